#pragma once

#include "fields/flow_state.h"

namespace dualflux::internal {

/// A pressure that is constant on each part of the rock, and whose exchanges and bores make up what
/// the parts without a fixed pressure lack in all. Fluxes inside a part cannot do that. Collective.
template <int dim>
DistributedVector balancing_levels(const FlowState<dim> &state);

} // namespace dualflux::internal
