#include <dualflux/io/mesh_data.h>

#include "base/message.h"
#include "mesh/cell_faces.h"
#include "mesh/mesh_editing.h"

#include <stdexcept>

namespace dualflux {

unsigned int n_vertices(const MeshData::Shape shape) {
  return internal::topology_of(shape).n_vertices;
}

std::string describe_cell(const MeshData &mesh, const std::size_t cell) {
  const std::size_t label = mesh.cells.at(cell).label;
  const std::size_t nx = mesh.logical_size[0];
  const std::size_t ny = mesh.logical_size[1];
  if (nx == 0 || ny == 0)
    return internal::concatenate("element ", label);
  return internal::concatenate("cell i, j, k = ", label % nx + 1, ", ", label / nx % ny + 1, ", ",
                               label / nx / ny + 1);
}

void remove_cells(MeshData &mesh, const std::vector<bool> &is_removed) {
  if (is_removed.size() != mesh.cells.size())
    throw std::invalid_argument(internal::concatenate("remove_cells() got ", is_removed.size(),
                                                      " marks for ", mesh.cells.size(), " cells."));
  internal::erase_marked_entries(mesh.cells, is_removed);
  internal::erase_marked_entries(mesh.curved_nodes, is_removed);
  internal::erase_marked_entries(mesh.permeability, is_removed);
  internal::erase_marked_entries(mesh.porosity, is_removed);
  internal::erase_marked_entries(mesh.net_to_gross, is_removed);
  if (mesh.connections)
    internal::renumber_connected_cells(*mesh.connections, is_removed);
  if (!mesh.faces.empty())
    internal::drop_faces_without_cell(mesh, internal::sorted_cell_faces(mesh));
  internal::drop_unused_vertices(mesh);
}

namespace internal {

void renumber_connected_cells(Connections &connections, const std::vector<bool> &is_removed) {
  std::vector<unsigned int> new_index(is_removed.size(), 0);
  for (std::size_t c = 1; c < new_index.size(); ++c)
    new_index[c] = new_index[c - 1] + (is_removed[c - 1] ? 0 : 1);
  const auto renumber = [&](auto &list, const auto &cell_of) {
    std::vector<bool> is_lost;
    for (auto &entry : list) {
      is_lost.push_back(is_removed.at(cell_of(entry, 0)) || is_removed.at(cell_of(entry, 1)));
      for (unsigned int side = 0; side < 2; ++side)
        cell_of(entry, side) = new_index.at(cell_of(entry, side));
    }
    erase_marked_entries(list, is_lost);
  };
  renumber(
      connections.overlaps, [](Connections::Overlap & overlap, unsigned int side) -> auto & {
        return overlap.faces[side].cell;
      });
  for (auto *pairs : {&connections.multipliers, &connections.links})
    renumber(
        *pairs,
        [](Connections::Pair & pair, unsigned int side) -> auto & { return pair.cells[side]; });
}

std::vector<bool> mark_used_vertices(const MeshData &mesh) {
  std::vector<bool> is_used(mesh.vertices.size(), false);
  for (const MeshData::Element &cell : mesh.cells)
    for (unsigned int v = 0; v < topology_of(cell.shape).n_vertices; ++v)
      is_used[cell.vertices[v]] = true;
  return is_used;
}

void drop_unused_vertices(MeshData &mesh) {
  const std::vector<bool> is_used = mark_used_vertices(mesh);
  std::vector<unsigned int> new_index(mesh.vertices.size(), 0);
  unsigned int n_used = 0;
  for (std::size_t v = 0; v < is_used.size(); ++v)
    if (is_used[v]) {
      mesh.vertices[n_used] = mesh.vertices[v];
      new_index[v] = n_used++;
    }
  mesh.vertices.resize(n_used);

  for (auto *const elements : {&mesh.cells, &mesh.faces})
    for (MeshData::Element &element : *elements)
      for (unsigned int v = 0; v < topology_of(element.shape).n_vertices; ++v)
        element.vertices[v] = new_index[element.vertices[v]];
}

} // namespace internal
} // namespace dualflux
