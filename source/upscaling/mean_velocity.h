#pragma once

#include "fields/flow_state.h"

#include <deal.II/base/bounding_box.h>

namespace dualflux::internal {

/// ∫ u, as the reactions give it: -a(p, x), which converges with twice the order of u. Collective.
template <int dim>
Tensor<1, dim> velocity_integral(const FlowState<dim> &state);

/// The same for a periodic box, where it is the rate through each side times the period.
/// Collective.
template <int dim>
Tensor<1, dim> periodic_velocity_integral(const FlowState<dim> &state,
                                          const dealii::BoundingBox<dim> &box);

} // namespace dualflux::internal
