#include <dualflux/io/mesh_data.h>

#include "mesh/mesh_editing.h"

#include <unordered_map>
#include <utility>

namespace dualflux {
namespace internal {
namespace {

/// The vertices at the centres of edges and faces, which neighbours share.
using SharedCentres = std::unordered_map<PartKey, unsigned int, PartKeyHash>;

/// Appends the sub-cells of a cell or a face. `centre_of` gives the vertex at the centre of a part.
template <typename CentreOf>
void append_sub_elements(const MeshData::Element &parent, const CentreOf &centre_of,
                         std::vector<MeshData::Element> &children) {
  const ShapeTopology &topology = topology_of(parent.shape);
  for (unsigned int v = 0; v < topology.n_vertices; ++v) {
    MeshData::Element child = parent;
    child.shape = cube_shape_of(topology.dimension);
    child.vertices = {parent.vertices[v]};
    for (unsigned int corner = 1; corner < (1U << topology.dimension); ++corner)
      child.vertices[corner] = centre_of(topology.sub_cells[v][corner]);
    children.push_back(child);
  }
}

void append_sub_cells_of(const MeshData::Element &cell, const ElementMap &map,
                         SharedCentres &centres, std::vector<MeshData::Position> &vertices,
                         std::vector<MeshData::Element> &children) {
  const ShapePart whole = topology_of(cell.shape).whole;
  const auto cell_centre = static_cast<unsigned int>(vertices.size());
  vertices.push_back(map.centre(whole));
  const auto centre_of = [&](const ShapePart part) -> unsigned int {
    if (part == whole)
      return cell_centre;
    const auto entry =
        centres.try_emplace(key_of_part(cell, part), static_cast<unsigned int>(vertices.size()));
    if (entry.second)
      vertices.push_back(map.centre(part));
    return entry.first->second;
  };
  append_sub_elements(cell, centre_of, children);
}

std::vector<MeshData::Element> sub_faces_of(const std::vector<MeshData::Element> &faces,
                                            const SharedCentres &centres) {
  std::vector<MeshData::Element> children;
  for (const MeshData::Element &face : faces) {
    const auto centre_of = [&](const ShapePart part) {
      return centres.at(key_of_part(face, part));
    };
    if (centres.count(key_of_part(face, topology_of(face.shape).whole)) != 0)
      append_sub_elements(face, centre_of, children);
  }
  return children;
}

template <typename Value>
void hand_down_to_sub_cells(std::vector<Value> &values,
                            const std::vector<MeshData::Element> &parents) {
  std::vector<Value> repeated;
  for (std::size_t c = 0; c < values.size(); ++c)
    repeated.insert(repeated.end(), topology_of(parents[c].shape).n_vertices, values[c]);
  values = std::move(repeated);
}

} // namespace

void split_mapped_cells(MeshData &mesh, const MapOfCell &map_of_cell, const bool is_curved) {
  std::size_t n_children = 0;
  for (const MeshData::Element &cell : mesh.cells)
    n_children += topology_of(cell.shape).n_vertices;

  std::vector<MeshData::Element> children;
  std::vector<std::vector<MeshData::Position>> curved_nodes;
  SharedCentres centres;
  children.reserve(n_children);
  centres.reserve(n_children);
  for (std::size_t c = 0; c < mesh.cells.size(); ++c) {
    const ElementMap map = map_of_cell(c);
    append_sub_cells_of(mesh.cells[c], map, centres, mesh.vertices, children);
    if (is_curved)
      for (unsigned int v = 0; v < topology_of(mesh.cells[c].shape).n_vertices; ++v)
        curved_nodes.push_back(map.sub_cell_nodes(v));
  }

  hand_down_to_sub_cells(mesh.permeability, mesh.cells);
  hand_down_to_sub_cells(mesh.porosity, mesh.cells);
  mesh.faces = sub_faces_of(mesh.faces, centres);
  mesh.cells = std::move(children);
  mesh.curved_nodes = std::move(curved_nodes);
  mesh.was_split = true;
}

} // namespace internal

void split_into_cubes(MeshData &mesh) {
  const bool is_curved = !mesh.curved_nodes.empty();
  const auto map_of_cell = [&mesh, is_curved](const std::size_t cell) {
    std::vector<internal::ElementMap::Node> nodes;
    if (is_curved) {
      const std::vector<internal::ShapePart> &parts = internal::cube_node_parts(mesh.dimension);
      nodes.reserve(parts.size());
      for (std::size_t n = 0; n < parts.size(); ++n)
        nodes.push_back({parts[n], mesh.curved_nodes[cell][n]});
    }
    return internal::ElementMap(mesh, mesh.cells[cell], nodes);
  };
  internal::split_mapped_cells(mesh, map_of_cell, is_curved);
}

} // namespace dualflux
