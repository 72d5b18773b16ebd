#pragma once

#include "assembly/system_operator.h"

namespace dualflux::internal {

/// A model's right-hand side, to check a user's against. It is plain data, since the assembler and
/// the model's callables may be gone when the system is solved.
struct ModelLoad {
  /// `g` is the block of the volumes. Collective.
  template <int dim>
  ModelLoad(const SystemOperator<dim> &model, const DistributedVector &g);

  SystemVector load;
  /// Positive on the unknowns onto which a user may have spread a well.
  DistributedVector is_near_well;
  /// The sum of the magnitudes.
  double well_rates = 0;
  /// How far two sound quadratures of f may be apart, in the sum over all unknowns.
  double allowance = 0;
};

/// Positive for each owned unknown and volume whose row has lost a column to a fixed unknown, or
/// has a share of a periodic pressure drop. Collective.
template <int dim>
SystemVector rows_beside_fixed_dofs(const DualData<dim> &data);

} // namespace dualflux::internal
