#pragma once

// The energy of a torn pressure bounds nothing. The bounds therefore also take a pressure s that
// has the given boundary values and is continuous, except across barriers.

#include "fields/flow_state.h"

namespace dualflux::internal {

struct ClosedPressure {
  /// With ghost entries.
  DistributedVector values;
  /// False if the boundary values themselves jump at a seam, and so leave it open there.
  bool is_conforming = false;
};

/// Makes such a pressure from any other. Where unknowns coincide across a seam,
/// the most permeable cell's value wins; a finer cell takes the trace of a coarser one.
/// Collective.
template <int dim>
ClosedPressure close_seams(const FlowState<dim> &state, const DistributedVector &pressure);

/// What a conforming pressure s adds to the bounds.
struct Nonconformity {
  /// For each owned cell, ‖Λ^½ ∇(p_h - s)‖², and its half of ∫ ([s] - R σ·n)² / R on its barriers.
  std::vector<double> squares;
  /// The sum of those over all ranks.
  double total = 0;
  /// ‖Λ^½ (∇s - ρg)‖² + ∫ [s]² / R, and ∫ R (σ·n)², over all ranks.
  double energy = 0;
  double barrier_dissipation = 0;
};

/// σ·n on the barriers is that of the flux source. Collective.
template <int dim>
Nonconformity measure_nonconformity(const FlowState<dim> &state, const FlowState<dim> &flux_source,
                                    const DistributedVector &conforming);

} // namespace dualflux::internal
