#pragma once

// What the discrete problem misses of the data, which decides whether the bound is guaranteed.

#include "bounds/sub_cell_problem.h"

namespace dualflux::internal {

/// Adds diam/π ‖q - q_h‖ / √(smallest eigenvalue of Λ) to the indicator of each owned cell, which
/// is Poincaré's bound on the effect of the interpolated source. Returns whether q - q_h has
/// zero mean on the cells, as that bound needs. Collective.
template <int dim>
bool add_source_oscillation(const FlowState<dim> &state, const SubCellSampler<dim> &sampler,
                            std::vector<double> &indicators);

struct BoundaryResolution {
  bool pressure_is_resolved = true;
  bool outflow_is_resolved = true;
};

/// Adds an estimate for boundary data that the elements cannot represent. Collective.
template <int dim>
BoundaryResolution add_boundary_oscillation(const FlowState<dim> &state,
                                            std::vector<double> &indicators);

} // namespace dualflux::internal
