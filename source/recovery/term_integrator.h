#pragma once

#include "assembly/discretization.h"
#include "recovery/budget.h"
#include "recovery/equation.h"

namespace dualflux::internal {

/// Evaluates all of an equation but its diffusion for one solution, which has its ghost entries.
/// What results are the loads of a Darcy problem with the same solution. Collective.
template <int dim>
void integrate_equation(const Equation<dim> &equation, const Discretization<dim> &discretization,
                        const Components &components, const DistributedVector &solution,
                        Budget &budget, Loads &loads);

} // namespace dualflux::internal
