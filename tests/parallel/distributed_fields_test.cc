#include "partitions.h"

#include <dualflux/flow/adaptivity.h>
#include <dualflux/transport/transport.h>

#include <sstream>

namespace dualflux::testing {
namespace {

template <int dim>
void check_parallel_bound(const MeshPair<dim> &meshes, unsigned int degree) {
  const FlowModel<dim> model = flow_along_x<dim>(rough_mobility<dim>(100));
  const Solved<dim> serial(meshes.serial, degree, model, solved_by<dim>(SolverType::direct));
  const Solved<dim> parallel(meshes.distributed, degree, model, solved_by<dim>(SolverType::direct));
  const ConservativeVelocity<dim> expected(serial.flow);
  const ConservativeVelocity<dim> velocity(parallel.flow);
  EXPECT_EQ(velocity.obstacle_to_bound(), "");
  EXPECT_NEAR(velocity.error_estimate(), expected.error_estimate(), 1e-9);
  EXPECT_NEAR(std::sqrt(sum_of_ranks(velocity.indicators().norm_sqr())), expected.error_estimate(),
              1e-9);
  EXPECT_NEAR(velocity.rate_bounds().value().lower, expected.rate_bounds().value().lower, 1e-9);
  EXPECT_NEAR(velocity.rate_bounds().value().upper, expected.rate_bounds().value().upper, 1e-9);
  EXPECT_LT(velocity.largest_error_position().distance(expected.largest_error_position()), 1e-12);
  EXPECT_NEAR(parallel.flow.contact_flow().share, serial.flow.contact_flow().share, 1e-9);

  std::vector<Point<dim>> seeds(3);
  for (unsigned int k = 0; k < seeds.size(); ++k)
    for (unsigned int d = 0; d < dim; ++d)
      seeds[k][d] = d == 0 ? 0.03 : 0.14 + 0.33 * k;
  const auto values = velocity.values_at(seeds);
  const auto expected_values = expected.values_at(seeds);
  const auto lines = velocity.streamlines(seeds);
  const auto expected_lines = expected.streamlines(seeds);
  for (unsigned int k = 0; k < seeds.size(); ++k) {
    EXPECT_LT((values[k].value() - expected_values[k].value()).norm(), 1e-9);
    EXPECT_LT(lines[k].back().distance(expected_lines[k].back()), 1e-6);
  }
}

TEST(ParallelBound, MatchesSerial) {
  check_parallel_bound(MeshPair<2>({6, Cells::cubes, 0.15}), 2);
  check_parallel_bound(MeshPair<2>({5, Cells::cubes, 0.15}, 0.8), 2);
  check_parallel_bound(MeshPair<3>({3}, 0.8), 1);
}

TEST(ParallelValues, EachRankMayAskForItsOwnPointsOrNone) {
  const MeshPair<2> meshes({6, Cells::cubes, 0.15});
  const Solved<2> solved(meshes.distributed, 1, flow_along_x<2>());
  std::vector<Point<2>> points;
  for (unsigned int i = 0; i < dealii::Utilities::MPI::this_mpi_process(MPI_COMM_WORLD); ++i)
    points.emplace_back(0.1 + 0.8 / (2 + i), 0.9 / (1 + i));
  const auto values = solved.flow.values_at(points);
  const auto velocities = ConservativeVelocity<2>(solved.flow).values_at(points);
  EXPECT_EQ(values.size(), points.size());
  for (std::size_t i = 0; i < points.size(); ++i) {
    EXPECT_NEAR(values[i].value().pressure, 1 - points[i][0], iterated_tolerance);
    EXPECT_NEAR(velocities[i].value()[0], 1, iterated_tolerance);
  }
}

TEST(ParallelBound, WorksWithRanksWithoutCells) {
  check_parallel_bound(MeshPair<2>({1}, 1.), 2);
}

TEST(ParallelAdaptivity, NarrowsTheRateBoundsWithinTheBudget) {
  MeshPair<2> meshes({4});
  AdaptivitySettings<2> settings;
  settings.max_unknowns = 1000;
  std::vector<double> gaps;
  settings.observe = [&gaps](const AdaptiveResult<2> &result) {
    const RateBounds bounds = result.velocity.rate_bounds().value();
    EXPECT_LT(bounds.lower, 3.);
    EXPECT_GT(bounds.upper, 3.);
    EXPECT_LE(result.problem->dual_mesh().get_dof_handler().n_dofs(), 1000U);
    EXPECT_LT(result.solution.max_relative_imbalance(), balance_tolerance);
    gaps.push_back(bounds.upper - bounds.lower);
    return true;
  };
  solve_adaptively<2>(
      meshes.distributed,
      [&] {
        return std::make_unique<DarcyProblem<2>>(meshes.distributed, 2, checkerboard_flow(9));
      },
      settings);
  // Each level at the centre takes a factor of 1.76 off the gap, and the budget buys several.
  EXPECT_LT(gaps.back(), gaps.front() / 4);
}

/// The integral of a field against a weight without symmetry, over the volumes of this rank.
template <int dim>
double weighted_integral(const DualMesh<dim> &dual_mesh, const DistributedVector &values) {
  double sum = 0;
  for (const auto &volume : dual_mesh.volume_iterators())
    sum += volume->measure() * values(volume->index()) *
           std::exp(volume->center()[0] - 2 * volume->center()[1]);
  return sum;
}

template <int dim>
void check_parallel_transport(const MeshPair<dim> &meshes, bool has_oil) {
  FlowModel<dim> flow = flow_along_x<dim>(rough_mobility<dim>(10));
  flow.density = 1;
  flow.gravity[1] = -0.3;
  TransportModel<dim> model;
  // The band of small pores makes a chain of implicit volumes that crosses the partition.
  model.porosity = [](const CellIterator<dim> &, const Point<dim> &x) {
    return std::abs(x[0] - 0.5) < 0.15 ? 1e-3 : 0.2;
  };
  if (has_oil)
    model.fluids.emplace().oil_density = 0.5;
  const auto options = solved_by<dim>(SolverType::direct);
  const DarcyProblem<dim> serial(meshes.serial, dim == 2 ? 2 : 1, flow, options);
  const DarcyProblem<dim> parallel(meshes.distributed, dim == 2 ? 2 : 1, flow, options);
  Transport<dim> expected(serial, model);
  Transport<dim> transport(parallel, model);
  const double serial_times =
      weighted_integral(serial.dual_mesh(), time_of_flight(expected.flow()));
  const double times =
      sum_of_ranks(weighted_integral(parallel.dual_mesh(), time_of_flight(transport.flow())));
  EXPECT_NEAR(times / serial_times, 1, 1e-7);

  expected.advance_to(0.15);
  transport.advance_to(0.15);
  const TransportTotals totals = transport.totals();
  EXPECT_GE(totals.minimum, -1e-10);
  EXPECT_LE(totals.maximum, 1 + 1e-10);
  EXPECT_LT(totals.balance_error(), 1e-10);
  EXPECT_EQ(totals.n_steps, expected.totals().n_steps);
  // The limiter amplifies the differences in rounding.
  EXPECT_NEAR(totals.stored, expected.totals().stored, 1e-7);
  EXPECT_NEAR(transport.outlet_fraction(), expected.outlet_fraction(), 1e-7);
  EXPECT_NEAR(sum_of_ranks(weighted_integral(parallel.dual_mesh(), transport.values())),
              weighted_integral(serial.dual_mesh(), expected.values()), 1e-7);
}

TEST(ParallelTransport, MatchesSerial) {
  for (const bool has_oil : {false, true}) {
    check_parallel_transport(MeshPair<2>({5, Cells::cubes, 0.15}, 0.6), has_oil);
    check_parallel_transport(MeshPair<3>({3, Cells::cubes, 0.15}), has_oil);
  }
}

TEST(ParallelTransport, WorksWithRanksWithoutCells) {
  check_parallel_transport(MeshPair<2>({1}, 1.), true);
}

TEST(ParallelTransport, ResumesExactlyAndRefusesDamageOnAllRanks) {
  const MeshPair<2> meshes({6, Cells::cubes, 0.15});
  const DarcyProblem<2> problem(meshes.distributed, 2, flow_along_x<2>(rough_mobility<2>(10)));
  TransportModel<2> model;
  model.fluids.emplace();
  Transport<2> original(problem, model);
  original.advance_to(0.3);
  std::stringstream saved;
  original.save(saved);
  original.advance_to(0.6);

  Transport<2> resumed(problem, model);
  const bool is_first = dealii::Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0;
  std::istringstream damaged(is_first ? saved.str().substr(0, 40) : saved.str());
  expect_refusal("cut short", [&] { resumed.load(damaged); });
  resumed.load(saved);
  resumed.advance_to(0.6);
  EXPECT_EQ(largest_difference(resumed.values(), original.values()), 0.);
  EXPECT_EQ(resumed.totals().injected, original.totals().injected);
}

} // namespace
} // namespace dualflux::testing
