// No other header may be needed.
#include <dualflux/dualflux.h>

int main(int argc, char **argv) try {
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
  dealii::Triangulation<2> triangulation;
  dealii::GridGenerator::subdivided_hyper_cube(triangulation, 4, 0, 1, /*colorize=*/true);
  dualflux::FlowModel<2> model;
  model.mobility =
      dualflux::Mobility<2>::of_cell([](const auto &cell) { return 3. + cell->level(); });
  model.pressures = {{0, 1.}, {1, 0.}};
  dualflux::DarcyProblem<2> problem(triangulation, 2, model);
  const dualflux::FlowSolution<2> flow = problem.solve();

  dealii::BlockSparsityPattern pattern;
  problem.assembler().make_sparsity_pattern(pattern);
  dealii::BlockSparseMatrix<double> matrix(pattern);
  dealii::BlockVector<double> load(problem.dual_mesh().block_sizes());
  problem.assembler().assemble(matrix, load);

  const auto cell = problem.dual_mesh().get_dof_handler().begin_active();
  const double errors = std::abs(flow.boundary_outflow(1) / 3 - 1) +
                        std::abs(flow.pressure()[cell->vertex_dof_index(0, 0)] - 1);
  return errors < 1e-12 ? 0 : 1;
} catch (...) {
  return 2;
}
