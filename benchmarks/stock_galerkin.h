#pragma once

#include "box_problem.h"
#include "galerkin_loop.h"

#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/petsc_precondition.h>
#include <deal.II/lac/petsc_sparse_matrix.h>
#include <deal.II/lac/petsc_vector.h>
#include <deal.II/lac/solver_cg.h>
#include <deal.II/lac/sparsity_tools.h>
#include <deal.II/lac/trilinos_precondition.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>
#include <deal.II/lac/trilinos_vector.h>

namespace benchmark {

struct WithMl {
  using Matrix = dealii::TrilinosWrappers::SparseMatrix;
  using Vector = dealii::TrilinosWrappers::MPI::Vector;
  using Multigrid = dealii::TrilinosWrappers::PreconditionAMG;
  static Multigrid::AdditionalData settings(int /*dim*/) { return {}; }
};

struct WithBoomerAmg {
  using Matrix = dealii::PETScWrappers::MPI::SparseMatrix;
  using Vector = dealii::PETScWrappers::MPI::Vector;
  using Multigrid = dealii::PETScWrappers::PreconditionBoomerAMG;
  /// The threshold is the one that hypre recommends, and an aggressive level pays only in 3D.
  static Multigrid::AdditionalData settings(int dim) {
    return {true, dim == 2 ? 0.25 : 0.5, 0.9, dim == 2 ? 0U : 1U};
  }
};

/// Plain Galerkin Q2, written in the manner of deal.II's step-40, with CG to 1e-10. `use` gets the
/// handler, the constraints, the solution and the number of iterations.
template <typename Algebra, int dim, typename Use>
void solve_galerkin(const BoxProblem<dim> &problem, const Use &use) {
  using namespace dealii;
  const auto triangulation = problem.make_mesh();
  DoFHandler<dim> dof_handler(*triangulation);
  dof_handler.distribute_dofs(FE_Q<dim>(2));

  const IndexSet &owned = dof_handler.locally_owned_dofs();
  const IndexSet relevant = DoFTools::extract_locally_relevant_dofs(dof_handler);
  AffineConstraints<double> constraints(relevant);
  DoFTools::make_zero_boundary_constraints(dof_handler, constraints);
  constraints.close();

  typename Algebra::Matrix matrix;
  {
    DynamicSparsityPattern pattern(relevant);
    DoFTools::make_sparsity_pattern(dof_handler, pattern, constraints, false);
    SparsityTools::distribute_sparsity_pattern(pattern, owned, MPI_COMM_WORLD, relevant);
    matrix.reinit(owned, owned, pattern, MPI_COMM_WORLD);
  }
  typename Algebra::Vector load(owned, MPI_COMM_WORLD);
  typename Algebra::Vector solution(owned, MPI_COMM_WORLD);
  assemble_galerkin(
      dof_handler, constraints, [&](const Point<dim> &x) { return problem.rock(x); },
      [&](const Point<dim> &x) { return problem.source(x); }, matrix, load);

  typename Algebra::Multigrid multigrid;
  multigrid.initialize(matrix, Algebra::settings(dim));
  SolverControl control(1000, 1e-10 * load.l2_norm());
  SolverCG<typename Algebra::Vector>(control).solve(matrix, solution, load, multigrid);
  constraints.distribute(solution);
  use(dof_handler, constraints, solution, control.last_step());
}

} // namespace benchmark
