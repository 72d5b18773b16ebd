#pragma once

#include "geometry/dual_data.h"
#include "geometry/point_locator.h"

#include <dualflux/assembly/flow_model.h>

// Where a well lies in the mesh, with or without a radius.

namespace dualflux::internal {

template <int dim>
bool is_bore(const Well<dim> &well) {
  return well.radius > 0;
}

/// Refuses numbers that are not finite, and members that do not go together.
template <int dim>
void check_well(const Well<dim> &well);

/// The ends of its straight parts, which have a length unless the well is one point.
template <int dim>
std::vector<std::array<Point<dim>, 2>> segments_of(const Well<dim> &well) {
  if (!well.intervals.empty())
    return well.intervals;
  std::vector<Point<dim>> path = {well.position};
  if (well.end)
    path.push_back(*well.end);
  path.insert(path.end(), well.further_points.begin(), well.further_points.end());
  path.erase(std::unique(path.begin(), path.end()), path.end());
  std::vector<std::array<Point<dim>, 2>> segments(std::max<std::size_t>(path.size() - 1, 1));
  for (std::size_t s = 0; s < segments.size(); ++s)
    segments[s] = {path[s], path[std::min(s + 1, path.size() - 1)]};
  return segments;
}

template <int dim>
bool is_point(const Well<dim> &well) {
  const std::array<Point<dim>, 2> first = segments_of(well)[0];
  return first[0] == first[1];
}

/// A straight part of a well that stays within each sub-cell that it meets, or a point.
template <int dim>
struct WellSpan {
  /// Of the path.
  unsigned int segment;
  Point<dim> from, to;

  /// For a point, 1 and 0.
  double length() const { return from == to ? 1. : from.distance(to); }
  Tensor<1, dim> direction() const { return (to - from) / length(); }

  /// With weights that add up to 1.
  std::vector<std::pair<Point<dim>, double>> gauss_points(unsigned int n) const;
};

/// All of the path in its order, inside the mesh or not, and the same on all ranks. Collective.
template <int dim>
std::vector<WellSpan<dim>> cut_path(const DualData<dim> &data, const PointLocator<dim> &locator,
                                    const Well<dim> &well);

/// On a seam it is the cell's own.
template <int dim>
SymmetricTensor<2, dim> mobility_at_well(const DualData<dim> &data, const FlowModel<dim> &model,
                                         unsigned int cell, const Point<dim> &point);

/// The geometric mean in the plane across a unit vector, or in all directions if that is zero.
template <int dim>
double mobility_across(const SymmetricTensor<2, dim> &mobility, const Tensor<1, dim> &along) {
  const auto shape = mobility / trace(mobility);
  if (along.norm_square() == 0)
    return trace(mobility) * std::pow(determinant(shape), 1. / dim);
  return trace(mobility) *
         std::pow(determinant(shape) * (along * (invert(shape) * along)), 1. / (dim - 1));
}

template <int dim>
void check_off_barriers(const DualData<dim> &data, const BarrierFaces &barriers,
                        const Well<dim> &well, const Location<dim> &at, const Point<dim> &point) {
  for (auto found = barriers.lower_bound({at.cell, 0});
       found != barriers.end() && found->first.first == at.cell; ++found)
    if (data.reference.lies_on_face(at.unit_point, found->first.second, 1e-9))
      refuse("Well '", well.name, "' lies on a barrier at ", describe(point),
             ". Move it to the side that it is meant for.");
}

template <int dim>
[[noreturn]] void refuse_well_outside(const Well<dim> &well) {
  refuse("Well '", well.name, "' at ", describe(well.position),
         " lies outside the domain, or in a cell that was removed from it. Move it into a "
         "permeable cell.",
         dim == 3 && well.position[dim - 1] > 0 ? " In a deck, z is the negative depth." : "");
}

} // namespace dualflux::internal
