#pragma once

#include "solvers/multigrid_cycle.h"

namespace dualflux::internal {

/// The levels that hypre's BoomerAMG makes of a matrix, given as to Multigrid::create().
/// Collective.
std::vector<MultigridLevel> coarsen_by_boomer_amg(Lists<Weighted> rows,
                                                  const std::vector<MatrixEntry> &further,
                                                  const Partitioner &layout,
                                                  const MatrixOrigin &origin);

} // namespace dualflux::internal
