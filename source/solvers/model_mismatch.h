#pragma once

// The balances B p = g come from the FlowModel, and override whatever else a user puts into A and
// f. The result would balance and be wrong, so such terms are refused.

#include "solvers/assembled_system.h"

namespace dualflux::internal {

/// Refuses a reaction, Robin, time or advection term that is in A but not in B. No quadrature gives
/// the stiffness of pure diffusion a row sum, or makes it unsymmetric. Collective.
template <int dim>
void check_pure_diffusion(const AssembledSystem<dim> &system, const SystemVector &solution);

/// Refuses an f that differs by more than quadrature from that of the model that gave g. It passes
/// if g is not that of any assembler on this mesh, and so is the user's own. Collective.
template <int dim>
void check_load_against_model(const DualData<dim> &data, const SystemVector &load);

} // namespace dualflux::internal
