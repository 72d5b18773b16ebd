// Galerkin Q2 by the method of deal.II's step-37: no matrix, and CG with geometric multigrid in
// single precision.

#include "race.h"

#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/lac/precondition.h>
#include <deal.II/lac/solver_cg.h>
#include <deal.II/matrix_free/operators.h>
#include <deal.II/multigrid/mg_coarse.h>
#include <deal.II/multigrid/mg_matrix.h>
#include <deal.II/multigrid/mg_smoother.h>
#include <deal.II/multigrid/mg_transfer_matrix_free.h>
#include <deal.II/multigrid/multigrid.h>

namespace benchmark {

namespace {

using namespace dealii;

template <typename Number>
using VectorOf = LinearAlgebra::distributed::Vector<Number>;
template <int dim, typename Number>
using Laplacian = MatrixFreeOperators::LaplaceOperator<dim, 2, 3, 1, VectorOf<Number>>;

template <int dim, typename Number, typename Field>
VectorizedArray<Number> on_lanes(const Point<dim, VectorizedArray<Number>> &points,
                                 const Field &field) {
  VectorizedArray<Number> values = 0;
  for (unsigned int lane = 0; lane < values.size(); ++lane) {
    Point<dim> x;
    for (unsigned int d = 0; d < dim; ++d)
      x[d] = points[d][lane];
    values[lane] = static_cast<Number>(field(x));
  }
  return values;
}

template <typename Number, int dim>
auto make_cells(const DoFHandler<dim> &dof_handler, const AffineConstraints<double> &constraints,
                bool needs_points, unsigned int level = numbers::invalid_unsigned_int) {
  typename MatrixFree<dim, Number>::AdditionalData options;
  options.tasks_parallel_scheme = options.none;
  options.mapping_update_flags = update_gradients | update_JxW_values |
                                 (needs_points ? update_quadrature_points : update_default);
  options.mg_level = level;
  auto cells = std::make_shared<MatrixFree<dim, Number>>();
  cells->reinit(MappingQ<dim>(1), dof_handler, constraints, QGauss<1>(3), options);
  return cells;
}

template <int dim, typename Number>
void set_rock(const BoxProblem<dim> &problem, Laplacian<dim, Number> &matrix) {
  if (!problem.has_varying_rock)
    return;
  FEEvaluation<dim, 2, 3, 1, Number> cell(*matrix.get_matrix_free());
  const auto table = std::make_shared<Table<2, VectorizedArray<Number>>>(
      matrix.get_matrix_free()->n_cell_batches(), cell.n_q_points);
  for (unsigned int batch = 0; batch < table->n_rows(); ++batch) {
    cell.reinit(batch);
    for (unsigned int q = 0; q < cell.n_q_points; ++q)
      (*table)(batch, q) =
          on_lanes(cell.quadrature_point(q), [&](const Point<dim> &x) { return problem.rock(x); });
  }
  matrix.set_coefficient(table);
}

template <int dim>
void integrate_source(const BoxProblem<dim> &problem, const MatrixFree<dim, double> &cells,
                      VectorOf<double> &load) {
  FEEvaluation<dim, 2> cell(cells);
  for (unsigned int batch = 0; batch < cells.n_cell_batches(); ++batch) {
    cell.reinit(batch);
    for (unsigned int q = 0; q < cell.n_q_points; ++q)
      cell.submit_value(on_lanes(cell.quadrature_point(q),
                                 [&](const Point<dim> &x) { return problem.source(x); }),
                        q);
    cell.integrate_scatter(EvaluationFlags::values, load);
  }
  load.compress(VectorOperation::add);
}

} // namespace

template <int dim>
void run_matrix_free(const BoxProblem<dim> &problem, const Finish<dim> &finish) {
  const auto triangulation = problem.make_mesh(true);
  DoFHandler<dim> dof_handler(*triangulation);
  dof_handler.distribute_dofs(FE_Q<dim>(2));
  dof_handler.distribute_mg_dofs();
  AffineConstraints<double> constraints(DoFTools::extract_locally_relevant_dofs(dof_handler));
  DoFTools::make_zero_boundary_constraints(dof_handler, constraints);
  constraints.close();
  Laplacian<dim, double> matrix;
  matrix.initialize(make_cells<double>(dof_handler, constraints, true));
  set_rock(problem, matrix);
  VectorOf<double> load;
  matrix.initialize_dof_vector(load);
  VectorOf<double> solution(load);
  integrate_source(problem, *matrix.get_matrix_free(), load);

  using Chebyshev = PreconditionChebyshev<Laplacian<dim, float>, VectorOf<float>>;
  const unsigned int top = triangulation->n_global_levels() - 1;
  MGConstrainedDoFs fixed;
  fixed.initialize(dof_handler);
  fixed.make_zero_boundary_constraints(dof_handler, {0});
  MGLevelObject<Laplacian<dim, float>> matrices(0, top);
  MGLevelObject<typename Chebyshev::AdditionalData> settings(0, top);
  for (unsigned int level = 0; level <= top; ++level) {
    AffineConstraints<double> on_level(
        DoFTools::extract_locally_relevant_level_dofs(dof_handler, level));
    on_level.add_lines(fixed.get_boundary_indices(level));
    on_level.close();
    matrices[level].initialize(
        make_cells<float>(dof_handler, on_level, problem.has_varying_rock, level), fixed, level);
    set_rock(problem, matrices[level]);
    matrices[level].compute_diagonal();
    settings[level].preconditioner = matrices[level].get_matrix_diagonal_inverse();
    settings[level].smoothing_range = level > 0 ? 15 : 1e-3;
    settings[level].degree = level > 0 ? 5 : numbers::invalid_unsigned_int;
    settings[level].eig_cg_n_iterations = level > 0 ? 10 : matrices[0].m();
  }
  MGTransferMatrixFree<dim, float> transfer(fixed);
  transfer.build(dof_handler);
  mg::SmootherRelaxation<Chebyshev, VectorOf<float>> smoother;
  smoother.initialize(matrices, settings);
  const MGCoarseGridApplySmoother<VectorOf<float>> coarse(smoother);
  const mg::Matrix<VectorOf<float>> levels(matrices);
  Multigrid<VectorOf<float>> cycle(levels, coarse, transfer, smoother, smoother);
  const PreconditionMG<dim, VectorOf<float>, MGTransferMatrixFree<dim, float>> multigrid(
      dof_handler, cycle, transfer);

  SolverControl control(1000, 1e-10 * load.l2_norm());
  SolverCG<VectorOf<double>>(control).solve(matrix, solution, load, multigrid);
  finish(
      dof_handler, [&](auto i) { return solution(i); }, control.last_step());
}

template void run_matrix_free(const BoxProblem<2> &, const Finish<2> &);
template void run_matrix_free(const BoxProblem<3> &, const Finish<3> &);

} // namespace benchmark
