#pragma once

#include <dualflux/io/mesh_data.h>

#include <array>
#include <cstddef>
#include <vector>

namespace dualflux::internal {

/// A vertex, an edge, a face or the whole of an element: bit v is set if it holds local vertex v.
using ShapePart = unsigned int;

constexpr unsigned int max_shape_vertices = 8;

constexpr bool part_holds(const ShapePart part, const unsigned int vertex) {
  return ((part >> vertex) & 1U) != 0;
}

unsigned int n_part_vertices(ShapePart part);

/// How the vertices of a shape, in deal.II's order, are connected.
struct ShapeTopology {
  /// A part that has a node in a complete second-order element, and two opposite vertices of it.
  struct Diagonal {
    ShapePart part = 0;
    unsigned int from = 0;
    unsigned int to = 0;
  };

  unsigned int dimension = 0;
  unsigned int n_vertices = 0;
  ShapePart whole = 0;

  /// The other ends of the edges at each vertex, as a right-handed frame.
  std::vector<std::array<unsigned int, 3>> neighbours;

  /// The vertices of each face, counter-clockwise as seen from outside.
  std::vector<std::vector<unsigned int>> faces;

  /// The permutation of the vertices that reverses the orientation.
  std::vector<unsigned int> mirror;

  /// Edges, then quadrilaterals, then the hexahedron.
  std::vector<Diagonal> diagonals;

  /// For the sub-cell at each vertex, the parts whose centres are its corners, lexicographically.
  std::vector<std::array<ShapePart, max_shape_vertices>> sub_cells;
};

const ShapeTopology &topology_of(MeshData::Shape shape);

/// The line, the quadrilateral or the hexahedron.
MeshData::Shape cube_shape_of(unsigned int dimension);

/// The parts of a cube whose centres are its 3^dimension quadratic nodes, lexicographically.
const std::vector<ShapePart> &cube_node_parts(unsigned int dimension);

/// The sorted mesh vertices of an edge or a face, padded with the largest integer. It is the same
/// from every element that shares the part.
using PartKey = std::array<unsigned int, 4>;

/// `part` has at most four vertices.
PartKey key_of_part(const MeshData::Element &element, ShapePart part);

struct PartKeyHash {
  std::size_t operator()(const PartKey &key) const noexcept;
};

} // namespace dualflux::internal
