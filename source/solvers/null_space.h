#pragma once

#include "assembly/system_operator.h"

namespace dualflux::internal {

/// The null vectors of the system: constant p and constant λ, in the components that have them.
/// All calls are collective.
template <int dim>
struct NullSpace {
  /// Make a right-hand side of the pressure block or the multiplier block add up to zero wherever
  /// it must. They return the largest sum removed, relative to the sum of magnitudes.
  double make_dof_load_consistent(DistributedVector &load) const;
  double make_volume_load_consistent(DistributedVector &load) const;

  /// Gives p and λ zero mean wherever they are fixed only up to a constant, applies the
  /// constraints, and updates the ghost entries.
  void normalize(DistributedVector &pressure, DistributedVector &multiplier) const;

  const DualData<dim> &data;
  const Components &components;
};

} // namespace dualflux::internal
