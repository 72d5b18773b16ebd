#include <dualflux/solvers/block_solvers.h>

#include "assembly/block_access.h"
#include "solvers/model_mismatch.h"
#include "solvers/solve_driver.h"

namespace dualflux {

namespace internal {

/// What a public block solver consists of.
template <int dim>
struct AssembledSolver {
  AssembledSolver(const std::shared_ptr<const DualData<dim>> &data, SolverType type,
                  const IterationSettings &settings)
      : data(*data), driver(data, {true, type, settings}) {}

  template <typename BlockVector>
  void solve(BlockVector &solution, const BlockVector &right_hand_side) {
    data.check_numbering();
    SystemVector x;
    read_owned(data, right_hand_side, x);
    system->set_load(x);
    driver.forget_solution();
    driver.solve(*system);
    check_pure_diffusion(*system, driver.solution());
    load_correction = system->load_correction;
    x = driver.solution();
    system->null_space().normalize(x.block(0), x.block(1));
    write_owned(data, x, solution);
  }

  const DualData<dim> &data;
  /// The source of the preconditioner, if there is one.
  std::optional<SystemOperator<dim>> model;
  SolveDriver<dim> driver;
  std::unique_ptr<AssembledSystem<dim>> system;
  double load_correction = 0;
};

} // namespace internal

template <int dim>
BlockDirectSolver<dim>::BlockDirectSolver(const DualMesh<dim> &dual_mesh)
    : solver(std::make_unique<internal::AssembledSolver<dim>>(
          dual_mesh.internal_data(), SolverType::direct, IterationSettings())) {}

template <int dim>
BlockDirectSolver<dim>::~BlockDirectSolver() = default;

template <int dim>
template <typename BlockMatrix, typename>
void BlockDirectSolver<dim>::factorize(const BlockMatrix &matrix) {
  const auto &data = solver->data;
  data.check_unchanged();
  solver->system.reset();
  auto system = std::make_unique<internal::AssembledSystem<dim>>(data, data.components, matrix);
  solver->driver.factorize(*system);
  solver->system = std::move(system);
}

template <int dim>
template <typename BlockVector, typename>
void BlockDirectSolver<dim>::solve(BlockVector &solution,
                                   const BlockVector &right_hand_side) const {
  if (!solver->system)
    internal::refuse("The direct solver has no factors. Call factorize() before solve().");
  solver->solve(solution, right_hand_side);
}

template <int dim>
BlockIterativeSolver<dim>::BlockIterativeSolver(const FluxConstraintAssembler<dim> &assembler,
                                                const IterationSettings &settings)
    : solver(std::make_unique<internal::AssembledSolver<dim>>(
          assembler.internal_data()->shared_data, SolverType::iterative, settings)) {
  solver->driver.precondition(solver->model.emplace(assembler.internal_data()));
}

template <int dim>
BlockIterativeSolver<dim>::~BlockIterativeSolver() = default;

template <int dim>
template <typename BlockMatrix, typename BlockVector, typename>
unsigned int BlockIterativeSolver<dim>::solve(const BlockMatrix &matrix, BlockVector &solution,
                                              const BlockVector &right_hand_side) const {
  solver->data.check_unchanged();
  solver->system = std::make_unique<internal::AssembledSystem<dim>>(
      solver->data, solver->model->discretization->components, matrix);
  solver->solve(solution, right_hand_side);
  solver->system.reset();
  return solver->driver.n_iterations();
}

template <int dim>
double BlockDirectSolver<dim>::load_correction() const {
  return solver->load_correction;
}

template <int dim>
double BlockIterativeSolver<dim>::load_correction() const {
  return solver->load_correction;
}

template class BlockDirectSolver<2>;
template class BlockDirectSolver<3>;
template class BlockIterativeSolver<2>;
template class BlockIterativeSolver<3>;

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are types.
#define DUALFLUX_INSTANTIATE(dim, Matrix, Vector)                                                  \
  template void BlockDirectSolver<dim>::factorize(const Matrix &);                                 \
  template void BlockDirectSolver<dim>::solve(Vector &, const Vector &) const;                     \
  template unsigned int BlockIterativeSolver<dim>::solve(const Matrix &, Vector &, const Vector &) \
      const;
// NOLINTEND(bugprone-macro-parentheses)
DUALFLUX_INSTANTIATE(2, internal::SerialMatrix, internal::SerialVector)
DUALFLUX_INSTANTIATE(3, internal::SerialMatrix, internal::SerialVector)
DUALFLUX_INSTANTIATE(2, internal::TrilinosMatrix, internal::TrilinosVector)
DUALFLUX_INSTANTIATE(3, internal::TrilinosMatrix, internal::TrilinosVector)
#undef DUALFLUX_INSTANTIATE

} // namespace dualflux
