#include "solvers/iterative_solver.h"

#include "base/compat.h"

#include <deal.II/lac/solver_gmres.h>

namespace dualflux::internal {

namespace {

/// Restarting this early costs few iterations, and keeps the basis smaller than the rest.
constexpr unsigned int krylov_basis_size = 10;

template <typename Vector>
struct Action {
  std::function<void(Vector &, const Vector &)> function;
  void vmult(Vector &result, const Vector &x) const { function(result, x); }
};

/// Returns whether the iteration converged.
template <typename Vector>
bool run_gmres(const Action<Vector> &matrix, const Action<Vector> &preconditioner, Vector &x,
               const Vector &load, dealii::SolverControl &control, unsigned int basis_size,
               bool precondition_right, const std::function<void(unsigned int, double)> &observe) {
  typename dealii::SolverGMRES<Vector>::AdditionalData options;
  compat::set_basis_size(options, basis_size);
  options.right_preconditioning = precondition_right;
  dealii::PrimitiveVectorMemory<Vector> memory;
  dealii::SolverGMRES<Vector> gmres(control, memory, options);
  if (observe)
    gmres.connect([&](unsigned int step, double value, const Vector &) {
      observe(step, value);
      return dealii::SolverControl::success;
    });
  try {
    gmres.solve(matrix, x, load, preconditioner);
  } catch (const dealii::SolverControl::NoConvergence &) {
    return false;
  }
  return true;
}

/// The flexible form of CG, which makes each direction conjugate to the last, and so does not need
/// a symmetric preconditioner. deal.II's own cannot stop on the preconditioned residual. It starts
/// from x = 0, and returns whether it converged.
bool run_cg(const Action<SystemVector> &matrix, const Action<SystemVector> &preconditioner,
            SystemVector &x, SystemVector residual, dealii::SolverControl &control,
            const std::function<void(unsigned int, double)> &observe) {
  SystemVector error(x), direction(x), product(x);
  double curvature = 1;
  for (unsigned int step = 0;; ++step) {
    preconditioner.vmult(error, residual);
    const double norm = error.block(0).l2_norm();
    observe(step, norm);
    if (const auto state = control.check(step, norm); state != dealii::SolverControl::iterate)
      return state == dealii::SolverControl::success;
    direction.block(0).sadd(-(error.block(0) * product.block(0)) / curvature, 1., error.block(0));
    matrix.vmult(product, direction);
    curvature = direction.block(0) * product.block(0);
    if (!(curvature > 0))
      return false;
    const double length = direction.block(0) * residual.block(0) / curvature;
    x.block(0).add(length, direction.block(0));
    residual.block(0).add(-length, product.block(0));
  }
}

template <int dim>
IterationSettings checked_for(const SystemOperator<dim> &system, bool with_multipliers,
                              IterationSettings settings) {
  check_iteration(settings);
  const auto &data = system.data;
  if (needs_direct_solver(data, with_multipliers))
    refuse("The iterative solver takes at most ", max_iterated_regions,
           " chosen control volumes, and there are ", data.n_multipliers,
           ". Use the direct solver, or one volume per vertex.");
  return settings;
}

} // namespace

void check_iteration(const IterationSettings &settings) {
  if (!dealii::Utilities::MPI::job_supports_mpi())
    refuse("The iterative solver needs MPI, also on one rank. Create a "
           "Utilities::MPI::MPI_InitFinalize object at the start of main().");
  if (!(settings.tolerance > 0 && settings.tolerance < 1))
    refuse("The solver tolerance is ", settings.tolerance, ". Give a value between 0 and 1.");
}

unsigned int reduce_residual(const LinearMap &matrix, const LinearMap &preconditioner,
                             DistributedVector &x, const DistributedVector &load, double reduction,
                             unsigned int max_iterations) {
  dealii::ReductionControl control(max_iterations, 0., std::max(reduction, 1e-8), false, false);
  x = 0;
  run_gmres<DistributedVector>({matrix}, {preconditioner}, x, load, control, 4 * krylov_basis_size,
                               true, {});
  return control.last_step();
}

template <int dim>
IterativeSolver<dim>::IterativeSolver(const SystemOperator<dim> &model, bool with_multipliers,
                                      IterationSettings given)
    : is_definite(!with_multipliers),
      settings(checked_for(model, with_multipliers, std::move(given))),
      preconditioner(model, with_multipliers, settings.multigrid) {}

template <int dim>
unsigned int IterativeSolver<dim>::solve(const LinearSystem<dim> &system, SystemVector &x,
                                         const SystemVector &load, double known_size) const {
  const Action<SystemVector> matrix = {
      [&](SystemVector &result, const SystemVector &v) { system.vmult(result, v); }};
  // Preconditioning from the left makes the residual an error in pressure, so neither units nor
  // contrast distort the stopping test.
  const Action<SystemVector> inverse = {
      [&](SystemVector &result, const SystemVector &r) { preconditioner.vmult(result, r); }};
  double size = known_size;
  const auto observe = [&](unsigned int step, double value) {
    size = step == 0 ? std::max(size, value) : size;
    if (settings.progress && step > 0)
      settings.progress(step, value / size);
  };

  // A hard problem, which has not converged in the first stage, gets GMRES with a long basis.
  x = 0;
  unsigned int n_iterations = 0;
  double reached = 1;
  double first_residual = 0;
  for (const unsigned int basis_size : {krylov_basis_size, 5 * krylov_basis_size}) {
    const bool is_first = basis_size == krylov_basis_size;
    const unsigned int done = n_iterations;
    dealii::ReductionControl control(is_first ? std::min(settings.max_iterations, 12 * basis_size)
                                              : settings.max_iterations - done,
                                     settings.tolerance * size, is_first ? settings.tolerance : 0.,
                                     false, false);
    const auto count = [&](unsigned int step, double value) { observe(done + step, value); };
    const bool has_converged =
        is_definite && is_first
            ? run_cg(matrix, inverse, x, load, control, count)
            : run_gmres<SystemVector>(matrix, inverse, x, load, control, basis_size, false, count);
    n_iterations += control.last_step();
    reached = control.last_value() / size;
    if (is_first)
      first_residual = control.initial_value();
    if (has_converged) {
      wear.add(n_iterations, control.last_value() / first_residual);
      return n_iterations;
    }
    if (n_iterations >= settings.max_iterations || !std::isfinite(reached))
      break;
  }
  throw SolverError(concatenate("The iterative solver did not converge: after ", n_iterations,
                                " iterations the relative residual is ", reached, ", not ",
                                settings.tolerance,
                                ". Use the direct solver, a larger tolerance or more iterations."));
}

template <int dim>
unsigned int
IterativeSolver<dim>::restore_balance(const LinearSystem<dim> &system, DistributedVector &pressure,
                                      const DistributedVector &outflows, double reduction) const {
  const LinearMap balance = [&](DistributedVector &result, const DistributedVector &x) {
    preconditioner.solve_balance(pressure, x);
    system.outflows(result, pressure);
  };
  const LinearMap identity = [](DistributedVector &result, const DistributedVector &x) {
    result = x;
  };
  DistributedVector x(outflows.get_partitioner());
  const unsigned int n_iterations =
      reduce_residual(balance, identity, x, outflows, reduction, max_balance_iterations);
  preconditioner.solve_balance(pressure, x);
  return n_iterations;
}

template class IterativeSolver<2>;
template class IterativeSolver<3>;

} // namespace dualflux::internal
