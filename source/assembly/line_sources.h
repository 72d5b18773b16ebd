#pragma once

#include "base/common.h"

namespace dualflux::internal {

/// The coordinates y = L⁻¹ (x - origin), with L Lᵀ a mobility scaled to determinant 1. There it is
/// isotropic.
template <int dim>
struct IsotropicFrame {
  IsotropicFrame(const SymmetricTensor<2, dim> &any_mobility, const Point<dim> &origin);

  Point<dim> operator()(const Point<dim> &x) const { return Point<dim>(inverse * (x - origin)); }
  Point<dim> physical(const Point<dim> &y) const { return origin + factor * y; }

  /// A bore along a unit vector, or zero in 2D, becomes an ellipse. It acts like a circle of the
  /// mean of its half axes.
  double radius(double physical_radius, const Tensor<1, dim> &along) const;

  SymmetricTensor<2, dim> mobility;
  Tensor<2, dim> factor, inverse;
  Point<dim> origin;
};

/// A source of uniform density along a segment in 3D, or at a point in 2D. Close to it, its
/// pressure is -strength ln(distance) / 2π.
template <int dim>
struct LineSource {
  Point<dim> from, to;
  double strength = 1;

  Point<dim> at(double t) const { return from + t * (to - from); }
  Point<dim> nearest_to(const Point<dim> &y) const;

  /// The mean over a circle of radius `core` around y, across the source.
  double pressure(const Point<dim> &y, double core) const;
  Tensor<1, dim> gradient(const Point<dim> &y, double core) const;
};

/// A bit of boundary near a source.
template <int dim>
struct Mirror {
  Point<dim> point;
  /// Of unit length, and outward.
  Tensor<1, dim> normal;
  /// How far it reaches from its point; 0 where the path ends on it.
  double reach;
  /// 1 if it is closed, and -1 for a given pressure.
  double sign;

  double depth_of(const Point<dim> &y) const { return (point - y) * normal; }
};

/// The images of a path in the walls that are too close for cells of the given width to resolve.
/// Walls are taken as planes, for one short run of the path after the other.
template <int dim>
std::vector<LineSource<dim>> images_of(const std::vector<LineSource<dim>> &path,
                                       const std::vector<Mirror<dim>> &walls, double width);

/// Adds a source, or lengthens one of the last by it. The images of a long bore are then few.
template <int dim>
void add_joined(const LineSource<dim> &source, std::vector<LineSource<dim>> &sources);

} // namespace dualflux::internal
