#pragma once

#include "fields/flow_state.h"

namespace dualflux::internal {

/// The reaction of each of the discretization's boundary ids. Collective.
template <int dim>
std::vector<double> boundary_reactions(const FlowState<dim> &state);

} // namespace dualflux::internal
