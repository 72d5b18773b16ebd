#include <dualflux/solvers/block_solvers.h>

#include "assembly/block_access.h"
#include "solvers/gathered_solver.h"
#include "solvers/iterative_solver.h"
#include "solvers/null_space.h"

namespace dualflux {

namespace internal {

template <int dim>
struct AssembledIteration {
  AssembledIteration(const FluxConstraintAssembler<dim> &assembler,
                     const IterationSettings &settings)
      : system(assembler.internal_data()), solver(system, true, settings) {}

  SystemOperator<dim> system;
  IterativeSolver<dim> solver;
};

namespace {

template <typename Visitor>
void visit_row(const dealii::SparseMatrix<double> &matrix, GlobalIndex row, const Visitor &visit) {
  for (auto entry = matrix.begin(row); entry != matrix.end(row); ++entry)
    visit(entry->column(), entry->value());
}

/// deal.II's iterators search for the next non-empty row, which is slow and leaves the rank.
template <typename Visitor>
void visit_row(const dealii::TrilinosWrappers::SparseMatrix &matrix, GlobalIndex row,
               const Visitor &visit) {
  const Epetra_CrsMatrix &rows = matrix.trilinos_matrix();
  int n = 0;
  double *values = nullptr;
  int *columns = nullptr;
  rows.ExtractMyRowView(rows.LRID(static_cast<dealii::TrilinosWrappers::types::int_type>(row)), n,
                        values, columns);
  for (int i = 0; i < n; ++i)
    visit(rows.GCID64(columns[i]), values[i]);
}

template <int dim, typename BlockVector>
void deliver_solution(const DualData<dim> &data, SystemVector &x, BlockVector &solution) {
  normalize_solution(data, x.block(0), x.block(1));
  write_owned(data, x, solution);
}

} // namespace
} // namespace internal

template <int dim>
BlockDirectSolver<dim>::BlockDirectSolver(const DualMesh<dim> &dual_mesh)
    : solver(std::make_unique<internal::GatheredSolver<dim>>(dual_mesh.internal_data(), true)) {}

template <int dim>
BlockDirectSolver<dim>::~BlockDirectSolver() = default;

template <int dim>
template <typename BlockMatrix>
void BlockDirectSolver<dim>::factorize(const BlockMatrix &matrix) {
  const auto &data = *solver->data;
  data.check_unchanged();
  internal::check_matrix_layout(data, matrix);
  const std::array<std::uint64_t, 2> offsets = {0, data.dofs->size()};
  std::vector<internal::MatrixEntry> entries;
  for (unsigned int i = 0; i < 2; ++i)
    for (unsigned int j = 0; i + j < 2; ++j)
      for (const auto row : (i == 0 ? data.dofs : data.volumes)->locally_owned_range())
        internal::visit_row(matrix.block(i, j), row, [&](std::uint64_t column, double value) {
          entries.push_back({offsets[i] + row, offsets[j] + column, value});
        });
  is_factorized = false;
  solver->factorize(std::move(entries));
  is_factorized = true;
}

template <int dim>
template <typename BlockVector>
void BlockDirectSolver<dim>::solve(BlockVector &solution,
                                   const BlockVector &right_hand_side) const {
  if (!is_factorized)
    internal::refuse("The direct solver has no factors. Call factorize() before solve().");
  const auto &data = *solver->data;
  data.check_unchanged();
  internal::SystemVector load;
  internal::read_owned(data, right_hand_side, load);
  internal::prepare_right_hand_side(data, load);
  internal::SystemVector x(load);
  solver->solve(x, load);
  internal::deliver_solution(data, x, solution);
}

template <int dim>
BlockIterativeSolver<dim>::BlockIterativeSolver(const FluxConstraintAssembler<dim> &assembler,
                                                const IterationSettings &settings)
    : iteration(std::make_unique<internal::AssembledIteration<dim>>(assembler, settings)) {}

template <int dim>
BlockIterativeSolver<dim>::~BlockIterativeSolver() = default;

template <int dim>
template <typename BlockMatrix, typename BlockVector>
unsigned int BlockIterativeSolver<dim>::solve(const BlockMatrix &matrix, BlockVector &solution,
                                              const BlockVector &right_hand_side) const {
  const auto &system = iteration->system;
  const auto &data = system.data;
  data.check_unchanged();
  internal::check_matrix_layout(data, matrix);
  internal::SystemVector load;
  internal::read_owned(data, right_hand_side, load);
  internal::prepare_right_hand_side(data, load);

  BlockVector input(right_hand_side);
  BlockVector output(right_hand_side);
  const auto multiply = [&](internal::SystemVector &result, const internal::SystemVector &x) {
    internal::write_owned(data, x, input);
    matrix.vmult(output, input);
    internal::read_owned(data, output, result);
    internal::clear_constrained_entries(data, result);
  };
  internal::SystemVector x(load);
  unsigned int n_iterations = iteration->solver.solve(x, load, 0., multiply);

  DistributedVector deficit(data.volumes);
  DistributedVector correction(data.dofs);
  for (unsigned int round = 0; round < 2; ++round) {
    system.apply(&x.block(0), nullptr, nullptr, &deficit);
    deficit.sadd(-1., 1., load.block(1));
    const double rounding = internal::epsilon * load.block(1).linfty_norm();
    if (deficit.linfty_norm() <= rounding)
      break;
    const unsigned int taken =
        iteration->solver.restore_balance(correction, deficit, rounding / deficit.linfty_norm());
    if (taken >= internal::max_balance_iterations)
      throw SolverError(
          "The iterative solver could not balance the control volumes. Use the direct solver.");
    n_iterations += taken;
    x.block(0) += correction;
  }
  internal::deliver_solution(data, x, solution);
  return n_iterations;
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
