#pragma once

#include "galerkin_loop.h"
#include "smooth_example.h"

#include <deal.II/distributed/tria.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/solver_cg.h>
#include <deal.II/lac/sparsity_tools.h>
#include <deal.II/lac/trilinos_precondition.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>
#include <deal.II/lac/trilinos_vector.h>
#include <deal.II/numerics/vector_tools_boundary.h>

namespace benchmark {

/// Plain Galerkin Q2 on the smooth example, written in the manner of deal.II's step-40: p4est, a
/// Trilinos matrix, ML, and CG to 1e-10. `use` gets the handler, the constraints, the solution and
/// the number of iterations.
template <int dim, typename Use>
void solve_galerkin(unsigned int n_cells, const Use &use) {
  using namespace dealii;
  unsigned int refinements = 0;
  for (; n_cells % 2 == 0; n_cells /= 2)
    ++refinements;
  parallel::distributed::Triangulation<dim> triangulation(MPI_COMM_WORLD);
  GridGenerator::subdivided_hyper_cube(triangulation, n_cells);
  triangulation.refine_global(refinements);
  DoFHandler<dim> dof_handler(triangulation);
  dof_handler.distribute_dofs(FE_Q<dim>(2));

  const IndexSet &owned = dof_handler.locally_owned_dofs();
  const IndexSet relevant = DoFTools::extract_locally_relevant_dofs(dof_handler);
  AffineConstraints<double> constraints(relevant);
  VectorTools::interpolate_boundary_values(dof_handler, 0, SmoothPressure<dim>(), constraints);
  constraints.close();

  TrilinosWrappers::SparseMatrix matrix;
  {
    DynamicSparsityPattern pattern(relevant);
    DoFTools::make_sparsity_pattern(dof_handler, pattern, constraints, false);
    SparsityTools::distribute_sparsity_pattern(pattern, owned, MPI_COMM_WORLD, relevant);
    matrix.reinit(owned, owned, pattern, MPI_COMM_WORLD);
  }
  TrilinosWrappers::MPI::Vector load(owned, MPI_COMM_WORLD);
  TrilinosWrappers::MPI::Vector solution(owned, MPI_COMM_WORLD);
  assemble_galerkin(
      dof_handler, constraints, [](const Point<dim> &) { return 1.; }, SmoothPressure<dim>::source,
      matrix, load);

  TrilinosWrappers::PreconditionAMG multigrid;
  multigrid.initialize(matrix);
  SolverControl control(1000, 1e-10 * load.l2_norm());
  SolverCG<TrilinosWrappers::MPI::Vector>(control).solve(matrix, solution, load, multigrid);
  constraints.distribute(solution);
  use(dof_handler, constraints, solution, control.last_step());
}

} // namespace benchmark
