#pragma once

#include "mesh/positions.h"
#include "mesh/shape_topology.h"

#include <array>
#include <cmath>
#include <cstddef>
#include <vector>

namespace dualflux::internal {

/// Nodes of an edge or face that are closer than this share of its size are in the same place.
constexpr double curvature_tolerance = 1e-7;

/// The linear or quadratic map of an element of any shape.
///
/// With the linear shape functions N, the quadratic ones of every shape are spanned by the products
/// N_a N_b. So x = sum_v N_v x_v + sum_p N_a N_b c_p, where (a, b) is a diagonal of the part p, and
/// N_a N_b vanishes on all other parts that are no larger than p.
class ElementMap {
public:
  /// A second-order node, which is the image of the centre of a part.
  struct Node {
    ShapePart part = 0;
    MeshData::Position position = {};
  };

  /// The map is linear without `nodes`, and of serendipity type with those of the edges only.
  ElementMap(const MeshData &mesh, const MeshData::Element &element,
             const std::vector<Node> &nodes);

  bool is_curved() const;

  /// The image of the centre of a part.
  MeshData::Position centre(ShapePart part) const;

  /// The quadratic nodes of the element, which is a cube.
  std::vector<MeshData::Position> cube_nodes() const;

  /// The quadratic nodes of the sub-cell at a vertex. They describe it exactly.
  std::vector<MeshData::Position> sub_cell_nodes(unsigned int vertex) const;

private:
  /// A point of the reference element, given by the values of N.
  using Weights = std::array<double, max_shape_vertices>;

  static Weights weights_of_centre(ShapePart part);
  MeshData::Position evaluate(const Weights &weights) const;
  MeshData::Position serendipity_node(ShapePart part) const;

  const ShapeTopology *topology;
  std::array<MeshData::Position, max_shape_vertices> corners = {};

  /// The c_p, in the order of ShapeTopology::diagonals.
  std::vector<MeshData::Position> coefficients;
};

} // namespace dualflux::internal
