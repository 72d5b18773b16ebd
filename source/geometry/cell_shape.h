#pragma once

// Measures of a cell's straight shape, which hold for cubes with edges of no length too.

#include "base/multilinear.h"

#include <deal.II/base/bounding_box.h>

namespace dualflux::internal {

template <int dim>
Corners<dim> corners_of(const CellIterator<dim> &cube) {
  Corners<dim> corners;
  for (unsigned int v = 0; v < corners.size(); ++v)
    corners[v] = cube->vertex(v);
  return corners;
}

/// The shortest edge of a simplex. A cube counts the longest edge along each axis.
template <int dim>
double least_extent(const CellIterator<dim> &cell) {
  if (cell->n_vertices() == dim + 1)
    return cell->minimum_vertex_distance();
  const Corners<dim> corners = corners_of<dim>(cell);
  double least = infinity;
  for (unsigned int axis = 0; axis < dim; ++axis) {
    double longest = 0;
    for (unsigned int v = 0; v < corners.size(); ++v)
      longest = std::max(longest, corners[v].distance_square(corners[v | 1U << axis]));
    least = std::min(least, longest);
  }
  return std::sqrt(least);
}

/// The integral of a face's normal, in either direction.
template <int dim>
Tensor<1, dim> face_area(const CellIterator<dim> &cell, unsigned int face) {
  const auto vertex = [&](unsigned int i) { return cell->face(face)->vertex(i); };
  if constexpr (dim == 2)
    return cross_product_2d(vertex(1) - vertex(0));
  else
    return cross_product_3d(vertex(cell->face(face)->n_vertices() == 4 ? 3 : 1) - vertex(0),
                            vertex(2) - vertex(1)) /
           2;
}

/// False for a face that is pinched to a line, also after the rounding of refinement.
template <int dim>
bool has_area(const CellIterator<dim> &cell, unsigned int face) {
  const auto corner = [&](unsigned int i) { return cell->face(face)->vertex(i); };
  const double length =
      dim == 2 ? 1 : std::max(corner(0).distance(corner(1)), corner(0).distance(corner(2)));
  return face_area<dim>(cell, face).norm() >
         16 * epsilon * length * std::max(corner(0).norm(), corner(1).norm());
}

/// Whether a face lies in the lower or upper side of a box, with `side` 2 axis + (0 or 1).
template <int dim>
bool lies_in_side(const CellIterator<dim> &cell, unsigned int face,
                  const dealii::BoundingBox<dim> &box, unsigned int side) {
  const unsigned int axis = side / 2;
  const double level = side % 2 == 0 ? box.lower_bound(axis) : box.upper_bound(axis);
  const double tolerance = 1e-4 * cell->bounding_box().side_length(axis);
  for (const unsigned int v : cell->face(face)->vertex_indices())
    if (std::abs(cell->face(face)->vertex(v)[axis] - level) > tolerance)
      return false;
  return true;
}

/// Whether a cube is flat or turned inwards at a corner.
template <int dim>
bool is_pinched(const CellIterator<dim> &cell) {
  if (cell->n_vertices() == dim + 1)
    return false;
  const Corners<dim> corners = corners_of<dim>(cell);
  std::array<double, 1U << dim> jacobians = {};
  for (unsigned int v = 0; v < corners.size(); ++v) {
    Tensor<2, dim> edges;
    for (unsigned int axis = 0; axis < dim; ++axis)
      edges[axis] = corners[v | 1U << axis] - corners[v & ~(1U << axis)];
    jacobians[v] = determinant(edges);
  }
  const auto [least, largest] = std::minmax_element(jacobians.begin(), jacobians.end());
  return !(*least > 1e-9 * *largest);
}

} // namespace dualflux::internal
