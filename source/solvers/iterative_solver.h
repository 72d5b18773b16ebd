#pragma once

#include "solvers/block_preconditioner.h"

namespace dualflux::internal {

/// The balance has its own limit, since it must hold however early the user stops the rest.
constexpr unsigned int max_balance_iterations = 1000;

/// GMRES on the block system. All calls are collective.
template <int dim>
class IterativeSolver {
public:
  using Product = std::function<void(SystemVector &, const SystemVector &)>;

  /// Builds the preconditioner. It stays usable when the system's cell scaling changes.
  IterativeSolver(const SystemOperator<dim> &system, bool with_multipliers,
                  IterationSettings settings);

  /// Solves from zero, until the preconditioned residual is below the tolerance times its first
  /// value or times `known_size`, the norm of what x is to correct. Returns the iterations.
  unsigned int solve(SystemVector &x, const SystemVector &load, double known_size,
                     const Product &multiply) const;

  /// Finds a pressure with the given net outflows, reducing their norm by about `reduction`. It
  /// may stop short, so the caller checks. Returns the iterations.
  unsigned int restore_balance(DistributedVector &pressure, DistributedVector &outflows,
                               double reduction) const;

private:
  const SystemOperator<dim> &system;
  const IterationSettings settings;
  const BlockPreconditioner<dim> preconditioner;
};

} // namespace dualflux::internal
