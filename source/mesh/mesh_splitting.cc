#include <dualflux/io/mesh_data.h>

#include "base/message.h"
#include "mesh/chart.h"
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

/// The faces of the sub-cells on a face. `first_child` is the sub-cell at the cell's first vertex.
std::vector<Connections::Overlap::Face> sub_faces_in_chart(const Connections::Overlap::Face &face,
                                                           const ShapeTopology &topology,
                                                           const unsigned int first_child) {
  std::vector<Connections::Overlap::Face> children;
  for (unsigned int v = 0; v < topology.n_vertices; ++v) {
    if (!part_holds(face.vertices, v))
      continue;
    Connections::Overlap::Face &child = children.emplace_back();
    child.cell = first_child + v;
    for (unsigned int corner = 0; corner < 1U << topology.dimension; ++corner) {
      const ShapePart part = topology.sub_cells[v][corner];
      if ((part & face.vertices) != part)
        continue;
      ChartPoint &centre = child.chart.at(n_part_vertices(child.vertices));
      for (unsigned int w = 0; w < topology.n_vertices; ++w)
        for (unsigned int d = 0; d < 2 && part_holds(part, w); ++d)
          centre[d] += face.chart.at(n_part_vertices(face.vertices & ((1U << w) - 1)))[d] /
                       n_part_vertices(part);
      child.vertices |= 1U << corner;
    }
  }
  return children;
}

void split_connections(Connections &connections, const std::vector<MeshData::Element> &parents) {
  if (!connections.multipliers.empty() || !connections.links.empty() ||
      std::any_of(connections.overlaps.begin(), connections.overlaps.end(),
                  [](const auto &overlap) { return overlap.multiplier != 1; }))
    refuse("Multipliers and links belong to the deck's own cells, so those cannot be split. Refine "
           "the mesh once instead, which gives the same cells.");
  std::vector<unsigned int> first_children = {0};
  for (const MeshData::Element &cell : parents)
    first_children.push_back(first_children.back() + n_vertices(cell.shape));
  const auto split = [&](const Connections::Overlap::Face &face) {
    return sub_faces_in_chart(face, topology_of(parents.at(face.cell).shape),
                              first_children[face.cell]);
  };
  for (const Connections::Overlap &overlap : std::exchange(connections.overlaps, {}))
    for (const auto &first : split(overlap.faces[0]))
      for (const auto &second : split(overlap.faces[1]))
        if (!common_part(chart_polygon(first), chart_polygon(second)).empty())
          connections.overlaps.push_back({{first, second}, 1, overlap.period});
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
  if (mesh.connections)
    split_connections(*mesh.connections, mesh.cells);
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
  hand_down_to_sub_cells(mesh.net_to_gross, mesh.cells);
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
