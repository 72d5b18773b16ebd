// step-4: distributed, in 3D, with the iterative solver.
//
// We solve -Δp = q in the unit cube twice: with our own stiffness loop and Trilinos matrices, as in
// deal.II's step-40, and then with DarcyProblem. Run it on any number of ranks:
//
//     mpirun -n 3 ./step-4
//
// Every call into dualflux below is collective, so all ranks make it, and all get the same totals.

#include <dualflux/flow/darcy_problem.h>
#include <dualflux/io/vtu_output.h>
#include <dualflux/solvers/block_solvers.h>

#include <deal.II/base/function.h>
#include <deal.II/base/mpi.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/full_matrix.h>
#include <deal.II/lac/trilinos_block_sparse_matrix.h>
#include <deal.II/lac/trilinos_parallel_block_vector.h>
#include <deal.II/lac/vector.h>
#include <deal.II/numerics/vector_tools.h>

#include <cmath>
#include <cstdio>
#include <iostream>

namespace {

using namespace dealii;

constexpr double pi = numbers::PI;
constexpr unsigned int degree = 2;
constexpr unsigned int n_refinements = 2;

double bump(const Point<3> &x) {
  return std::sin(pi * x[0]) * std::sin(pi * x[1]) * std::sin(pi * x[2]);
}

double exact_pressure(const Point<3> &x) {
  return bump(x) + x[0];
}

Tensor<1, 3> exact_gradient(const Point<3> &x) {
  Tensor<1, 3> gradient;
  for (unsigned int d = 0; d < 3; ++d)
    gradient[d] =
        pi * std::cos(pi * x[d]) * std::sin(pi * x[(d + 1) % 3]) * std::sin(pi * x[(d + 2) % 3]);
  gradient[0] += 1;
  return gradient;
}

// Its integral is 24/π, and that much must leave through the boundary.
double source(const Point<3> &x) {
  return 3 * pi * pi * bump(x);
}

bool is_first_rank() {
  return Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0;
}

// Only the printing is left to one rank. All must take part in computing the figures.
void report(const char *route, const Triangulation<3> &triangulation, unsigned int n_iterations,
            const dualflux::FlowSolution<3> &flow) {
  const dualflux::ErrorNorms errors = flow.errors(exact_pressure, exact_gradient);
  const double outflow = flow.boundary_outflow(0);
  const auto n_cells = static_cast<std::size_t>(triangulation.n_global_active_cells());
  if (is_first_rank())
    std::printf("%-8s %6zu %10u %11.4e %12.4e %11.8f %10.1e\n", route, n_cells, n_iterations,
                errors.h1_seminorm, errors.l2_corrected, outflow, flow.max_relative_imbalance());
}

// The usual loop over the locally owned cells. It knows nothing of control volumes.
void assemble_laplace(const Mapping<3> &mapping, const DoFHandler<3> &dof_handler,
                      const AffineConstraints<double> &constraints,
                      TrilinosWrappers::SparseMatrix &matrix, TrilinosWrappers::MPI::Vector &load) {
  const FiniteElement<3> &element = dof_handler.get_fe();
  FEValues<3> fe_values(mapping, element, QGauss<3>(degree + 1),
                        update_values | update_gradients | update_quadrature_points |
                            update_JxW_values);
  const unsigned int n_dofs = element.n_dofs_per_cell();
  FullMatrix<double> cell_matrix(n_dofs, n_dofs);
  Vector<double> cell_load(n_dofs);
  std::vector<types::global_dof_index> dof_indices(n_dofs);

  for (const auto &cell : dof_handler.active_cell_iterators()) {
    if (!cell->is_locally_owned())
      continue;
    fe_values.reinit(cell);
    cell_matrix = 0;
    cell_load = 0;
    for (const unsigned int q : fe_values.quadrature_point_indices()) {
      const double rate = source(fe_values.quadrature_point(q)) * fe_values.JxW(q);
      for (const unsigned int i : fe_values.dof_indices()) {
        cell_load(i) += rate * fe_values.shape_value(i, q);
        const Tensor<1, 3> weighted_gradient = fe_values.shape_grad(i, q) * fe_values.JxW(q);
        for (const unsigned int j : fe_values.dof_indices())
          cell_matrix(i, j) += weighted_gradient * fe_values.shape_grad(j, q);
      }
    }
    cell->get_dof_indices(dof_indices);
    constraints.distribute_local_to_global(cell_matrix, cell_load, dof_indices, matrix, load);
  }
  matrix.compress(VectorOperation::add);
  load.compress(VectorOperation::add);
}

void solve_from_parts(const Triangulation<3> &triangulation) {
  const MappingQ<3> mapping(1);
  const FE_Q<3> element(degree);
  DoFHandler<3> dof_handler(triangulation);
  dof_handler.distribute_dofs(element);

  // The constraints must cover the unknowns of ghost cells too.
  const IndexSet relevant_dofs = DoFTools::extract_locally_relevant_dofs(dof_handler);
  AffineConstraints<double> constraints(relevant_dofs);
  VectorTools::interpolate_boundary_values(
      mapping, dof_handler, 0, ScalarFunctionFromFunctionObject<3>(exact_pressure), constraints);
  constraints.close();

  // These lines are those of the serial program. A control volume on the border between ranks is
  // made of cells of several, but has one owner.
  dualflux::FlowModel<3> model;
  model.source = source;
  const dualflux::DualMesh<3> dual_mesh(mapping, dof_handler, constraints);
  const dualflux::FluxConstraintAssembler<3> assembler(dual_mesh, model);

  // Only the types change, and vectors are laid out by what each rank owns.
  TrilinosWrappers::BlockSparsityPattern pattern;
  assembler.make_sparsity_pattern(pattern);
  TrilinosWrappers::BlockSparseMatrix matrix;
  matrix.reinit(pattern);
  const std::vector<IndexSet> owned = {dof_handler.locally_owned_dofs(),
                                       dual_mesh.locally_owned_volumes()};
  TrilinosWrappers::MPI::BlockVector load(owned, MPI_COMM_WORLD);
  TrilinosWrappers::MPI::BlockVector solution(owned, MPI_COMM_WORLD);

  assemble_laplace(mapping, dof_handler, constraints, matrix.block(0, 0), load.block(0));
  assembler.assemble(matrix, load);

  // The tolerance governs the error in the pressure, not the balance. We stop early on purpose:
  // the table shows that the volumes balance to rounding all the same.
  dualflux::IterationSettings settings;
  settings.tolerance = 1e-7;
  const dualflux::BlockIterativeSolver<3> solver(assembler, settings);
  const unsigned int n_iterations = solver.solve(matrix, solution, load);

  report("parts", triangulation, n_iterations, dualflux::FlowSolution<3>(assembler, solution));
}

// The same in a few lines, for those who have no assembly code to keep. The boundary pressure now
// belongs to the model.
void solve_with_darcy_problem(const Triangulation<3> &triangulation, bool writes_output) {
  dualflux::FlowModel<3> model;
  model.source = source;
  model.pressures = {{0, exact_pressure}};

  // Left to itself, it would solve problems this small directly.
  dualflux::DarcyProblem<3>::AdditionalData options;
  options.solver = dualflux::SolverType::iterative;
  options.iteration.tolerance = 1e-7;

  dualflux::DarcyProblem<3> problem(triangulation, degree, model, options);
  const dualflux::FlowSolution<3> flow = problem.solve();
  report("problem", triangulation, problem.statistics().iterations, flow);

  // On several ranks each writes its own piece, and pressure.pvtu ties them together.
  if (writes_output)
    dualflux::write_pressure("pressure", flow);
}

void run() {
  if (is_first_rank())
    std::printf("%-8s %6s %10s %11s %12s %11s %10s\n", "route", "cells", "iterations", "h1",
                "l2_corrected", "outflow", "imbalance");

  parallel::distributed::Triangulation<3> triangulation(MPI_COMM_WORLD);
  GridGenerator::subdivided_hyper_cube(triangulation, 3);
  for (unsigned int refinement = 0; refinement <= n_refinements; ++refinement) {
    if (refinement > 0)
      triangulation.refine_global();
    solve_from_parts(triangulation);
    solve_with_darcy_problem(triangulation, refinement == n_refinements);
  }
}

} // namespace

int main(int argc, char **argv) {
  try {
    const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
    run();
  } catch (const std::exception &error) {
    std::cerr << "step-4: " << error.what() << '\n';
    return 1;
  }
  return 0;
}
