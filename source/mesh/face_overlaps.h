#pragma once

#include "mesh/cell_faces.h"

#include <functional>
#include <string>

// What lies against the faces of an unstructured mesh that only one cell has. `faces` are the
// sorted faces of all cells.
namespace dualflux::internal {

struct FaceOverlaps {
  std::vector<Connections::Overlap> overlaps;
  /// Those of them that are no triangle on a quadrilateral.
  std::size_t n_hanging = 0;
  bool has_slits = false;
};

/// Finds hanging nodes, and triangles on quadrilaterals. Where all faces of an interface have their
/// twins in other nodes, it is a slit and stays open.
FaceOverlaps find_face_overlaps(const MeshData &mesh, const std::vector<KeyedCellFace> &faces);

/// Refuses a boundary that runs through the inside of a straight cell.
void check_shapes_apart(const MeshData &mesh, const std::vector<KeyedCellFace> &faces,
                        const std::function<bool(std::size_t)> &is_curved, const std::string &file);

} // namespace dualflux::internal
