#include "mesh/shape_topology.h"

#include <algorithm>
#include <bitset>
#include <cstdint>
#include <limits>
#include <utility>

namespace dualflux::internal {
namespace {

std::vector<ShapePart> all_parts_of(const ShapeTopology &topology) {
  std::vector<ShapePart> parts = {topology.whole};
  for (unsigned int v = 0; v < topology.n_vertices; ++v) {
    parts.push_back(1U << v);
    for (unsigned int axis = 0; axis < topology.dimension; ++axis)
      parts.push_back((1U << v) | (1U << topology.neighbours[v][axis]));
  }
  for (const auto &face : topology.faces) {
    ShapePart part = 0;
    for (const unsigned int v : face)
      part |= 1U << v;
    parts.push_back(part);
  }
  return parts;
}

/// Parts meet in parts, so this is the intersection of all that hold the vertices.
ShapePart smallest_part_holding(const std::vector<ShapePart> &parts, const ShapePart vertices) {
  ShapePart smallest = ~0U;
  for (const ShapePart part : parts)
    if ((part & vertices) == vertices)
      smallest &= part;
  return smallest;
}

std::vector<ShapeTopology::Diagonal> diagonals_of_parts(const std::vector<ShapePart> &parts,
                                                        const unsigned int n_corners) {
  std::vector<ShapeTopology::Diagonal> diagonals;
  for (const unsigned int size : {2U, 4U, 8U})
    for (unsigned int from = 0; from < n_corners; ++from)
      for (unsigned int to = from + 1; to < n_corners; ++to) {
        const ShapePart part = smallest_part_holding(parts, (1U << from) | (1U << to));
        const auto is_same = [part](const auto &known) { return known.part == part; };
        if (n_part_vertices(part) == size &&
            std::none_of(diagonals.begin(), diagonals.end(), is_same))
          diagonals.push_back({part, from, to});
      }
  return diagonals;
}

ShapeTopology make_shape_topology(const unsigned int dimension,
                                  std::vector<std::array<unsigned int, 3>> neighbours,
                                  std::vector<std::vector<unsigned int>> faces,
                                  std::vector<unsigned int> mirror) {
  ShapeTopology topology;
  topology.dimension = dimension;
  topology.n_vertices = static_cast<unsigned int>(neighbours.size());
  topology.whole = (1U << topology.n_vertices) - 1;
  topology.neighbours = std::move(neighbours);
  topology.faces = std::move(faces);
  topology.mirror = std::move(mirror);

  const std::vector<ShapePart> parts = all_parts_of(topology);
  topology.diagonals = diagonals_of_parts(parts, topology.n_vertices);
  topology.sub_cells.resize(topology.n_vertices);
  for (unsigned int v = 0; v < topology.n_vertices; ++v)
    for (unsigned int corner = 0; corner < (1U << dimension); ++corner) {
      ShapePart vertices = 1U << v;
      for (unsigned int axis = 0; axis < dimension; ++axis)
        if (((corner >> axis) & 1U) != 0)
          vertices |= 1U << topology.neighbours[v][axis];
      topology.sub_cells[v][corner] = smallest_part_holding(parts, vertices);
    }
  return topology;
}

std::vector<ShapePart> make_cube_node_parts(const unsigned int dimension) {
  // Each further axis repeats the nodes at its start, in its middle and at its end.
  std::vector<ShapePart> parts = {1U};
  for (unsigned int axis = 0; axis < dimension; ++axis) {
    const std::size_t n = parts.size();
    parts.resize(3 * n);
    for (std::size_t i = 0; i < n; ++i) {
      parts[2 * n + i] = parts[i] << (1U << axis);
      parts[n + i] = parts[i] | parts[2 * n + i];
    }
  }
  return parts;
}

} // namespace

unsigned int n_part_vertices(const ShapePart part) {
  return static_cast<unsigned int>(std::bitset<max_shape_vertices>(part).count());
}

const ShapeTopology &topology_of(const MeshData::Shape shape) {
  // In the order of MeshData::Shape.
  // clang-format off
  static const std::array<ShapeTopology, 6> topologies = {
      make_shape_topology(1, {{1, 0, 0}, {0, 0, 0}}, {}, {1, 0}),
      make_shape_topology(2, {{1, 2, 0}, {2, 0, 0}, {0, 1, 0}},
                          {{0, 1}, {1, 2}, {2, 0}},
                          {0, 2, 1}),
      make_shape_topology(2, {{1, 2, 0}, {3, 0, 0}, {0, 3, 0}, {2, 1, 0}},
                          {{0, 1}, {1, 3}, {3, 2}, {2, 0}},
                          {0, 2, 1, 3}),
      make_shape_topology(3, {{1, 2, 3}, {0, 3, 2}, {3, 0, 1}, {2, 1, 0}},
                          {{0, 2, 1}, {0, 1, 3}, {0, 3, 2}, {1, 2, 3}},
                          {0, 2, 1, 3}),
      make_shape_topology(3, {{1, 2, 4}, {3, 0, 5}, {0, 3, 6}, {2, 1, 7},
                              {6, 5, 0}, {4, 7, 1}, {7, 4, 2}, {5, 6, 3}},
                          {{0, 2, 3, 1}, {4, 5, 7, 6}, {0, 1, 5, 4},
                           {2, 6, 7, 3}, {0, 4, 6, 2}, {1, 3, 7, 5}},
                          {0, 2, 1, 3, 4, 6, 5, 7}),
      make_shape_topology(3, {{1, 2, 3}, {2, 0, 4}, {0, 1, 5}, {5, 4, 0}, {3, 5, 1}, {4, 3, 2}},
                          {{0, 2, 1}, {3, 4, 5}, {0, 1, 4, 3}, {1, 2, 5, 4}, {2, 0, 3, 5}},
                          {0, 2, 1, 3, 5, 4})};
  // clang-format on
  return topologies[static_cast<std::size_t>(shape)];
}

MeshData::Shape cube_shape_of(const unsigned int dimension) {
  if (dimension == 1)
    return MeshData::Shape::line;
  return dimension == 2 ? MeshData::Shape::quadrilateral : MeshData::Shape::hexahedron;
}

const std::vector<ShapePart> &cube_node_parts(const unsigned int dimension) {
  static const std::array<std::vector<ShapePart>, 3> parts = {
      make_cube_node_parts(1), make_cube_node_parts(2), make_cube_node_parts(3)};
  return parts.at(dimension - 1);
}

PartKey key_of_part(const MeshData::Element &element, const ShapePart part) {
  PartKey key;
  key.fill(std::numeric_limits<unsigned int>::max());
  for (unsigned int v = 0; v < max_shape_vertices; ++v)
    if (part_holds(part, v)) {
      // An insertion sort, which pushes the padding out at the end.
      unsigned int vertex = element.vertices[v];
      for (unsigned int &entry : key)
        if (vertex < entry)
          std::swap(vertex, entry);
    }
  return key;
}

std::size_t PartKeyHash::operator()(const PartKey &key) const noexcept {
  constexpr std::uint64_t golden_ratio_bits = 0x9e3779b97f4a7c15U;
  std::uint64_t hash = 0;
  for (const unsigned int vertex : key)
    hash = (hash + vertex) * golden_ratio_bits;
  return static_cast<std::size_t>(hash ^ (hash >> 32U));
}

} // namespace dualflux::internal
