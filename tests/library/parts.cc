#include "parts.h"

#include <dualflux/solvers/block_solvers.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/lac/trilinos_block_sparse_matrix.h>
#include <deal.II/lac/trilinos_parallel_block_vector.h>
#include <deal.II/numerics/vector_tools_boundary.h>

namespace dualflux::testing {

namespace {

template <int dim, typename Matrix, typename Vector>
FlowSolution<dim> solve_blocks(const DualMesh<dim> &dual_mesh,
                               const FluxConstraintAssembler<dim> &assembler, const Matrix &matrix,
                               const Vector &load, SolverType type) {
  Vector solution(load);
  if (type == SolverType::direct) {
    BlockDirectSolver<dim> solver(dual_mesh);
    solver.factorize(matrix);
    solver.solve(solution, load);
  } else {
    const BlockIterativeSolver<dim> solver(assembler);
    solver.solve(matrix, solution, load);
  }
  return {assembler, solution};
}

} // namespace

template <int dim>
PressureSpace<dim>::PressureSpace(const Triangulation<dim> &triangulation, unsigned int degree,
                                  const std::vector<BoundaryValue<dim>> &pressures)
    : mapping(compat::linear_mapping_of(triangulation)), dof_handler(triangulation) {
  const bool has_cubes = triangulation.all_reference_cells_are_hyper_cube();
  if (has_cubes)
    dof_handler.distribute_dofs(dealii::FE_Q<dim>(degree));
  else
    dof_handler.distribute_dofs(dealii::FE_SimplexP<dim>(degree));

  reinit_for(dof_handler, constraints);
  if (has_cubes)
    dealii::DoFTools::make_hanging_node_constraints(dof_handler, constraints);
  for (const BoundaryValue<dim> &boundary : pressures) {
    const dealii::ScalarFunctionFromFunctionObject<dim> function(
        [&boundary](const Point<dim> &x) { return boundary.value(x); });
    dealii::VectorTools::interpolate_boundary_values(mapping, dof_handler, boundary.id, function,
                                                     constraints);
  }
  constraints.close();
}

template <int dim>
void PressureSpace<dim>::make_periodic_in_x() {
  constraints.clear();
  dealii::DoFTools::make_periodicity_constraints(dof_handler, 0U, 1U, 0U, constraints);
  constraints.close();
}

template <int dim>
SerialSystem<dim>::SerialSystem(const PressureSpace<dim> &space, const FlowModel<dim> &model)
    : dual_mesh(space.dual_mesh()), assembler(dual_mesh, model), load(dual_mesh.block_sizes()) {
  assembler.make_sparsity_pattern(pattern);
  matrix.reinit(pattern);
  assembler.assemble(matrix, load);
}

template <int dim>
void SerialSystem<dim>::add_own_stiffness(const PressureSpace<dim> &space,
                                          const FlowModel<dim> &model) {
  const auto &element = space.dof_handler.get_fe();
  const unsigned int n = element.n_dofs_per_cell();
  dealii::FEValues<dim> values(space.mapping, element, dealii::QGauss<dim>(element.degree + 1),
                               dealii::update_values | dealii::update_gradients |
                                   dealii::update_quadrature_points | dealii::update_JxW_values);
  std::vector<dealii::types::global_dof_index> indices(n);
  for (const auto &cell : space.dof_handler.active_cell_iterators()) {
    values.reinit(cell);
    dealii::FullMatrix<double> cell_matrix(n, n);
    dealii::Vector<double> cell_load(n);
    for (const unsigned int q : values.quadrature_point_indices()) {
      const Point<dim> &x = values.quadrature_point(q);
      const SymmetricTensor<2, dim> mobility = model.mobility.value(cell, x);
      for (unsigned int i = 0; i < n; ++i) {
        cell_load(i) += model.source(x) * values.shape_value(i, q) * values.JxW(q);
        for (unsigned int j = 0; j < n; ++j)
          cell_matrix(i, j) +=
              values.shape_grad(i, q) * (mobility * values.shape_grad(j, q)) * values.JxW(q);
      }
    }
    cell->get_dof_indices(indices);
    space.constraints.distribute_local_to_global(cell_matrix, cell_load, indices,
                                                 matrix.block(0, 0), load.block(0));
  }
}

template <int dim>
FlowSolution<dim> SerialSystem<dim>::solve(SolverType type) const {
  return solve_blocks(dual_mesh, assembler, matrix, load, type);
}

template <int dim>
FlowSolution<dim> solve_with_trilinos(const PressureSpace<dim> &space, const FlowModel<dim> &model,
                                      SolverType type) {
  const DualMesh<dim> dual_mesh = space.dual_mesh();
  const FluxConstraintAssembler<dim> assembler(dual_mesh, model);
  dealii::TrilinosWrappers::BlockSparsityPattern pattern;
  assembler.make_sparsity_pattern(pattern);
  dealii::TrilinosWrappers::BlockSparseMatrix matrix;
  matrix.reinit(pattern);
  const std::vector<dealii::IndexSet> owned = {space.dof_handler.locally_owned_dofs(),
                                               dual_mesh.locally_owned_volumes()};
  dealii::TrilinosWrappers::MPI::BlockVector load(
      owned, communicator_of(space.dof_handler.get_triangulation()));
  assembler.assemble_stiffness(matrix, load);
  assembler.assemble(matrix, load);
  return solve_blocks(dual_mesh, assembler, matrix, load, type);
}

template struct PressureSpace<2>;
template struct PressureSpace<3>;
template struct SerialSystem<2>;
template struct SerialSystem<3>;
template FlowSolution<2> solve_with_trilinos(const PressureSpace<2> &, const FlowModel<2> &,
                                             SolverType);
template FlowSolution<3> solve_with_trilinos(const PressureSpace<3> &, const FlowModel<3> &,
                                             SolverType);

} // namespace dualflux::testing
