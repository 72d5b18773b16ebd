#pragma once

#include <dualflux/flow/darcy_problem.h>
#include <dualflux/flow/schedule.h>

#include <iosfwd>

namespace dualflux {

template <int dim>
struct TransientModel {
  /// Empty for the steady state under the data of time 0.
  std::optional<ScalarField<dim>> initial_pressure;
  Schedule<dim> schedule;

  /// The error that one step may make, over the largest change of the pressure so far.
  double tolerance = 1e-4;
  /// In place of automatic steps, the longest that reach each jump in equal steps.
  std::optional<double> time_step;
};

/// Flow with the model's storage, from time 0.
///
/// The steps are those of the second-order backward difference formula, which damps what it cannot
/// resolve. After time 0 and each jump it starts with two short backward Euler steps. Each volume
/// balances with its own storage in every step.
///
/// The problem must outlive this, and must not be solved meanwhile if the schedule changes its
/// boundary pressures. All calls but time(), flow() and the counts are collective.
template <int dim>
class Transient {
public:
  Transient(const DarcyProblem<dim> &problem, const TransientModel<dim> &model);
  ~Transient();

  /// `after_step` is called on all ranks.
  void advance_to(double time, const std::function<void()> &after_step = {});

  double time() const;

  /// The pressure and the rates at time(); at a jump, those just before it.
  FlowSolution<dim> flow() const;

  /// What has entered and left since time 0. It adds up to rounding, unless the method is
  /// Galerkin's.
  FlowBudget volumes() const;

  /// Iterations include those of the steps that were too long, and were taken again.
  std::uint64_t n_steps() const;
  std::uint64_t n_iterations() const;
  SolverType solver_type() const;

  /// Writes this rank's state, between calls of advance_to(), in a versioned format.
  void save(std::ostream &stream) const;

  /// Restores it on the same problem and ranks. The run goes on exactly as if never stopped.
  /// @throws InputError if the data are damaged or belong to another problem.
  void load(std::istream &stream);

private:
  class Run;
  std::unique_ptr<Run> run;
};

} // namespace dualflux
