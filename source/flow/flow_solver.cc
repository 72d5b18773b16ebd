#include "flow/flow_solver.h"

#include "solvers/null_space.h"

namespace dualflux::internal {

namespace {

/// Relative to the throughput: the imbalance aimed at, and the one that counts as a failure.
constexpr double balance_target = 1e-14;
constexpr double balance_limit = 1e-10;

/// In unknowns. A single solve is direct, and so exact, while that takes under a second; a series
/// of solves iterates as soon as that is faster. Last, where factorising is still affordable.
template <int dim>
constexpr GlobalIndex single_direct_limit = dim == 2 ? 30000 : 10000;
template <int dim>
constexpr GlobalIndex series_direct_limit = dim == 2 ? 3000 : 1000;
template <int dim>
constexpr GlobalIndex fallback_limit = dim == 2 ? 1000000 : 150000;

/// The change in a cell's mobility after which the preconditioner is rebuilt.
constexpr double stale_ratio = 1.3;

template <int dim>
SolverType choose_solver(const DualData<dim> &data, SolverType asked, bool is_conservative,
                         bool is_series) {
  if (asked != SolverType::automatic)
    return asked;
  const bool has_many_regions =
      is_conservative && data.has_chosen_volumes && data.n_multipliers > max_iterated_regions;
  return data.dofs->size() < (is_series ? series_direct_limit<dim> : single_direct_limit<dim>) ||
                 has_many_regions || !dealii::Utilities::MPI::job_supports_mpi()
             ? SolverType::direct
             : SolverType::iterative;
}

} // namespace

template <int dim>
FlowSolver<dim>::FlowSolver(const DarcyProblem<dim> &problem, Use use)
    : options(problem.options()), is_conservative(options.method == Method::conservative),
      system(problem.assembler().internal_data()), data(system.data),
      solver_type(choose_solver(data, options.solver, is_conservative, use == Use::series)) {
  const PressureRanges ranges = given_pressure_ranges(data);
  for (std::size_t part = 0; part < data.components.size(); ++part)
    levels.push_back(
        data.components[part].is_closed ? 0. : (ranges.lowest[part] + ranges.highest[part]) / 2);
  reinit_system_vector(x, data);
  forget();
}

template <int dim>
void FlowSolver<dim>::forget() {
  x = 0;
  for (unsigned int i = 0; i < data.n_owned_dofs(); ++i)
    x.block(0).local_element(i) = levels[data.dof_components[i]];
  iterative.reset();
}

template <int dim>
void FlowSolver<dim>::consistent_residual(SystemVector &residual) const {
  system.residual(residual, x);
  if (!is_conservative)
    residual.block(1) = 0;
  make_dof_load_consistent(data, residual.block(0));
  make_volume_load_consistent(data, residual.block(1));
}

template <int dim>
void FlowSolver<dim>::solve_system() {
  SystemVector residual(x);
  SystemVector correction(x);
  if (solver_type == SolverType::direct) {
    if (!direct)
      direct =
          std::make_unique<GatheredSolver<dim>>(system.discretization.shared_data, is_conservative);
    direct->factorize(system);
    // The second pass removes the rounding of the assembled matrix, which high contrast magnifies.
    for (unsigned int pass = 0; pass < 2; ++pass) {
      consistent_residual(residual);
      direct->solve(correction, residual);
      x += correction;
    }
    return;
  }

  bool is_stale = !iterative;
  for (std::size_t c = 0; c < factors_at_setup.size(); ++c) {
    const double ratio = system.factor(c) / factors_at_setup[c];
    is_stale = is_stale || std::max(ratio, 1 / ratio) > stale_ratio;
  }
  if (data.communicator.any(is_stale)) {
    iterative.reset();
    iterative = std::make_unique<IterativeSolver<dim>>(system, is_conservative, options.iteration);
    factors_at_setup = system.scaling.mobility_factors;
  }
  double variation = 0;
  for (unsigned int i = 0; i < data.n_owned_dofs(); ++i)
    variation += std::pow(x.block(0).local_element(i) - levels[data.dof_components[i]], 2);
  consistent_residual(residual);
  iterations += iterative->solve(correction, residual, std::sqrt(data.communicator.sum(variation)),
                                 [&](SystemVector &result, const SystemVector &v) {
                                   if (is_conservative)
                                     return system.vmult(result, v);
                                   system.apply(&v.block(0), nullptr, &result.block(0), nullptr);
                                   result.block(1) = 0;
                                 });
  x += correction;
}

/// The corrections are far below the last digit of a pressure of 1e7. Their fluxes are therefore
/// evaluated apart and added, as if the pressure were held in extended precision.
template <int dim>
void FlowSolver<dim>::restore_balance(FlowState<dim> &state) {
  SystemVector deficit;
  reinit_system_vector(deficit, data);
  SystemVector correction(deficit);
  for (double previous = infinity; state.max_relative_imbalance > balance_target &&
                                   state.max_relative_imbalance < previous / 2;) {
    previous = state.max_relative_imbalance;
    deficit.block(1).equ(-1., state.imbalance);
    deficit.block(1).zero_out_ghost_values();
    if (solver_type == SolverType::direct) {
      make_volume_load_consistent(data, deficit.block(1));
      direct->solve(correction, deficit);
    } else
      iterations += iterative->restore_balance(correction.block(0), deficit.block(1),
                                               0.3 * balance_target / previous);
    const std::vector<double> fluxes = system.face_fluxes(correction.block(0), Data::left_out);
    for (std::size_t f = 0; f < fluxes.size(); ++f)
      state.fluxes[f] += fluxes[f];
    x.block(0) += correction.block(0);
    state.evaluate_balance();
  }
  if (state.max_relative_imbalance <= balance_limit)
    return;
  if (data.has_chosen_volumes)
    refuse_dependent_constraints();
  throw SolverError(
      concatenate("The solver could not balance the control volumes: the worst is off by ",
                  state.max_relative_imbalance,
                  " of the throughput. Use the direct solver, or reduce the contrast "
                  "in mobility by removing nearly impermeable cells."));
}

template <int dim>
std::shared_ptr<const FlowState<dim>> FlowSolver<dim>::solve(const CellScaling &scaling) {
  data.check_unchanged();
  system.scaling = scaling;
  std::shared_ptr<FlowState<dim>> state;
  try {
    solve_system();
    state = std::make_shared<FlowState<dim>>(system);
    state->fluxes = system.face_fluxes(x.block(0), Data::included);
    state->evaluate_balance();
    if (is_conservative)
      restore_balance(*state);
  } catch (const SolverError &) {
    if (options.solver != SolverType::automatic || solver_type == SolverType::direct ||
        data.dofs->size() > fallback_limit<dim>)
      throw;
    solver_type = SolverType::direct;
    forget();
    return solve(scaling);
  }
  state->pressure = x.block(0);
  state->multiplier = x.block(1);
  normalize_solution(data, state->pressure, state->multiplier);
  return state;
}

template class FlowSolver<2>;
template class FlowSolver<3>;

} // namespace dualflux::internal
