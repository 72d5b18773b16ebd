#pragma once

#include "bounds/reconstruction.h"

#include <dualflux/flow/darcy_problem.h>

namespace dualflux::internal {

/// What sharpest_velocity() returns, while it can still take further bounds. Collective.
template <int dim>
std::shared_ptr<Reconstruction<dim>>
sharpest_reconstruction(const DarcyProblem<dim> &problem,
                        const std::shared_ptr<const FlowState<dim>> &state);

} // namespace dualflux::internal
