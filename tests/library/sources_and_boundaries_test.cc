#include "checks.h"

namespace dualflux::testing {
namespace {

/// q = x - y in the closed unit square.
KnownFlow<2> closed_cubic_flow() {
  KnownFlow<2> known;
  known.model.source = [](const Point<2> &x) { return x[0] - x[1]; };
  known.pressure = [](const Point<2> &x) {
    return x[0] * x[0] * (0.25 - x[0] / 6) - x[1] * x[1] * (0.25 - x[1] / 6);
  };
  known.gradient = [](const Point<2> &x) -> Tensor<1, 2> {
    return Point<2>(x[0] * (1 - x[0]) / 2, -x[1] * (1 - x[1]) / 2);
  };
  return known;
}

TEST(ClosedDomain, ReproducesACubic) {
  const KnownFlow<2> known = closed_cubic_flow();
  const auto mesh = unit_box<2>({3, Cells::cubes, 0.15});
  const Solved<2> solved(mesh, 3, known.model);
  EXPECT_EQ(solved.problem.dual_mesh().n_closed_components(), 1U);
  EXPECT_EQ(solved.problem.dual_mesh().n_multipliers(), 16U);
  EXPECT_LT(solved.flow.errors(known.pressure).l2_corrected, exact_tolerance);
  // The exact pressure has zero mean, so point values agree too.
  const Point<2> point(0.9, 0.2);
  EXPECT_NEAR(solved.flow.values_at({point}).at(0).value().pressure, known.pressure(point),
              exact_tolerance);
}

TEST(ClosedDomain, HasThePublishedOrders) {
  const KnownFlow<2> known = closed_cubic_flow();
  for (const unsigned int degree : {1U, 2U}) {
    const auto errors_at = [&](unsigned int n) {
      const auto mesh = unit_box<2>({n});
      return Solved<2>(mesh, degree, known.model).flow.errors(known.pressure, known.gradient);
    };
    const ErrorNorms coarse = errors_at(8);
    const ErrorNorms fine = errors_at(16);
    EXPECT_NEAR(std::log2(coarse.l1_corrected / fine.l1_corrected), degree + 1., 0.2);
    EXPECT_NEAR(std::log2(coarse.l2_corrected / fine.l2_corrected), degree + 1., 0.2);
    EXPECT_NEAR(std::log2(coarse.w11_seminorm / fine.w11_seminorm), degree, 0.2);
  }
}

TEST(ClosedDomain, MultiplierHasZeroMean) {
  const auto mesh = unit_box<2>({5, Cells::simplices, 0.15});
  FlowModel<2> model = closed_cubic_flow().model;
  model.mobility = rough_mobility<2>(100);
  const Solved<2> solved(mesh, 2, model);
  double mean = 0;
  for (const auto &volume : solved.problem.dual_mesh().volume_iterators())
    mean += volume->measure() * solved.flow.multiplier()(volume->index());
  EXPECT_GT(solved.flow.multiplier().linfty_norm(), 1e-5);
  EXPECT_NEAR(mean, 0, 1e-13);
  EXPECT_LT(solved.flow.max_relative_imbalance(), balance_tolerance);
}

TEST(ClosedDomain, RemovesAndReportsTheQuadratureError) {
  const auto mesh = unit_box<2>({2});
  FlowModel<2> model;
  model.source = [](const Point<2> &x) { return std::exp(3 * x[0]) - std::expm1(3.) / 3; };
  const Solved<2> solved(mesh, 1, model);
  // Rules of two to four Gauss points miss by 7e-3 to 9e-8.
  EXPECT_GT(solved.flow.balance_correction(), 1e-8);
  EXPECT_LT(solved.flow.balance_correction(), 1e-2);
  EXPECT_LT(solved.flow.max_relative_imbalance(), balance_tolerance);
}

TEST(ClosedDomain, SolvesEachComponentOnItsOwnTerms) {
  // Three strips, of which only the first has a given pressure.
  MeshData data = box_data<2>({5});
  std::vector<bool> is_removed(data.cells.size());
  for (std::size_t c = 0; c < is_removed.size(); ++c)
    is_removed[c] = c % 5 % 2 == 1;
  remove_cells(data, is_removed);
  Triangulation<2> mesh;
  fill_unit_box(data, mesh);

  const ScalarField<2> pressure = [](const Point<2> &x) {
    return 4 + x[1] * x[1] * (0.25 - x[1] / 6);
  };
  FlowModel<2> model;
  model.source = [](const Point<2> &x) { return x[1] - 0.5; };
  model.pressures = {{0, pressure}};
  for (const SolverType type : {SolverType::direct, SolverType::iterative}) {
    const Solved<2> solved(mesh, 3, model, solved_by<2>(type));
    EXPECT_EQ(solved.problem.dual_mesh().n_components(), 3U);
    EXPECT_EQ(solved.problem.dual_mesh().n_closed_components(), 2U);
    EXPECT_LT(solved.flow.errors(pressure).l2_corrected, iterated_tolerance);
    const auto values = solved.flow.values_at({{0.1, 0.5}, {0.3, 0.5}, {0.5, 0.5}, {0.9, 0.5}});
    EXPECT_NEAR(values[0].value().pressure, 4 + 1. / 24, iterated_tolerance);
    EXPECT_FALSE(values[1].has_value());
    EXPECT_NEAR(values[2].value().pressure, 0, iterated_tolerance);
    EXPECT_NEAR(values[3].value().pressure, 0, iterated_tolerance);
  }

  // The total is zero, but that of each strip is not.
  model.wells = {{"in", Point<2>(0.5, 0.5), 1.}, {"out", Point<2>(0.9, 0.5), -1.}};
  expect_refusal("part of the domain", [&] { const DarcyProblem<2> problem(mesh, 2, model); });
}

TEST(Wells, VolumesThatMeetAtAWellShareItEqually) {
  const auto mesh = unit_box<2>({4});
  const std::vector<std::pair<Point<2>, unsigned int>> cases = {{Point<2>(0.5, 0.5), 1},
                                                                {Point<2>(0.55, 0.45), 1},
                                                                {Point<2>(0.375, 0.5), 2},
                                                                {Point<2>(0.375, 0.55), 2},
                                                                {Point<2>(0.375, 0.625), 4}};
  for (const auto &[position, n_sharing] : cases) {
    FlowModel<2> model = flow_along_x<2>();
    model.wells = {{"injector", position, 3.}};
    const Solved<2> solved(mesh, 2, model);
    for (const auto &volume : solved.problem.dual_mesh().volume_iterators()) {
      const Tensor<1, 2> way = position - volume->center();
      const bool holds_well = std::max(std::abs(way[0]), std::abs(way[1])) < 0.126;
      EXPECT_NEAR(outflow_of(volume, solved.flow), holds_well ? 3. / n_sharing : 0.,
                  exact_tolerance);
    }
  }
}

TEST(Wells, AWellSplitsItsRateByTheLeverRule) {
  // Integrated over y, the problem is that of a point source in one dimension.
  const auto mesh = unit_box<2>({8});
  FlowModel<2> model;
  model.pressures = {{0, 0.}, {1, 0.}};
  model.wells = {{"injector", Point<2>(0.25, 0.4), 4.}};
  const Solved<2> solved(mesh, 1, model);
  EXPECT_NEAR(solved.flow.boundary_outflow(0), 3, exact_tolerance);
  EXPECT_NEAR(solved.flow.boundary_outflow(1), 1, exact_tolerance);
  EXPECT_NEAR(solved.flow.throughput(), 4, exact_tolerance);
}

TEST(Wells, ASegmentIsSharedByMobilityTimesLength) {
  const auto mesh = unit_box<3>({4});
  // Across the well the geometric means are 1 and 3. The mobility along it must not count.
  FlowModel<3> model =
      flow_along_x<3>(Mobility<3>::of_cell([](const CellIterator<3> &cell) -> Tensor<1, 3> {
        return cell->center()[2] < 0.5 ? Point<3>(1, 1, 50) : Point<3>(9, 1, 2);
      }));
  model.wells = {{"injector", Point<3>(0.52, 0.5, 0), 16., Point<3>(0.52, 0.5, 1.5)}};
  const Solved<3> solved(mesh, 1, model);
  const std::array<double, 5> rates = {1, 2, 4, 6, 3};
  for (const auto &volume : solved.problem.dual_mesh().volume_iterators()) {
    const Point<3> center = volume->center();
    const bool holds_well = std::hypot(center[0] - 0.5, center[1] - 0.5) < 0.01;
    // Points are located to 1e-9 of a cell.
    EXPECT_NEAR(outflow_of(volume, solved.flow),
                holds_well ? rates.at(std::lround(4 * center[2])) : 0., 1e-6);
  }
}

TEST(Wells, TheFiveSpotIsAntisymmetric) {
  const auto mesh = unit_box<2>({6});
  FlowModel<2> model;
  model.wells = {{"injector", Point<2>(0, 0), 1.}, {"producer", Point<2>(1, 1), -1.}};
  const Solved<2> solved(mesh, 2, model);
  const auto values = solved.flow.values_at({{0.1, 0.3}, {0.3, 0.1}, {0.9, 0.7}});
  EXPECT_GT(values[0].value().pressure, 0.1);
  EXPECT_NEAR(values[0].value().pressure, values[1].value().pressure, exact_tolerance);
  EXPECT_NEAR(values[0].value().pressure, -values[2].value().pressure, exact_tolerance);
  EXPECT_LT(solved.flow.max_relative_imbalance(), balance_tolerance);
}

template <int dim>
void check_face_fluxes(Cells cells) {
  // A constant velocity, with a pressure on every side, so that corners share their rates.
  KnownFlow<dim> known = polynomial_flow<dim>(1);
  known.model.outflows.clear();
  for (unsigned int id = 2; id < 2 * dim; ++id)
    known.model.pressures.push_back({id, known.pressure});
  const auto mesh = unit_box<dim>({3, cells, 0.15});
  const Solved<dim> solved(mesh, 1, known.model);
  const Point<dim> origin;
  const Tensor<1, dim> velocity =
      -(known.model.mobility.value(mesh.begin(), origin) * known.gradient(origin));
  for (const auto &face : solved.problem.dual_mesh().face_iterators())
    EXPECT_NEAR(solved.flow.flux(face), velocity * face->area_vector(), exact_tolerance);
  for (unsigned int id = 0; id < 2 * dim; ++id)
    EXPECT_NEAR(solved.flow.boundary_outflow(id), (id % 2 == 0 ? -1 : 1) * velocity[id / 2],
                exact_tolerance);
}

TEST(BoundaryRates, AreExactForAConstantVelocity) {
  for (const Cells cells : {Cells::cubes, Cells::simplices}) {
    check_face_fluxes<2>(cells);
    check_face_fluxes<3>(cells);
  }
}

TEST(BoundaryRates, CloseEveryBalanceInRoughRock) {
  auto mesh = unit_box<2>({7, Cells::cubes, 0.15});
  refine_randomly(mesh, 2);
  FlowModel<2> model = flow_along_x<2>(rough_mobility<2>(1e4));
  model.source = 2.;
  model.outflows = {{2, [](const Point<2> &x) { return 3 * x[0] * x[0]; }}};
  for (unsigned int degree = 1; degree <= 3; ++degree) {
    const Solved<2> solved(mesh, degree, model);
    const FlowSolution<2> &flow = solved.flow;
    for (const auto &volume : solved.problem.dual_mesh().volume_iterators())
      EXPECT_NEAR(outflow_of(volume, flow), 2 * volume->measure(), balance_tolerance);
    EXPECT_NEAR(flow.boundary_outflow(0) + flow.boundary_outflow(1), 1, balance_tolerance);
    EXPECT_NEAR(flow.boundary_outflow(2), 1, 1e-13);
    EXPECT_EQ(flow.boundary_outflow(3), 0.);
  }
}

TEST(BoundaryRates, GalerkinReportsItsImbalance) {
  const auto mesh = unit_box<2>({7});
  const Solved<2> solved(mesh, 2, flow_along_x<2>(rough_mobility<2>(1e3)),
                         solved_by<2>(SolverType::direct, Method::galerkin));
  EXPECT_GT(solved.flow.max_relative_imbalance(), 1e-3);
  for (const auto &volume : solved.problem.dual_mesh().volume_iterators())
    EXPECT_NEAR(solved.flow.imbalance()(volume->index()), outflow_of(volume, solved.flow), 1e-13);
}

TEST(BoundaryRates, TheLaterPressureWinsAtACorner) {
  const auto mesh = unit_box<2>({2});
  FlowModel<2> model;
  model.pressures = {{2, 5.}, {0, 3.}};
  const Point<2> corner;
  EXPECT_NEAR(Solved<2>(mesh, 2, model).flow.values_at({corner}).at(0).value().pressure, 3, 1e-12);
}

TEST(BoundaryRates, EqualPressuresDriveNothing) {
  const auto mesh = unit_box<2>({4, Cells::cubes, 0.15});
  FlowModel<2> model;
  model.pressures = {{0, 2.}, {1, 2.}};
  for (const SolverType type : {SolverType::direct, SolverType::iterative}) {
    const Solved<2> solved(mesh, 2, model, solved_by<2>(type));
    EXPECT_EQ(solved.flow.throughput(), 0.);
    EXPECT_EQ(solved.flow.max_relative_imbalance(), 0.);
    EXPECT_LT(solved.flow.errors(2.).l2, 1e-13);
  }
}

} // namespace
} // namespace dualflux::testing
