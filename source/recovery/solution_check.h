#pragma once

#include "fields/flux_balancer.h"
#include "recovery/budget.h"
#include "recovery/equation.h"

namespace dualflux::internal {

/// Refuses a solution that lacks the boundary values of the model, if that lists any. Collective.
template <int dim>
void check_boundary_values(const Equation<dim> &equation, const DistributedVector &solution);

/// Measures the residual of a state that has been equilibrated but not closed, and refuses one
/// beyond the tolerance. Collective.
template <int dim>
double checked_residual(const Equation<dim> &equation, const FlowState<dim> &state,
                        const Budget &budget, FluxBalancer<dim> &balancer);

} // namespace dualflux::internal
