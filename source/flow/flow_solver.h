#pragma once

#include "fields/flow_state.h"
#include "solvers/gathered_solver.h"
#include "solvers/iterative_solver.h"

#include <dualflux/flow/darcy_problem.h>

namespace dualflux::internal {

/// Solves a problem once, or again and again as its mobility changes. All calls are collective.
template <int dim>
class FlowSolver {
public:
  enum class Use { once, series };

  explicit FlowSolver(const DarcyProblem<dim> &problem, Use use = Use::once);

  /// Starts from the last solution. The ordering of the direct solver is kept, and so is the
  /// preconditioner until it has grown stale.
  std::shared_ptr<const FlowState<dim>> solve(const CellScaling &scaling = {});

  /// Makes the next solve independent of the earlier ones, down to the last bit.
  void forget();

  SolverType type() const { return solver_type; }
  unsigned int n_iterations() const { return iterations; }

private:
  void solve_system();
  void restore_balance(FlowState<dim> &state);
  void consistent_residual(SystemVector &residual) const;

  const typename DarcyProblem<dim>::AdditionalData options;
  const bool is_conservative;
  SystemOperator<dim> system;
  const DualData<dim> &data;
  SolverType solver_type;
  std::unique_ptr<GatheredSolver<dim>> direct;
  std::unique_ptr<IterativeSolver<dim>> iterative;
  std::vector<double> factors_at_setup;
  /// The level of the given pressures in each component.
  std::vector<double> levels;
  SystemVector x;
  unsigned int iterations = 0;
};

} // namespace dualflux::internal
