#pragma once

#include "mesh/shape_topology.h"

#include <vector>

namespace dualflux::internal {

/// A face as one of its cells sees it.
struct KeyedCellFace {
  PartKey key = {};
  unsigned int cell = 0;

  /// An index into ShapeTopology::faces.
  unsigned int face = 0;
};

/// All faces of all cells, sorted by key and then by cell, so that neighbours follow each other.
std::vector<KeyedCellFace> sorted_cell_faces(const MeshData &mesh);

/// The first of the sorted faces with this key, or null.
const KeyedCellFace *find_cell_face(const std::vector<KeyedCellFace> &faces, const PartKey &key);

/// Drops the entries of MeshData::faces that are not among the sorted faces of the cells.
void drop_faces_without_cell(MeshData &mesh, const std::vector<KeyedCellFace> &faces);

} // namespace dualflux::internal
