#pragma once

#include "solvers/gathered_solver.h"
#include "solvers/iterative_solver.h"

namespace dualflux::internal {

struct SolveOptions {
  /// Without multipliers it solves the Galerkin system.
  bool with_multipliers = true;
  SolverType type = SolverType::automatic;
  IterationSettings iteration;
  /// Whether many solves will follow each other, which favours iterating.
  bool is_series = false;
  /// Whether a FlowSolver balances Galerkin's fluxes afterwards.
  bool equilibrates = false;
};

/// Over the throughput: the imbalance at which corrections stop, and that which counts as a
/// failure.
constexpr double balance_target = 1e-14;
constexpr double balance_limit = 1e-10;

/// Throws a SolverError if corrections have left more than rounding.
void check_balance(double imbalance);

/// What SolverType::automatic stands for, and whether factorising is affordable should that fail.
template <int dim>
SolverType choose_solver(const DualData<dim> &data, const SolveOptions &options);
template <int dim>
bool can_afford_factors(const DualData<dim> &data);

/// Solves block systems on one dual mesh, one after the other, and balances them to rounding. It
/// keeps the last solution, the direct solver's ordering and the preconditioner between them. All
/// calls are collective.
template <int dim>
class SolveDriver {
public:
  SolveDriver(std::shared_ptr<const DualData<dim>> dual_data, SolveOptions options);

  /// Prepares the direct solver for a new matrix.
  void factorize(const LinearSystem<dim> &system);

  /// Prepares the iterative solver. The operator must outlive its use, and may go on changing. The
  /// preconditioner is kept while it suits the operator. Returns whether it is new.
  bool precondition(const SystemOperator<dim> &model);

  /// Solves with what was prepared, starting from the last solution.
  void solve(LinearSystem<dim> &system);

  /// Prepares and solves. If the driver chose to iterate and that fails, it factorises instead.
  void prepare_and_solve(LinearSystem<dim> &system, const SystemOperator<dim> &model);

  /// Whether it chose to iterate by itself, and could afford to factorise.
  bool may_fall_back() const;

  /// The next solve starts afresh. After both, it does not depend on earlier ones in any bit.
  void forget_solution() { has_solution = false; }
  void forget_preconditioner() { iterative.reset(); }

  void start_from(const SystemVector &guess) {
    x = 0;
    x += guess;
    has_solution = true;
  }

  /// Not normalised, and with any values at the constrained unknowns.
  const SystemVector &solution() const { return x; }
  SolverType type() const { return solver_type; }
  /// Of the last solve.
  unsigned int n_iterations() const { return iterations; }

private:
  /// Whether that is the model but for these ratios of its mobility and its storage rate.
  bool is_prepared_for(const SystemOperator<dim> &model, double mobility_ratio,
                       double storage_ratio) const;
  void note_prepared(const SystemOperator<dim> &model);

  void consistent_residual(const LinearSystem<dim> &system, SystemVector &residual) const;
  void solve_for(const LinearSystem<dim> &system, SystemVector &correction,
                 const SystemVector &residual, double known_size);
  /// These take the deficit and its relative size, and the first updates them.
  void settle_fluxes(LinearSystem<dim> &system, SystemVector &deficit, double &imbalance);
  void restore_balance(LinearSystem<dim> &system, SystemVector &deficit, double imbalance);

  const std::shared_ptr<const DualData<dim>> shared_data;
  const DualData<dim> &data;
  const SolveOptions options;
  SolverType solver_type;
  GatheredSolver<dim> direct;
  std::unique_ptr<IterativeSolver<dim>> iterative;
  /// What the factors or the preconditioner were built from.
  struct Prepared {
    std::weak_ptr<const CellTerms<dim>> cells;
    std::uint32_t exchange_checksum = 0;
    std::vector<double> mobility_factors;
    double storage_rate = 0;
  };
  Prepared prepared;

  SystemVector x;
  bool has_solution = false;
  unsigned int iterations = 0;
};

} // namespace dualflux::internal
