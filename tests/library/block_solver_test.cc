// The block solvers must solve the matrix that they are given, not the assembler's.

#include "checks.h"
#include "parts.h"

#include <dualflux/solvers/block_solvers.h>

namespace dualflux::testing {
namespace {

dealii::BlockVector<double> block_solution(const SerialSystem<2> &system, SolverType type,
                                           const IterationSettings &settings = {}) {
  dealii::BlockVector<double> solution(system.load);
  if (type == SolverType::direct) {
    BlockDirectSolver<2> solver(system.dual_mesh);
    solver.factorize(system.matrix);
    solver.solve(solution, system.load);
  } else
    BlockIterativeSolver<2>(system.assembler, settings).solve(system.matrix, solution, system.load);
  return solution;
}

/// The largest residual in the rows of the volumes, by deal.II's own product.
double volume_residual(const SerialSystem<2> &system, const dealii::BlockVector<double> &solution) {
  dealii::BlockVector<double> residual(system.load);
  system.matrix.residual(residual, solution, system.load);
  return residual.block(1).linfty_norm() / system.load.block(1).linfty_norm();
}

TEST(BlockSolvers, HonourTheMultiplierBlock) {
  const auto mesh = unit_box<2>({8, Cells::cubes, 0.1});
  FlowModel<2> closed;
  closed.source = [](const Point<2> &x) { return std::cos(pi * x[0]); };
  for (const FlowModel<2> &model : {smooth_flow<2>().model, closed})
    for (const unsigned int degree : {1U, 2U}) {
      const PressureSpace<2> space(mesh, degree, model.pressures);
      SerialSystem<2> system(space, model);
      system.add_stiffness();
      const auto plain = block_solution(system, SolverType::direct);
      for (const auto &volume : system.dual_mesh.volume_iterators())
        if (volume->has_multiplier())
          system.matrix.block(1, 1).add(volume->index(), volume->index(), -0.3);
      EXPECT_GT(volume_residual(system, plain), 1e-6);
      const auto direct = block_solution(system, SolverType::direct);
      EXPECT_LT(volume_residual(system, direct), 1e-13);

      IterationSettings settings;
      settings.max_iterations = 40;
      auto iterated = block_solution(system, SolverType::iterative, settings);
      // In a closed domain the sum of the rows is λ's to meet, and so holds to the tolerance only.
      EXPECT_LT(volume_residual(system, iterated), model.pressures.empty() ? 1e-9 : 1e-13);
      iterated -= direct;
      EXPECT_LT(iterated.linfty_norm(), 1e-8 * direct.linfty_norm());
    }
}

TEST(BlockSolvers, BalanceTheCallersOwnRowsAtAnyTolerance) {
  const auto mesh = unit_box<2>({8, Cells::cubes, 0.1});
  const FlowModel<2> model = smooth_flow<2>().model;
  const PressureSpace<2> space(mesh, 2, model.pressures);
  SerialSystem<2> system(space, model);
  system.add_stiffness();
  system.matrix.block(1, 0) *= 1.05;
  IterationSettings loose;
  loose.tolerance = 1e-3;
  EXPECT_LT(volume_residual(system, block_solution(system, SolverType::iterative, loose)), 1e-13);
}

TEST(BlockSolvers, MeasureTheToleranceAgainstTheVariationOfThePressure) {
  const auto mesh = unit_box<2>({12});
  const auto pressure_over = [&](double level, SolverType type) {
    FlowModel<2> model = flow_along_x<2>(rough_mobility<2>(100));
    model.pressures = {{0, level + 1}, {1, level}};
    const PressureSpace<2> space(mesh, 3, model.pressures);
    SerialSystem<2> system(space, model);
    system.add_stiffness();
    IterationSettings settings;
    settings.tolerance = 1e-6;
    dealii::Vector<double> pressure = block_solution(system, type, settings).block(0);
    pressure.add(-level);
    return pressure;
  };
  dealii::Vector<double> error = pressure_over(1e7, SolverType::iterative);
  error -= pressure_over(0, SolverType::direct);
  EXPECT_LT(error.linfty_norm(), 1e-4);
}

TEST(DarcyProblem, ASecondSolveStartsFromTheFirst) {
  const auto mesh = unit_box<2>({12});
  DarcyProblem<2> problem(mesh, 2, flow_along_x<2>(rough_mobility<2>(100)),
                          solved_by<2>(SolverType::iterative));
  const FlowSolution<2> first = problem.solve();
  const unsigned int from_scratch = problem.statistics().iterations;
  EXPECT_LT(largest_difference(problem.solve().pressure(), first.pressure()), iterated_tolerance);
  EXPECT_LT(problem.statistics().iterations, from_scratch / 2);
  problem.clear_solver();
  EXPECT_EQ(largest_difference(problem.solve().pressure(), first.pressure()), 0);
}

} // namespace
} // namespace dualflux::testing
