#pragma once

#include "fields/flow_state.h"

namespace dualflux::internal {

template <int dim>
ErrorNorms integrate_errors(const FlowState<dim> &state, const ScalarField<dim> &exact_pressure,
                            const VectorField<dim> &exact_gradient);

} // namespace dualflux::internal
