#pragma once

#include "solvers/block_preconditioner.h"
#include "solvers/linear_system.h"
#include "solvers/preconditioner_wear.h"

namespace dualflux::internal {

/// The balance has its own limit, since it must hold however early the user stops the rest.
constexpr unsigned int max_balance_iterations = 1000;

/// Whether the system has more chosen control volumes than the iterative solver takes.
template <int dim>
bool needs_direct_solver(const DualData<dim> &data, bool with_multipliers) {
  return with_multipliers && data.has_chosen_volumes && data.n_multipliers > max_iterated_regions;
}

/// Refuses a bad tolerance, and a program without MPI.
void check_iteration(const IterationSettings &settings);

using LinearMap = std::function<void(DistributedVector &, const DistributedVector &)>;

/// GMRES from x = 0, until the true residual has fallen by `reduction`. It may stop short, so the
/// caller checks. Returns the iterations. Collective.
unsigned int reduce_residual(const LinearMap &matrix, const LinearMap &preconditioner,
                             DistributedVector &x, const DistributedVector &load, double reduction,
                             unsigned int max_iterations);

/// GMRES on the block system, at degree 1 on one block after the other, and CG on Galerkin's. All
/// calls are collective.
template <int dim>
class IterativeSolver {
public:
  /// Builds the preconditioner from a model.
  IterativeSolver(const SystemOperator<dim> &model, bool with_multipliers,
                  IterationSettings settings);

  /// Keeps the solver usable after the model's scaling has changed.
  void follow_mobility() { preconditioner.follow_mobility(); }

  /// Solves from zero, until the preconditioned residual is below the tolerance times its first
  /// value or times `known_size`, the norm of what x is to correct. Returns the iterations.
  unsigned int solve(const LinearSystem<dim> &system, SystemVector &x, const SystemVector &load,
                     double known_size) const;

  /// Finds a pressure with the given net outflows, reducing their norm by about `reduction`. It
  /// may stop short, so the caller checks. Returns the iterations.
  unsigned int restore_balance(const LinearSystem<dim> &system, DistributedVector &pressure,
                               const DistributedVector &outflows, double reduction) const;

  /// The set-up takes about as long as 10 iterations, at degrees 1 and 2.
  mutable PreconditionerWear wear{10};

private:
  /// Iterates on one block or both, until the preconditioned residual is below the tolerance times
  /// `size`, which grows to its first value. Returns the iterations.
  template <typename Vector>
  unsigned int iterate(const std::function<void(Vector &, const Vector &)> &matrix,
                       const std::function<void(Vector &, const Vector &)> &inverse, Vector &x,
                       const Vector &load, double &size) const;

  const bool is_definite;
  const IterationSettings settings;
  BlockPreconditioner<dim> preconditioner;
};

} // namespace dualflux::internal
