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

template <int dim>
double multilinear_weight(unsigned int corner, const Point<dim> &unit) {
  double weight = 1;
  for (unsigned int d = 0; d < dim; ++d)
    weight *= (corner >> d & 1U) != 0 ? unit[d] : 1 - unit[d];
  return weight;
}

template <int dim>
Point<dim> multilinear_map(const Corners<dim> &corners, const Point<dim> &unit) {
  Tensor<1, dim> offset;
  for (unsigned int c = 1; c < corners.size(); ++c)
    offset += multilinear_weight(c, unit) * (corners[c] - corners[0]);
  return corners[0] + offset;
}

template <int dim>
Tensor<2, dim> multilinear_jacobian(const Corners<dim> &corners, const Point<dim> &unit) {
  Tensor<2, dim> columns;
  for (unsigned int axis = 0; axis < dim; ++axis) {
    Point<dim> start = unit;
    start[axis] = 0;
    for (unsigned int c = 0; c < corners.size(); ++c)
      if ((c >> axis & 1U) == 0)
        columns[axis] += multilinear_weight(c, start) * (corners[c | 1U << axis] - corners[c]);
  }
  return transpose(columns);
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
  for (unsigned int iteration = 0; iteration < 30; ++iteration) {
    const Tensor<2, dim> jacobian = multilinear_jacobian<dim>(corners, unit);
    if (!(determinant(jacobian) > 0))
      return std::nullopt;
    const Tensor<1, dim> step = invert(jacobian) * (target - multilinear_map<dim>(corners, unit));
    unit += step;
    if (step.norm() < 1e-9)
      return unit;
  }
  return std::nullopt;
}

} // namespace dualflux::internal
