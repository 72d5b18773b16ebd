#pragma once

#include "fields/flow_state.h"

namespace dualflux::internal {

template <int dim>
ContactFlow<dim> find_contact_flow(const FlowState<dim> &state);

} // namespace dualflux::internal
