#pragma once

#include "assembly/loads.h"

#include <dualflux/recovery/flux_recovery.h>

namespace dualflux::internal {

/// The terms of a user's equation, integrated over each volume.
struct Budget {
  static constexpr std::size_t n_terms = 5;

  /// +1 for a term on the right-hand side, and -1 for one on the left.
  static double sign_of(Term term) {
    return term == Term::source || term == Term::expansion ? 1. : -1.;
  }

  DistributedVector &operator[](Term term) { return integrals[static_cast<std::size_t>(term)]; }

  std::array<DistributedVector, n_terms> integrals;
  std::array<double, n_terms> totals = {};
  /// ∫β·n over each face inside the domain. Empty without a velocity.
  std::vector<double> swept;
  double residual = 0;
};

/// Completes the loads from a budget whose ghost entries have been added to their owners, and
/// then puts the wells into the budget. Collective.
///
/// A closed part has no boundary to take up what the user's solver left of its total. So all that
/// enters it and all that leaves are scaled in opposite senses, and the amount is recorded.
template <int dim>
void close_budget(const DualData<dim> &data, const Components &components, Budget &budget,
                  Loads &loads);

} // namespace dualflux::internal
