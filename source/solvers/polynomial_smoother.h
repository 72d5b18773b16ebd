#pragma once

#include "assembly/system_operator.h"

namespace dualflux::internal {

/// Chebyshev's iteration on the stiffness over its diagonal, which damps what degree 1 cannot
/// represent. It stores no matrix, but needs cells that conduct about alike in all directions. All
/// calls are collective.
template <int dim>
class PolynomialSmoother {
public:
  static bool suits(const Discretization<dim> &discretization);

  /// It is stronger if it is to be applied only once in an iteration.
  PolynomialSmoother(const SystemOperator<dim> &system, bool acts_once);

  /// Fits the polynomial anew if the system's mobility has changed. One that was fitted to a lower
  /// mobility would magnify errors.
  void follow_mobility();

  /// Improves a pressure whose excess A p - f is given. That is spoilt unless it is to be kept.
  void smooth(DistributedVector &pressure, DistributedVector &excess, bool keeps_excess) const;

private:
  void fit();
  double largest_eigenvalue() const;

  const SystemOperator<dim> &system;
  const unsigned int n_steps;
  /// Over the largest eigenvalue, and 0 at constrained unknowns.
  std::vector<double> inverse_diagonal;
  std::vector<double> fitted_factors;
  mutable DistributedVector step;
};

} // namespace dualflux::internal
