#include "mesh/element_map.h"

#include <algorithm>

namespace dualflux::internal {
namespace {

/// The value of N_a N_b at the centre of the part with the diagonal (a, b).
double bubble_height(const ShapePart part) {
  const double n = n_part_vertices(part);
  return 1 / (n * n);
}

} // namespace

ElementMap::ElementMap(const MeshData &mesh, const MeshData::Element &element,
                       const std::vector<Node> &nodes)
    : topology(&topology_of(element.shape)) {
  for (unsigned int v = 0; v < topology->n_vertices; ++v)
    corners[v] = mesh.vertices[element.vertices[v]];
  if (nodes.empty())
    return;

  // Each term moves the centre of its part to the node, and leaves the earlier nodes in place.
  coefficients.reserve(topology->diagonals.size());
  for (const ShapeTopology::Diagonal &diagonal : topology->diagonals) {
    const ShapePart part = diagonal.part;
    const auto node = std::find_if(nodes.begin(), nodes.end(),
                                   [part](const Node &given) { return given.part == part; });
    const MeshData::Position target = node != nodes.end() ? node->position : serendipity_node(part);
    MeshData::Position coefficient = {};
    add_scaled_offset(coefficient, 1 / bubble_height(part), offset_between(centre(part), target));
    coefficients.push_back(coefficient);
  }
}

bool ElementMap::is_curved() const {
  for (std::size_t p = 0; p < coefficients.size(); ++p) {
    const ShapeTopology::Diagonal &diagonal = topology->diagonals[p];
    const double size =
        length_of_offset(offset_between(corners[diagonal.from], corners[diagonal.to]));
    if (bubble_height(diagonal.part) * length_of_offset(coefficients[p]) >
        curvature_tolerance * size)
      return true;
  }
  return false;
}

MeshData::Position ElementMap::centre(const ShapePart part) const {
  return evaluate(weights_of_centre(part));
}

std::vector<MeshData::Position> ElementMap::cube_nodes() const {
  const std::vector<ShapePart> &parts = cube_node_parts(topology->dimension);
  std::vector<MeshData::Position> nodes;
  nodes.reserve(parts.size());
  for (const ShapePart part : parts)
    nodes.push_back(centre(part));
  return nodes;
}

std::vector<MeshData::Position> ElementMap::sub_cell_nodes(const unsigned int vertex) const {
  const unsigned int n_corners = 1U << topology->dimension;
  std::array<Weights, max_shape_vertices> corner_weights = {};
  for (unsigned int corner = 0; corner < n_corners; ++corner)
    corner_weights[corner] = weights_of_centre(topology->sub_cells[vertex][corner]);

  // N is multilinear in the coordinates of a sub-cell, so its values at the corners give the rest.
  const std::vector<ShapePart> &parts = cube_node_parts(topology->dimension);
  std::vector<MeshData::Position> nodes;
  nodes.reserve(parts.size());
  for (const ShapePart part : parts) {
    const double share = 1. / n_part_vertices(part);
    Weights weights = {};
    for (unsigned int corner = 0; corner < n_corners; ++corner)
      if (part_holds(part, corner))
        for (unsigned int v = 0; v < max_shape_vertices; ++v)
          weights[v] += share * corner_weights[corner][v];
    nodes.push_back(evaluate(weights));
  }
  return nodes;
}

ElementMap::Weights ElementMap::weights_of_centre(const ShapePart part) {
  const double share = 1. / n_part_vertices(part);
  Weights weights = {};
  for (unsigned int v = 0; v < max_shape_vertices; ++v)
    if (part_holds(part, v))
      weights[v] = share;
  return weights;
}

MeshData::Position ElementMap::evaluate(const Weights &weights) const {
  // Offsets from the nearest corner keep a point of a face x = const exactly in that plane.
  const auto nearest = std::max_element(weights.begin(), weights.end()) - weights.begin();
  const MeshData::Position &origin = corners[static_cast<std::size_t>(nearest)];
  MeshData::Position offset = {};
  for (unsigned int v = 0; v < topology->n_vertices; ++v)
    add_scaled_offset(offset, weights[v], offset_between(origin, corners[v]));
  for (std::size_t p = 0; p < coefficients.size(); ++p) {
    const ShapeTopology::Diagonal &diagonal = topology->diagonals[p];
    add_scaled_offset(offset, weights[diagonal.from] * weights[diagonal.to], coefficients[p]);
  }
  add_scaled_offset(offset, 1, origin);
  return offset;
}

MeshData::Position ElementMap::serendipity_node(const ShapePart part) const {
  // Each edge passes on half of its bulge in a quadrilateral, and a quarter in a hexahedron.
  const double share = 2. / n_part_vertices(part);
  MeshData::Position node = {};
  const Weights weights = weights_of_centre(part);
  for (unsigned int v = 0; v < topology->n_vertices; ++v)
    add_scaled_offset(node, weights[v], corners[v]);
  for (std::size_t p = 0; p < coefficients.size(); ++p) {
    const ShapePart edge = topology->diagonals[p].part;
    if (n_part_vertices(edge) == 2 && (edge & part) == edge)
      add_scaled_offset(node, share * bubble_height(edge), coefficients[p]);
  }
  return node;
}

} // namespace dualflux::internal
