#pragma once

#include "fields/flow_state.h"

namespace dualflux::internal {

/// The largest relative difference between Gauss's and Lobatto's means of Λ or Λ⁻¹ on a sub-cell.
/// The bounds integrate both. Collective.
template <int dim>
double mobility_quadrature_error(const FlowState<dim> &state);

} // namespace dualflux::internal
