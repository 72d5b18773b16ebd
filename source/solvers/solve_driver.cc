#include "solvers/solve_driver.h"

namespace dualflux::internal {

namespace {

/// In unknowns, from timings of Q2 on boxes. A single solve is direct, and so exact, while that
/// takes under a second; a series of solves iterates as soon as that is faster. Last, where
/// factorising is still affordable.
template <int dim>
constexpr GlobalIndex single_direct_limit = dim == 2 ? 30000 : 10000;
template <int dim>
constexpr GlobalIndex series_direct_limit = dim == 2 ? 3000 : 1000;
template <int dim>
constexpr GlobalIndex fallback_limit = dim == 2 ? 1000000 : 150000;

/// Its iterations tell when a preconditioner is worn. Beyond these changes in a cell's mobility and
/// in the time step it is rebuilt anyway, since it also measures the error.
constexpr double stale_mobility_ratio = 10;
constexpr double stale_step_ratio = 2.5;

} // namespace

template <int dim>
SolverType choose_solver(const DualData<dim> &data, const SolveOptions &options) {
  if (options.type != SolverType::automatic)
    return options.type;
  const bool is_small =
      data.dofs->size() < (options.is_series ? series_direct_limit<dim> : single_direct_limit<dim>);
  return is_small || needs_direct_solver(data, options.with_multipliers) ||
                 !dealii::Utilities::MPI::job_supports_mpi()
             ? SolverType::direct
             : SolverType::iterative;
}

template <int dim>
bool can_afford_factors(const DualData<dim> &data) {
  return data.dofs->size() <= fallback_limit<dim>;
}

void check_balance(double imbalance) {
  if (!(imbalance <= balance_limit))
    throw SolverError(concatenate(
        "The solver could not balance the control volumes: the worst is off by ", imbalance,
        " of the throughput. Use the direct solver, or reduce the contrast in mobility by removing "
        "nearly impermeable cells."));
}

template <int dim>
SolveDriver<dim>::SolveDriver(std::shared_ptr<const DualData<dim>> dual_data, SolveOptions given)
    : shared_data(std::move(dual_data)), data(*shared_data), options(std::move(given)),
      solver_type(choose_solver(data, options)), direct(data, options.with_multipliers) {
  reinit_system_vector(x, data);
}

template <int dim>
void SolveDriver<dim>::factorize(const LinearSystem<dim> &system) {
  Assert(solver_type == SolverType::direct, dealii::ExcInternalError());
  prepared = {};
  direct.factorize(system.entries(), system.null_space().components, system.eliminated_pairs());
}

template <int dim>
bool SolveDriver<dim>::precondition(const SystemOperator<dim> &model) {
  Assert(solver_type == SolverType::iterative, dealii::ExcInternalError());
  if (iterative && !iterative->wear.is_worn() &&
      is_prepared_for(model, stale_mobility_ratio, stale_step_ratio)) {
    iterative->follow_mobility();
    return false;
  }

  iterative.reset();
  iterative =
      std::make_unique<IterativeSolver<dim>>(model, options.with_multipliers, options.iteration);
  note_prepared(model);
  return true;
}

template <int dim>
bool SolveDriver<dim>::is_prepared_for(const SystemOperator<dim> &model, double mobility_ratio,
                                       double storage_ratio) const {
  const auto differ = [](double a, double b, double ratio) {
    return std::max(a, b) > ratio * std::min(a, b);
  };
  bool is_stale = prepared.cells.lock() != model.discretization->cells ||
                  prepared.exchange_checksum != model.discretization->exchange_checksum ||
                  differ(prepared.storage_rate, model.scaling.storage_rate, storage_ratio);
  for (unsigned int c = 0; c < data.n_owned_cells && !is_stale; ++c)
    is_stale = differ(model.scaling.factor(c),
                      prepared.mobility_factors.empty() ? 1. : prepared.mobility_factors[c],
                      mobility_ratio);
  return !data.communicator.any(is_stale);
}

template <int dim>
void SolveDriver<dim>::note_prepared(const SystemOperator<dim> &model) {
  prepared = {model.discretization->cells, model.discretization->exchange_checksum,
              model.scaling.mobility_factors, model.scaling.storage_rate};
}

template <int dim>
void SolveDriver<dim>::consistent_residual(const LinearSystem<dim> &system,
                                           SystemVector &residual) const {
  system.residual(residual, x);
  system.null_space().make_dof_load_consistent(residual.block(0));
  system.null_space().make_volume_load_consistent(residual.block(1));
}

template <int dim>
void SolveDriver<dim>::solve(LinearSystem<dim> &system) {
  data.check_unchanged();
  iterations = 0;
  const std::vector<double> levels = system.levels();
  const std::vector<unsigned int> &part_of = system.null_space().components.of_dof;
  // A solve that fails leaves nothing to start from.
  if (!std::exchange(has_solution, false)) {
    x = 0;
    for (unsigned int i = 0; i < data.n_owned_dofs(); ++i)
      x.block(0).local_element(i) = levels[part_of[i]];
  }

  double variation = 0;
  for (unsigned int i = 0; i < data.n_owned_dofs(); ++i)
    if (data.dof_kinds[i] == DofKind::free)
      variation += std::pow(x.block(0).local_element(i) - levels[part_of[i]], 2);
  variation = std::sqrt(data.communicator.sum(variation));
  SystemVector work(x);
  {
    // A second direct pass removes the rounding of the assembled matrix, which contrast magnifies.
    SystemVector correction(x);
    for (unsigned int pass = 0; pass < (solver_type == SolverType::direct ? 2 : 1); ++pass) {
      consistent_residual(system, work);
      solve_for(system, correction, work, variation);
      x += correction;
    }
  }
  work = 0;
  double imbalance = system.measure_balance(x, work.block(1));
  settle_fluxes(system, work, imbalance);
  if (options.with_multipliers)
    restore_balance(system, work, imbalance);
  has_solution = true;
}

template <int dim>
void SolveDriver<dim>::solve_for(const LinearSystem<dim> &system, SystemVector &correction,
                                 const SystemVector &residual, double known_size) {
  if (solver_type == SolverType::direct)
    direct.solve(correction, residual);
  else
    iterations += iterative->solve(system, correction, residual, known_size);
}

/// Behind a tight barrier, an error in pressure that meets the tolerance, or is mere rounding, can
/// drive more flow through the permeable rock than passes the barrier. The residual is a rate, and
/// shows that. Each round here gains the tolerance again, apart from the rounded pressure.
template <int dim>
void SolveDriver<dim>::settle_fluxes(LinearSystem<dim> &system, SystemVector &deficit,
                                     double &imbalance) {
  SystemVector residual(x);
  consistent_residual(system, residual);
  const double goal = std::min(std::sqrt(options.iteration.tolerance), 1e-2);
  for (double last = infinity;;) {
    const double size = residual.linfty_norm();
    const double share = system.relative_to_flow(size);
    if (share > 0.1 && !(size < last / 2))
      throw SolverError(
          concatenate("The fluxes do not settle: the residual stays at ", share,
                      " times the throughput. Lower the contrast of the permeability."));
    if (share <= goal || !(size < std::exchange(last, size) / 2))
      return;
    SystemVector correction(x);
    solve_for(system, correction, residual, 0.);
    x += correction;
    imbalance = system.correct_balance(correction, deficit.block(1));
    SystemVector change(x);
    system.vmult(change, correction);
    residual -= change;
    system.null_space().make_dof_load_consistent(residual.block(0));
    system.null_space().make_volume_load_consistent(residual.block(1));
  }
}

/// Repeats p += P F⁻¹ (g - B p), which balances the volumes however early the iteration stopped.
template <int dim>
void SolveDriver<dim>::restore_balance(LinearSystem<dim> &system, SystemVector &deficit,
                                       double imbalance) {
  SystemVector correction;
  reinit_system_vector(correction, data);
  for (double previous = infinity; imbalance > balance_target && imbalance < previous / 2;) {
    previous = imbalance;
    system.null_space().make_volume_load_consistent(deficit.block(1));
    if (solver_type == SolverType::direct)
      direct.solve(correction, deficit);
    else
      iterations += iterative->restore_balance(system, correction.block(0), deficit.block(1),
                                               0.3 * balance_target / previous);
    x += correction;
    imbalance = system.correct_balance(correction, deficit.block(1));
  }
  if (data.has_chosen_volumes && !(imbalance <= balance_limit))
    refuse_dependent_constraints();
  check_balance(imbalance);
}

template <int dim>
bool SolveDriver<dim>::may_fall_back() const {
  return options.type == SolverType::automatic && solver_type == SolverType::iterative &&
         can_afford_factors(data);
}

template <int dim>
void SolveDriver<dim>::prepare_and_solve(LinearSystem<dim> &system,
                                         const SystemOperator<dim> &model) {
  // A preconditioner that was kept gives way to a new one, and only that to the direct solver.
  while (solver_type == SolverType::iterative) {
    bool is_new = true;
    try {
      is_new = precondition(model);
      return solve(system);
    } catch (const SolverError &) {
      if (is_new && !may_fall_back())
        throw;
    }
    if (is_new)
      solver_type = SolverType::direct;

    forget_solution();
    forget_preconditioner();
    prepared = {};
  }
  if (!is_prepared_for(model, 1, 1)) {
    factorize(system);
    note_prepared(model);
  }
  solve(system);
}

template SolverType choose_solver(const DualData<2> &, const SolveOptions &);
template SolverType choose_solver(const DualData<3> &, const SolveOptions &);
template bool can_afford_factors(const DualData<2> &);
template bool can_afford_factors(const DualData<3> &);
template class SolveDriver<2>;
template class SolveDriver<3>;

} // namespace dualflux::internal
