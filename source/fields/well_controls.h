#pragma once

#include "fields/flow_state.h"

namespace dualflux::internal {

/// The controls to try after a flow, which are its own once every well keeps to its rate and its
/// limit. With `one_at_a_time` only one changes, which breaks cycles.
///
/// Where nothing but limits sets the pressure of a part, one well stays at its limit. Refuses if
/// that one cannot keep to its rate.
template <int dim>
std::vector<WellControl> next_controls(const FlowState<dim> &state, bool one_at_a_time);

} // namespace dualflux::internal
