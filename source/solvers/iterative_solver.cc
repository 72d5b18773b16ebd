#include "solvers/iterative_solver.h"

#include "base/compat.h"

#include <deal.II/lac/precondition.h>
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

/// Preconditioned from the right. Returns whether the iteration converged.
template <typename Vector, typename Preconditioner>
bool run_gmres(const Action<Vector> &matrix, const Preconditioner &preconditioner, Vector &x,
               const Vector &load, dealii::SolverControl &control, unsigned int basis_size,
               const std::function<void(unsigned int, double)> &observe) {
  typename dealii::SolverGMRES<Vector>::AdditionalData options;
  compat::set_basis_size(options, basis_size);
  options.right_preconditioning = true;
  dealii::PrimitiveVectorMemory<Vector> memory;
  dealii::SolverGMRES<Vector> gmres(control, memory, options);
  if (observe)
    gmres.connect([&](unsigned int step, double value, const Vector &) {
      observe(step, value);
      return dealii::SolverControl::success;
    });
  // The first product is that with x, which is mostly zero.
  bool is_zero = x.all_zero();
  const Action<Vector> lazy = {[&](Vector &result, const Vector &v) {
    if (std::exchange(is_zero, false) && &v == &x)
      result = 0;
    else
      matrix.vmult(result, v);
  }};
  try {
    gmres.solve(lazy, x, load, preconditioner);
  } catch (const dealii::SolverControl::NoConvergence &) {
    return false;
  }
  return true;
}

/// The load may belong to another space than x, since only its image is iterated on.
template <typename Vector>
bool run_left_gmres(const Action<Vector> &matrix, const Action<Vector> &preconditioner, Vector &x,
                    const Vector &load, dealii::SolverControl &control, unsigned int basis_size,
                    const std::function<void(unsigned int, double)> &observe) {
  Vector image(x), work(load);
  preconditioner.vmult(image, load);
  return run_gmres<Vector>({[&](Vector &result, const Vector &v) {
                             matrix.vmult(work, v);
                             preconditioner.vmult(result, work);
                           }},
                           dealii::PreconditionIdentity(), x, image, control, basis_size, observe);
}

/// The flexible form of CG, which makes each direction conjugate to the last, and so does not need
/// a symmetric preconditioner. deal.II's own cannot stop on the preconditioned residual. It starts
/// from x = 0, and returns whether it converged.
template <typename Vector>
bool run_cg(const Action<Vector> &matrix, const Action<Vector> &preconditioner, Vector &x,
            Vector residual, dealii::SolverControl &control,
            const std::function<void(unsigned int, double)> &observe) {
  Vector error(x), direction(x), product(x);
  double curvature = 1;
  for (unsigned int step = 0;; ++step) {
    preconditioner.vmult(error, residual);
    const double norm = error.l2_norm();
    observe(step, norm);
    if (const auto state = control.check(step, norm); state != dealii::SolverControl::iterate)
      return state == dealii::SolverControl::success;

    direction.sadd(-(error * product) / curvature, 1., error);
    matrix.vmult(product, direction);
    curvature = direction * product;
    if (!(curvature > 0))
      return false;
    const double length = direction * residual / curvature;
    x.add(length, direction);
    residual.add(-length, product);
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
  run_gmres<DistributedVector>({matrix}, Action<DistributedVector>{preconditioner}, x, load,
                               control, 4 * krylov_basis_size, {});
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
  unsigned int n_iterations = 0;
  x = 0;
  if (is_definite)
    n_iterations = iterate<DistributedVector>(
        [&](auto &result, const auto &v) { system.stiffness(result, v); },
        [&](auto &result, const auto &r) { preconditioner.solve_stiffness(result, r); }, x.block(0),
        load.block(0), known_size);
  else if (system.has_multiplier_block())
    n_iterations =
        iterate<SystemVector>([&](auto &result, const auto &v) { system.vmult(result, v); },
                              [&](SystemVector &result, SystemVector rest) {
                                const DistributedVector levels =
                                    system.take_multiplier_levels(rest.block(1));
                                preconditioner.vmult(result, rest);
                                if (levels.size() > 0)
                                  result.block(1) += levels;
                              },
                              x, load, known_size);
  else if (preconditioner.is_triangular()) {
    n_iterations = iterate<DistributedVector>(
        [&](auto &result, const auto &v) { system.outflows(result, v); },
        [&](auto &result, const auto &r) { preconditioner.solve_balance(result, r); }, x.block(0),
        load.block(1), known_size);
    DistributedVector rest(load.block(0));
    system.stiffness(rest, x.block(0));
    rest.sadd(-1., 1., load.block(0));
    // As at higher degrees, an iteration is one cycle on each block.
    n_iterations = std::max(
        n_iterations,
        iterate<DistributedVector>(
            [&](auto &result, const auto &v) { system.forces(result, v); },
            [&](auto &result, const auto &r) { preconditioner.solve_multiplier(result, r); },
            x.block(1), rest, known_size));
  } else
    n_iterations = iterate<SystemVector>(
        [&](auto &result, const auto &v) { system.vmult(result, v); },
        [&](auto &result, const auto &r) { preconditioner.vmult(result, r); }, x, load, known_size);
  return n_iterations;
}

/// Preconditioning from the left makes the residual an error in pressure, so neither units nor
/// contrast distort the stopping test.
template <int dim>
template <typename Vector>
unsigned int
IterativeSolver<dim>::iterate(const std::function<void(Vector &, const Vector &)> &matrix,
                              const std::function<void(Vector &, const Vector &)> &inverse,
                              Vector &x, const Vector &load, double &size) const {
  const auto observe = [&](unsigned int step, double value) {
    size = step == 0 ? std::max(size, value) : size;
    if (settings.progress && step > 0)
      settings.progress(step, value / size);
  };

  // A hard problem, which has not converged in the first stage, gets GMRES with a long basis.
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
            ? run_cg<Vector>({matrix}, {inverse}, x, load, control, count)
            : run_left_gmres<Vector>({matrix}, {inverse}, x, load, control, basis_size, count);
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
