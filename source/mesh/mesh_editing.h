#pragma once

#include "mesh/element_map.h"

#include <cstddef>
#include <functional>
#include <utility>
#include <vector>

namespace dualflux::internal {

/// The map of the cell with a given index.
using MapOfCell = std::function<ElementMap(std::size_t)>;

/// split_into_cubes() for cells with the given maps, which need not be cubes even if they are
/// curved. MeshData::curved_nodes is filled if `is_curved`.
void split_mapped_cells(MeshData &mesh, const MapOfCell &map_of_cell, bool is_curved);

/// Drops the connections of removed cells, and closes the gaps in the numbers of the others.
void renumber_connected_cells(Connections &connections, const std::vector<bool> &is_removed);

/// A face of a cell as an element, by its index in ShapeTopology::faces.
MeshData::Element face_element(const MeshData::Element &cell, unsigned int face);

/// Whether each vertex is a corner of a cell.
std::vector<bool> mark_used_vertices(const MeshData &mesh);

/// Drops the vertices that are no corner of a cell. Every face must belong to a cell.
void drop_unused_vertices(MeshData &mesh);

/// Erases the marked entries and keeps the order of the others. `entries` may be empty.
template <typename Entry>
void erase_marked_entries(std::vector<Entry> &entries, const std::vector<bool> &is_marked) {
  std::size_t n_kept = 0;
  for (std::size_t i = 0; i < entries.size(); ++i)
    if (!is_marked[i]) {
      if (n_kept != i)
        entries[n_kept] = std::move(entries[i]);
      ++n_kept;
    }
  entries.resize(n_kept);
}

} // namespace dualflux::internal
