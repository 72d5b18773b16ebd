#pragma once

#include "fields/box_fluxes.h"
#include "fields/flow_state.h"
#include "solvers/flux_closure.h"
#include "solvers/solve_driver.h"

namespace dualflux::internal {

template <int dim>
bool is_box_scheme(const DualData<dim> &data, const SolveOptions &options) {
  return data.element.degree == 1 && options.with_multipliers && !data.has_chosen_volumes &&
         !data.has_periodicity;
}

/// Solves the balances of BoxFluxes alone, which at degree 1 fix the pressure without a multiplier.
///
/// GMRES is preconditioned by multigrid on two-point conductances, or by the factors of the matrix.
/// Either is kept while it works. What it leaves unbalanced is closed along a spanning tree. All
/// calls are collective.
template <int dim>
class BoxSolver {
public:
  BoxSolver(const std::shared_ptr<const Discretization<dim>> &discretization,
            const SolveOptions &options);

  /// Starts from the last solution. The system has the data, and the scaling for the bores. The
  /// tolerance is relative to the strongest flow.
  std::shared_ptr<FlowState<dim>> solve(const SystemOperator<dim> &system, double tolerance);

  void forget();

  BoxFluxes<dim> fluxes;
  SolverType type;
  /// Of the last solve.
  unsigned int n_iterations = 0;

private:
  /// Those of the constrained volumes, for the pressure in #work.
  void find_outflows(const SystemOperator<dim> &system, DistributedVector &outflows) const;
  /// Into #work.
  void expand(const DistributedVector &values) const;
  Lists<Weighted> network_rows(const SystemOperator<dim> &system) const;
  void precondition(const SystemOperator<dim> &system);
  std::shared_ptr<FlowState<dim>> evaluate(const SystemOperator<dim> &system) const;
  /// Returns null if the preconditioner is too poor.
  std::shared_ptr<FlowState<dim>> iterate(const SystemOperator<dim> &system, double tolerance);
  void close_balance(const SystemOperator<dim> &system, FlowState<dim> &state);

  /// It has the components of the rock.
  const std::shared_ptr<const Discretization<dim>> first;
  const DualData<dim> &data;
  const SolveOptions options;
  FluxClosure<dim> closure;
  /// The two volumes of each face, packed for the iteration.
  std::vector<std::array<unsigned int, 2>> sides;

  std::unique_ptr<Multigrid> preconditioner;
  double scale = 1;
  std::uint32_t exchange_checksum = 0;
  PreconditionerWear wear{0};

  DistributedVector pressure;
  bool has_pressure = false;
  /// The strongest flow of the last solve, which a first guess overstates.
  double last_strongest = infinity;
  mutable DistributedVector work;
};

} // namespace dualflux::internal
