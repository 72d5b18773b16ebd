#pragma once

#include "base/common.h"

#include <array>
#include <optional>

namespace dualflux::internal {

/// The corners of a quadrilateral or hexahedron, in lexicographic order.
template <int dim>
using Corners = std::array<Point<dim>, 1U << dim>;

/// det(J) J⁻¹. Row a is the area vector of a unit surface normal to axis a.
template <int dim>
Tensor<2, dim> adjugate_of(const Tensor<2, dim> &jacobian) {
  return determinant(jacobian) * invert(jacobian);
}

/// The point on a side of the unit cube that has `others` as its remaining coordinates.
template <int dim>
Point<dim> point_on_side(const Point<dim - 1> &others, unsigned int axis, unsigned int side) {
  Point<dim> point;
  for (unsigned int d = 0, next = 0; d < dim; ++d)
    point[d] = d == axis ? side : others[next++];
  return point;
}

/// The map of the unit cube through some corners. An edge of no length gives an exact zero.
template <int dim>
class MultilinearCell {
public:
  explicit MultilinearCell(const Corners<dim> &corners) : origin(corners[0]) {
    for (unsigned int axis = 0; axis < dim; ++axis)
      for (unsigned int i = 0; i < n_edges; ++i) {
        const unsigned int start = (i % 2) << (axis + 1) % dim | (i / 2) << (axis + 2) % dim;
        edges[axis][i] = corners[start | 1U << axis] - corners[start];
      }
  }

  /// Walks from the first corner along one axis after the other.
  Point<dim> map(const Point<dim> &unit) const {
    Tensor<1, dim> offset;
    Point<dim> reached;
#pragma GCC unroll 3
    for (unsigned int axis = 0; axis < dim; ++axis) {
      offset += unit[axis] * tangent(axis, reached);
      reached[axis] = unit[axis];
    }
    return origin + offset;
  }

  Tensor<2, dim> jacobian(const Point<dim> &unit) const {
    Tensor<2, dim> columns;
#pragma GCC unroll 3
    for (unsigned int axis = 0; axis < dim; ++axis)
      columns[axis] = tangent(axis, unit);
    return transpose(columns);
  }

private:
  static constexpr unsigned int n_edges = 1U << (dim - 1);

  [[gnu::always_inline]] Tensor<1, dim> tangent(unsigned int axis, const Point<dim> &unit) const {
    const auto &parallel = edges[axis];
    const double a = unit[(axis + 1) % dim];
    const Tensor<1, dim> near = (1 - a) * parallel[0] + a * parallel[1];
    if constexpr (dim == 2)
      return near;
    else {
      const double b = unit[(axis + 2) % dim];
      return (1 - b) * near + b * ((1 - a) * parallel[2] + a * parallel[3]);
    }
  }

  Point<dim> origin;
  std::array<std::array<Tensor<1, dim>, n_edges>, dim> edges;
};

template <int dim>
Point<dim> multilinear_map(const Corners<dim> &corners, const Point<dim> &unit) {
  return MultilinearCell<dim>(corners).map(unit);
}

template <int dim>
Tensor<2, dim> multilinear_jacobian(const Corners<dim> &corners, const Point<dim> &unit) {
  return MultilinearCell<dim>(corners).jacobian(unit);
}

template <int dim>
double multilinear_weight(unsigned int corner, const Point<dim> &unit) {
  double weight = 1;
  for (unsigned int d = 0; d < dim; ++d)
    weight *= (corner >> d & 1U) != 0 ? unit[d] : 1 - unit[d];
  return weight;
}

/// Newton's method. It may fail for a point far outside.
template <int dim>
std::optional<Point<dim>> multilinear_inverse(Corners<dim> corners, const Point<dim> &point) {
  // Relative to one corner, map coordinates in the millions cost no digits.
  const Point<dim> origin = corners[0];
  for (Point<dim> &corner : corners)
    corner -= origin;
  const Point<dim> target(point - origin);
  Point<dim> unit;
  for (unsigned int d = 0; d < dim; ++d)
    unit[d] = 0.5;
  const MultilinearCell<dim> cell(corners);
  Tensor<1, dim> step;
  for (unsigned int iteration = 0; iteration < 30; ++iteration) {
    const Tensor<2, dim> jacobian = cell.jacobian(unit);
    // A step may overshoot a pinched edge, beyond which the map folds over.
    if (!(determinant(jacobian) > 0)) {
      step /= 2;
      unit -= step;
      continue;
    }
    step = invert(jacobian) * (target - cell.map(unit));
    unit += step;
    if (step.norm() < 1e-9)
      return unit;
  }
  return std::nullopt;
}

} // namespace dualflux::internal
