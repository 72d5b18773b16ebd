#include "checks.h"

#include <dualflux/transport/transport.h>

namespace dualflux::testing {
namespace {

/// Expects the direct solver's result, and returns the iterations before the final balance.
template <int dim>
unsigned int check_iteration(const Triangulation<dim> &mesh, unsigned int degree,
                             const FlowModel<dim> &model,
                             typename DarcyProblem<dim>::AdditionalData options = {}) {
  SCOPED_TRACE(::testing::Message()
               << dim << "D, " << mesh.n_active_cells() << " cells, degree " << degree);
  options.solver = SolverType::direct;
  const Solved<dim> direct(mesh, degree, model, options);
  EXPECT_EQ(direct.problem.statistics().iterations, 0U);

  unsigned int n_iterations = 0;
  options.solver = SolverType::iterative;
  options.iteration.progress = [&n_iterations](unsigned int step, double) { n_iterations = step; };
  const Solved<dim> iterated(mesh, degree, model, options);
  EXPECT_TRUE(iterated.problem.statistics().type == SolverType::iterative);
  EXPECT_GT(n_iterations, 0U);
  EXPECT_GE(iterated.problem.statistics().iterations, n_iterations);

  const double tolerance = iterated_tolerance * direct.flow.pressure().linfty_norm();
  EXPECT_LT(largest_difference(iterated.flow.pressure(), direct.flow.pressure()), tolerance);
  EXPECT_LT(largest_difference(iterated.flow.multiplier(), direct.flow.multiplier()), tolerance);
  if (options.method == Method::conservative) {
    EXPECT_LT(iterated.flow.max_relative_imbalance(), balance_tolerance);
  }
  return n_iterations;
}

TEST(IterativeSolver, AgreesWithTheDirectSolver) {
  const FlowModel<2> model = flow_along_x<2>(rough_mobility<2>(1e3));
  for (unsigned int degree = 1; degree <= 4; ++degree)
    check_iteration(unit_box<2>({7, Cells::cubes, 0.15}), degree, model);
  check_iteration(unit_box<2>({7, Cells::simplices, 0.15}), 2, model);
  for (const Cells cells : {Cells::cubes, Cells::simplices})
    check_iteration(unit_box<3>({3, cells, 0.15}), 2, flow_along_x<3>(rough_mobility<3>(100)));
}

TEST(IterativeSolver, TakesHangingNodes) {
  auto square = unit_box<2>({5, Cells::cubes, 0.15});
  refine_randomly(square, 1);
  refine_randomly(square, 2);
  for (unsigned int degree = 1; degree <= 3; ++degree)
    check_iteration(square, degree, flow_along_x<2>(rough_mobility<2>(100)));
  auto cube = unit_box<3>({3});
  refine_near_origin(cube, 0.6);
  check_iteration(cube, 2, flow_along_x<3>(rough_mobility<3>(100)));
}

TEST(IterativeSolver, TakesAClosedDomain) {
  FlowModel<2> model;
  model.mobility = rough_mobility<2>(100);
  model.wells = {{"injector", Point<2>(0, 0), 1.}, {"producer", Point<2>(1, 1), -1.}};
  check_iteration(unit_box<2>({14}), 2, model);
}

TEST(IterativeSolver, IterationsDoNotGrowWithTheMesh) {
  // One-level methods would need four times as many on the finer mesh.
  const FlowModel<2> model = smooth_flow<2>().model;
  for (const unsigned int degree : {1U, 2U}) {
    const unsigned int coarse = check_iteration(unit_box<2>({16}), degree, model);
    const unsigned int fine = check_iteration(unit_box<2>({64}), degree, model);
    EXPECT_LE(fine, coarse + 6);
    EXPECT_LE(fine, 30U);
  }
}

TEST(IterativeSolver, CopesWithFlatCells) {
  // SPE10's cells have the proportions 10 : 5 : 1, at which Jacobi smoothing takes 276 iterations.
  auto mesh = unit_box<3>({6});
  move_vertices<3>(mesh, [](const Point<3> &x) { return Point<3>(x[0], x[1] / 2, x[2] / 10); });
  FlowModel<3> model = flow_along_x<3>(Mobility<3>::of_cell([](const CellIterator<3> &cell) {
    return std::pow(10., std::sin(7. * cell->active_cell_index()));
  }));
  EXPECT_LE(check_iteration(mesh, 2, model), 80U);
}

TEST(IterativeSolver, CopesWithOneOddCell) {
  // An estimate of the smoother's spectrum may miss what lives in a single cell.
  const auto mesh = unit_box<2>({60});
  SymmetricTensor<2, 2> odd;
  odd[0][0] = odd[1][1] = 1e3;
  odd[0][1] = 960;
  const FlowModel<2> model = flow_along_x<2>(Mobility<2>::of_cell([&](const CellIterator<2> &cell) {
    return cell->active_cell_index() == 1830 ? odd : dealii::unit_symmetric_tensor<2>();
  }));
  for (const Method method : {Method::conservative, Method::galerkin})
    for (const unsigned int degree : {2U, 3U})
      EXPECT_LE(check_iteration(mesh, degree, model, solved_by<2>(SolverType::iterative, method)),
                40U);
}

TEST(IterativeSolver, FollowsARisingMobility) {
  const auto mesh = unit_box<2>({16});
  TransportModel<2> flood;
  flood.fluids = TwoPhaseFluids();
  flood.fluids->viscosity_ratio = 8;
  for (const Method method : {Method::conservative, Method::equilibrated, Method::galerkin}) {
    unsigned int most_iterations = 0;
    auto options = solved_by<2>(SolverType::iterative, method);
    options.iteration.progress = [&](unsigned int step, double) {
      most_iterations = std::max(most_iterations, step);
    };
    const DarcyProblem<2> problem(mesh, 2, flow_along_x<2>(rough_mobility<2>(10)), options);
    Transport<2> transport(problem, flood);
    transport.advance_to(10);
    EXPECT_GT(transport.totals().n_pressure_solves, 5U);
    EXPECT_GT(most_iterations, 0U);
    EXPECT_LE(most_iterations, 40U);
  }
}

TEST(IterativeSolver, WorksWithBothMultigrids) {
  // The mesh is large enough for ML to coarsen at all.
  const auto mesh = unit_box<2>({49});
  for (const auto multigrid :
       {IterationSettings::Multigrid::boomer_amg, IterationSettings::Multigrid::ml}) {
    DarcyProblem<2>::AdditionalData options;
    options.iteration.multigrid = multigrid;
    EXPECT_LE(check_iteration(mesh, 2, flow_along_x<2>(rough_mobility<2>(100, 1e-15)), options),
              80U);
  }
}

TEST(IterativeSolver, SolvesGalerkinsSystem) {
  for (const unsigned int degree : {1U, 2U})
    check_iteration(unit_box<2>({14, Cells::cubes, 0.15}), degree,
                    flow_along_x<2>(rough_mobility<2>(100)),
                    solved_by<2>(SolverType::iterative, Method::galerkin));
}

TEST(IterativeSolver, TakesChosenRegions) {
  const auto mesh = unit_box<2>({12});
  DarcyProblem<2>::AdditionalData options;
  options.control_volumes.cell_label = [](const CellIterator<2> &cell) {
    return static_cast<int>(4 * cell->center()[0]) + 4 * static_cast<int>(2 * cell->center()[1]);
  };
  FlowModel<2> model = flow_along_x<2>(rough_mobility<2>(100));
  model.source = [](const Point<2> &x) { return x[0] - x[1]; };
  check_iteration(mesh, 2, model, options);
  model.pressures.clear();
  check_iteration(mesh, 2, model, options);
}

TEST(IterativeSolver, ALooseToleranceStillBalances) {
  const auto mesh = unit_box<2>({21, Cells::cubes, 0.15});
  const FlowModel<2> model = flow_along_x<2>(rough_mobility<2>(1e4));
  auto options = solved_by<2>(SolverType::iterative);
  options.iteration.tolerance = 1e-2;
  const Solved<2> loose(mesh, 2, model, options);
  const Solved<2> direct(mesh, 2, model, solved_by<2>(SolverType::direct));
  EXPECT_GT(largest_difference(loose.flow.pressure(), direct.flow.pressure()), 1e-6);
  for (const auto &volume : loose.problem.dual_mesh().volume_iterators())
    EXPECT_NEAR(outflow_of(volume, loose.flow), 0, balance_tolerance * loose.flow.throughput());
}

TEST(IterativeSolver, ThrowsIfItDoesNotConverge) {
  const auto mesh = unit_box<2>({14});
  auto options = solved_by<2>(SolverType::iterative);
  options.iteration.max_iterations = 2;
  DarcyProblem<2> problem(mesh, 2, flow_along_x<2>(rough_mobility<2>(1e3)), options);
  EXPECT_THROW(problem.solve(), SolverError);
}

TEST(IterativeSolver, TheAutomaticChoiceFollowsTheSizeAndFallsBack) {
  const FlowModel<2> model = flow_along_x<2>(rough_mobility<2>(10));
  const auto small = unit_box<2>({4});
  EXPECT_TRUE(Solved<2>(small, 2, model).problem.statistics().type == SolverType::direct);
  const auto large = unit_box<2>({90});
  const Solved<2> iterated(large, 2, model);
  EXPECT_TRUE(iterated.problem.statistics().type == SolverType::iterative);

  DarcyProblem<2>::AdditionalData options;
  options.iteration.max_iterations = 2;
  const Solved<2> rescued(large, 2, model, options);
  EXPECT_TRUE(rescued.problem.statistics().type == SolverType::direct);
  expect_same_fields(rescued.flow, iterated.flow, iterated_tolerance);
}

} // namespace
} // namespace dualflux::testing
