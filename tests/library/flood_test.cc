// Two phases under gravity, in several kinds of rock, and under rates of one phase.

#include "bores.h"
#include "checks.h"
#include "torn.h"

#include <dualflux/transport/transport.h>

#include <set>
#include <sstream>

namespace dualflux::testing {
namespace {

template <int dim>
FlowModel<dim> heavy_water() {
  FlowModel<dim> model;
  model.density = 2;
  model.gravity[dim - 1] = -1;
  return model;
}

template <int dim>
TransportModel<dim> oil_over_water(const std::function<bool(const Point<dim> &)> &is_water) {
  TransportModel<dim> model;
  model.fluids = TwoPhaseFluids{3, 1, 2, 2, 0.1, 0.2, {}};
  model.initial_value = [is_water](const Point<dim> &x) { return is_water(x) ? 0.8 : 0.1; };
  return model;
}

template <int dim>
void check_rest(unsigned int seed) {
  SCOPED_TRACE("seed " + std::to_string(seed));
  auto mesh = unit_box<dim>(
      {dim == 2 ? 6U : 3U, seed % 4 == 3 ? Cells::simplices : Cells::cubes, 0.1, seed});
  move_vertices<dim>(mesh, [](Point<dim> x) {
    x[dim - 1] += 0.3 * x[0];
    return x;
  });
  FlowModel<dim> flow = heavy_water<dim>();
  flow.mobility = wild_mobility<dim>(30, 10);
  const double contact = 0.5 + 0.03 * seed;
  if (seed % 2 == 1)
    flow.pressures = {{0, [=](const Point<dim> &x) {
                         return 7 + (x[dim - 1] < contact ? 2 : 1) * (contact - x[dim - 1]);
                       }}};
  TransportModel<dim> model =
      oil_over_water<dim>([=](const Point<dim> &x) { return x[dim - 1] < contact; });
  model.merges_volumes = seed % 3 == 0;

  const TornMesh<dim> torn(mesh, flow.mobility, {seed < 4 ? Tear::contrasts : Tear::none, 4, {}});
  const DarcyProblem<dim> problem(
      torn.get_triangulation(), seed % 3 == 2 ? 2 : 1, flow,
      solved_by<dim>(SolverType::direct, seed == 5 ? Method::equilibrated : Method::conservative));
  Transport<dim> transport(problem, model);
  const DistributedVector first = transport.values();
  transport.advance_to(1e6);
  EXPECT_LT(largest_difference(transport.values(), first), 1e-9);
  EXPECT_LT(transport.totals().n_pressure_solves, 4U);
  EXPECT_LT(transport.totals().n_steps, 4U);
}

TEST(Floods, AContactStaysAtRestOnDippingGrids) {
  for (unsigned int seed = 0; seed < 6; ++seed) {
    check_rest<2>(seed);
    check_rest<3>(seed);
  }
}

/// A slightly tilted contact in a box of unit width and height relaxes as cos πx does: at the rate
/// Δρ g k / (φ Δs (coth(k h) / λw + coth(k h) / λo)), with k = π and h = 1/2.
TEST(Floods, ATiltedContactRelaxesAtItsLinearRate) {
  const auto mesh = unit_box<2>({1}, {12, 80});
  TransportModel<2> model =
      oil_over_water<2>([](const Point<2> &x) { return x[1] < 0.5 + 0.1 * std::cos(pi * x[0]); });
  model.fluids = TwoPhaseFluids{1, 1, 1, 1, 0.1, 0.2, {}};
  const DarcyProblem<2> problem(mesh, 1, heavy_water<2>());
  Transport<2> transport(problem, model);
  const auto amplitude = [&] {
    double sum = 0;
    for (const auto &volume : problem.dual_mesh().volume_iterators())
      sum += volume->measure() * transport.values()[volume->index()] *
             std::cos(pi * volume->center()[0]);
    return sum;
  };
  const double first = amplitude();
  transport.advance_to(0.4);
  EXPECT_NEAR(std::log(first / amplitude()) / 0.4 / (pi * std::tanh(pi / 2) / (2 * 0.7)), 1, 0.06);
  EXPECT_LT(transport.totals().balance_error(), 1e-12);
}

TEST(Floods, ThinLayersDoNotShortenTheSteps) {
  auto mesh = unit_box<2>({1}, {10, 16});
  move_vertices<2>(mesh, [](const Point<2> &x) { return Point<2>(x[0], 0.02 * x[1]); });
  FlowModel<2> flow = heavy_water<2>();
  flow.outflows = {{0, -0.05}};
  flow.pressures = {{1, [](const Point<2> &x) { return -x[1]; }}};
  const DarcyProblem<2> problem(mesh, 1, flow);
  Transport<2> transport(problem, oil_over_water<2>([](const Point<2> &) { return false; }));
  transport.advance_to(6);
  const TransportTotals totals = transport.totals();
  EXPECT_GT(totals.minimum, 0.1 - 1e-11);
  EXPECT_LT(totals.maximum, 0.8 + 1e-11);
  EXPECT_LT(totals.balance_error(), 1e-12);
  // Buoyancy's Courant limit would take over 20,000 steps.
  EXPECT_LT(totals.n_steps, 300U);
  EXPECT_LT(totals.n_pressure_solves, 150U);
}

TEST(Floods, TheSplittingErrorFollowsTheSettings) {
  const auto mesh = unit_box<2>({8});
  const DarcyProblem<2> problem(mesh, 1, heavy_water<2>());
  const auto run = [&](double change, double factor) {
    TransportModel<2> model = oil_over_water<2>([](const Point<2> &x) { return x[0] < 0.5; });
    model.mobility_change = change;
    model.step_factor = factor;
    Transport<2> transport(problem, model);
    transport.advance_to(4);
    return transport.totals().splitting_error;
  };
  EXPECT_LT(run(0.01, 1), 0.015);
  EXPECT_LT(run(0.04, 1), 0.06);
  EXPECT_GT(run(0.04, 100), 0.1);
}

/// With straight curves and equal viscosities, a front fills the mobile range of each rock in turn.
TEST(Floods, EachRockHasItsOwnCurves) {
  const auto mesh = unit_box<2>({1}, {40, 1});
  TransportModel<2> model;
  model.fluids.emplace().table = {{0.1, 0, 1}, {0.9, 1, 0}};
  model.fluids->further_tables = {{{0.4, 0, 1}, {0.6, 1, 0}}};
  model.rock_type = [](const CellIterator<2> &cell) { return cell->center()[0] < 0.5 ? 0U : 1U; };
  model.initial_value = ScalarField<2>::of_cell(
      [&](const CellIterator<2> &cell) { return model.rock_type(cell) == 0 ? 0.1 : 0.4; });
  TornMesh<2>::AdditionalData tearing;
  tearing.region = model.rock_type;
  const SolvedTorn<2> solved(mesh, 1, flow_along_x<2>(), tearing);
  EXPECT_EQ(solved.torn.n_seam_faces(), 1U);

  Transport<2> transport(solved.problem, model);
  transport.advance_to(0.4);
  EXPECT_LT(transport.outlet_fraction(), 0.02);
  transport.advance_to(0.5);
  EXPECT_NEAR(transport.outlet_fraction(), 0.5, 0.1);
  transport.advance_to(1.5);
  EXPECT_NEAR(transport.totals().stored, (0.9 + 0.6) / 2, 1e-6);

  model.fluids->further_tables.clear();
  expect_refusal("rock type 1", [&] { Transport<2>(solved.problem, model); });
}

TEST(Floods, MergedVolumesGiveATornCellOneValue) {
  const auto mesh = unit_box<2>({5, Cells::cubes, 0.1});
  const SolvedTorn<2> solved(mesh, 1, flow_along_x<2>(rough_mobility<2>(30)), torn_everywhere<2>());
  TransportModel<2> model;
  model.merges_volumes = true;
  model.initial_value = [](const Point<2> &x) { return x[0] * x[1]; };
  Transport<2> transport(solved.flow, model);
  transport.advance_to(0.3);
  const std::set<double> values(transport.values().begin(), transport.values().end());
  EXPECT_EQ(values.size(), 25U);
  EXPECT_LT(transport.totals().balance_error(), 1e-12);
}

TEST(Floods, TheBoxSchemeAgreesWithTheBlockSystemForOneFluid) {
  for (unsigned int seed = 0; seed < 8; ++seed) {
    auto mesh = unit_box<2>({5, seed % 4 == 0 ? Cells::simplices : Cells::cubes, 0.15, seed});
    if (seed % 4 == 1)
      refine_randomly(mesh, seed);
    const double unit = seed % 3 == 0 ? 1e-17 : 1;
    FlowModel<2> flow = heavy_water<2>();
    flow.mobility = rough_mobility<2>(1e3, unit);
    flow.wells = {bore_at<2>({0.3, 0.6}, unit), bore_at<2>({0.75, 0.3}, -unit)};
    if (seed == 5)
      flow.wells.erase(flow.wells.begin());
    if (seed % 3 == 1)
      flow.leaks = {{3, 1e7, unit}};
    if (seed % 3 == 2)
      flow.pressures = {{0, seed == 5 ? 0. : 1.}, {1, 0.}};
    flow.density = seed == 5 ? 0 : flow.density;
    const SolvedTorn<2> solved(mesh, 1, flow, {seed % 4 < 2 ? Tear::none : Tear::contrasts, 4, {}},
                               solved_by<2>(seed < 4 ? SolverType::direct : SolverType::iterative));
    TransportModel<2> model;
    model.fluids.emplace();
    model.initial_value = 1.;
    const FlowSolution<2> found = Transport<2>(solved.problem, model).flow();
    EXPECT_LT(largest_difference(found.pressure(), solved.flow.pressure()), 1e-5) << seed;
    EXPECT_LT(found.max_relative_imbalance(), balance_tolerance);
  }
}

TEST(Floods, AWellHoldsItsRateOfOil) {
  const auto mesh = unit_box<2>({8});
  FlowModel<2> flow;
  flow.pressures = {{0, 0.}};
  flow.wells = {bore_at<2>({0.8, 0.5}, -1)};
  TransportModel<2> model;
  model.fluids.emplace().viscosity_ratio = 4;
  model.mobility_change = 0.01;
  model.well_rate = [](unsigned int, double, double cut) { return -1 / (1 - cut); };
  const DarcyProblem<2> problem(mesh, 1, flow);
  Transport<2> whole(problem, model);
  whole.advance_to(0.4);
  std::stringstream saved;
  whole.save(saved);
  whole.advance_to(0.5);
  const TransportBudget::Volumes well = whole.budget().wells[0];
  EXPECT_GT(well.produced, 0.05);
  EXPECT_NEAR(well.fluid_produced - well.produced, 0.5, 0.01);

  Transport<2> resumed(problem, model);
  resumed.load(saved);
  resumed.advance_to(0.5);
  EXPECT_EQ(largest_difference(resumed.values(), whole.values()), 0);
}

} // namespace
} // namespace dualflux::testing
