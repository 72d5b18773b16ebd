// A fall in pressure along an axis is the same as a uniform force along it, with a pressure that
// is zero or periodic on the sides. So all three kinds of sides are problems with gravity.

#include <dualflux/flow/upscaling.h>

#include "flow/sharpest_velocity.h"
#include "upscaling/box_sides.h"
#include "upscaling/energy_bounds.h"
#include "upscaling/mean_velocity.h"

namespace dualflux {

namespace internal {
namespace {

template <int dim>
FlowModel<dim> model_along(unsigned int axis, const Mobility<dim> &mobility, UpscalingSides kind,
                           const BoxSides<dim> &sides) {
  FlowModel<dim> model;
  model.mobility = mobility;
  model.density = 1;
  model.gravity[axis] = 1;
  for (unsigned int side = 0; side < 2 * dim; ++side)
    if (sides.has_faces[side] &&
        (kind == UpscalingSides::linear || (kind == UpscalingSides::closed && side / 2 == axis)))
      model.pressures.push_back({side + 1, 0.});
  return model;
}

template <int dim>
EnergyBounds bound_energy(const DarcyProblem<dim> &problem, const FlowSolution<dim> &flow,
                          unsigned int axis, double volume, UpscaledMobility<dim> &result) {
  const auto &state = flow.internal_data();
  EnergyBounds bounds = bounds_of_means(state->discretization, axis, volume);
  std::string obstacle = geometric_obstacle(state->data);
  if (obstacle.empty()) {
    const auto reconstruction = sharpest_reconstruction(problem, state);
    result.iterations += reconstruction->n_iterations;
    if (obstacle = reconstruction->obstacle; obstacle.empty()) {
      const EnergyBounds sharp = reconstructed_bounds(*reconstruction, axis);
      bounds = {std::max(bounds.lower, sharp.lower), std::min(bounds.upper, sharp.upper)};
    }
  }
  if (!obstacle.empty())
    result.obstacle_to_bounds = obstacle;
  // For an exact solution the two differ by rounding alone, in either direction.
  if (bounds.lower > bounds.upper && bounds.lower < (1 + 1e-10) * bounds.upper)
    std::swap(bounds.lower, bounds.upper);
  return bounds;
}

} // namespace
} // namespace internal

template <int dim>
UpscaledMobility<dim>
upscale(const dealii::Mapping<dim> &mapping, dealii::Triangulation<dim> &triangulation,
        const Mobility<dim> &mobility, const UpscalingSettings<dim> &settings) {
  const internal::ReferenceDual<dim> refuses_unsupported_cells(triangulation);
  const internal::BoxSides<dim> sides(triangulation, settings.box);
  const bool is_periodic = settings.sides == UpscalingSides::periodic;
  auto tearing = settings.tearing;
  if (is_periodic) {
    Connections connections = tearing.connections ? *tearing.connections : Connections();
    sides.add_periods(connections);
    tearing.connections = std::make_shared<Connections>(std::move(connections));
  }
  std::optional<TornMesh<dim>> torn;
  if (tearing.tear != Tear::none || tearing.resistance || tearing.connections)
    torn.emplace(mapping, triangulation, mobility, tearing);

  UpscaledMobility<dim> result;
  const double volume = sides.box.volume();
  dealii::Tensor<1, dim> lower;
  dealii::Tensor<1, dim> upper;
  for (unsigned int axis = 0; axis < dim; ++axis) {
    DarcyProblem<dim> problem(torn ? torn->get_mapping() : mapping,
                              torn ? torn->get_triangulation() : triangulation, settings.degree,
                              internal::model_along(axis, mobility, settings.sides, sides),
                              {settings.with_bounds ? Method::equilibrated : Method::galerkin,
                               settings.solver,
                               settings.iteration,
                               {}});
    const FlowSolution<dim> flow = problem.solve();
    problem.clear_solver();
    result.iterations += problem.statistics().iterations;
    const auto &state = *flow.internal_data();
    const dealii::Tensor<1, dim> integral =
        is_periodic ? internal::periodic_velocity_integral(state, sides.box)
                    : internal::velocity_integral(state);
    for (unsigned int d = 0; d < dim; ++d)
      result.tensor[d][axis] = integral[d] / volume;
    if (settings.with_bounds) {
      const internal::EnergyBounds bounds =
          internal::bound_energy(problem, flow, axis, volume, result);
      lower[axis] = bounds.lower / volume;
      upper[axis] = bounds.upper / volume;
    }
    if (settings.observe)
      settings.observe(axis, flow);
  }
  if (settings.with_bounds && std::isfinite(upper.norm())) {
    result.lower = lower;
    result.upper = upper;
  }
  return result;
}

template <int dim>
UpscaledMobility<dim> upscale(dealii::Triangulation<dim> &triangulation,
                              const Mobility<dim> &mobility,
                              const UpscalingSettings<dim> &settings) {
  return upscale(internal::linear_mapping(triangulation), triangulation, mobility, settings);
}

#define DUALFLUX_INSTANTIATE(dim)                                                                  \
  template UpscaledMobility<dim> upscale(dealii::Triangulation<dim> &, const Mobility<dim> &,      \
                                         const UpscalingSettings<dim> &);                          \
  template UpscaledMobility<dim> upscale(const dealii::Mapping<dim> &,                             \
                                         dealii::Triangulation<dim> &, const Mobility<dim> &,      \
                                         const UpscalingSettings<dim> &);
DUALFLUX_INSTANTIATE(2)
DUALFLUX_INSTANTIATE(3)
#undef DUALFLUX_INSTANTIATE

} // namespace dualflux
