// Flow with storage, against separated variables and Theis's solution.

#include "bores.h"
#include "checks.h"
#include "torn.h"

#include <dualflux/flow/transient.h>
#include <dualflux/transport/transport.h>

#include <sstream>

namespace dualflux::testing {
namespace {

double pressure_at(const Transient<2> &transient, const Point<2> &x) {
  return transient.flow().values_at({x})[0].value().pressure;
}

/// p = (1 + x² + y) cos 3t is exact in space at degree 2, so only the steps have an error.
double error_with_step(double step, Method method) {
  const auto shape = [](const Point<2> &x) { return 1 + x[0] * x[0] + x[1]; };
  TransientModel<2> timing;
  timing.initial_pressure = shape;
  timing.time_step = step;
  timing.schedule.update = [&](double t, FlowModel<2> &model) {
    model.source = [=](const Point<2> &x) {
      return -5 * 3 * shape(x) * std::sin(3 * t) - 2 * std::cos(3 * t);
    };
    model.pressures = {{1, [=](const Point<2> &x) { return shape(x) * std::cos(3 * t); }}};
    model.outflows = {{2, std::cos(3 * t)}};
    model.leaks = {{3, [=](const Point<2> &x) { return (shape(x) + 0.5) * std::cos(3 * t); }, 2.}};
  };
  FlowModel<2> model;
  model.storage = 5.;
  timing.schedule.update(0, model);

  const auto mesh = unit_box<2>({3});
  const DarcyProblem<2> problem(mesh, 2, model, solved_by<2>(SolverType::direct, method));
  Transient<2> transient(problem, timing);
  transient.advance_to(1, [&] {
    if (method != Method::galerkin) {
      EXPECT_LT(transient.flow().max_relative_imbalance(), balance_tolerance);
    }
  });
  return transient.flow().errors([&](const Point<2> &x) { return shape(x) * std::cos(3.); }).l2;
}

TEST(Transient, IsOfSecondOrderInTime) {
  for (const Method method : {Method::conservative, Method::equilibrated, Method::galerkin})
    EXPECT_NEAR(std::log2(error_with_step(1. / 40, method) / error_with_step(1. / 80, method)), 2,
                0.1);
}

TEST(Transient, RisesSteadilyAfterAStep) {
  const auto mesh = unit_box<2>({16}, {16, 1});
  FlowModel<2> model;
  model.storage = 1.;
  model.pressures = {{0, 1.}};
  const DarcyProblem<2> problem(mesh, 1, model);
  for (const std::optional<double> step : {std::optional<double>(), std::optional(0.02)}) {
    Transient<2> transient(problem, {0., {}, 1e-4, step});
    DistributedVector last = transient.flow().pressure();
    transient.advance_to(0.5, [&] {
      const FlowSolution<2> flow = transient.flow();
      for (unsigned int i = 0; i < last.size(); ++i) {
        EXPECT_GT(flow.pressure()[i], last[i] - 1e-12);
        EXPECT_LT(flow.pressure()[i], 1 + 1e-12);
      }
      last = flow.pressure();
    });
    // By now the slowest mode is left.
    EXPECT_NEAR(pressure_at(transient, {1, 0.5}), 1 - 4 / pi * std::exp(-pi * pi / 8), 2e-3);
  }
}

TEST(Transient, ComesToRestInFewStepsInAnyUnits) {
  const auto mesh = unit_box<2>({5, Cells::cubes, 0.1});
  FlowModel<2> model;
  model.mobility = rough_mobility<2>(100, 1e-17);
  model.storage = 1e-10;
  model.pressures = {{0, 2e7}};
  for (const Method method : {Method::conservative, Method::equilibrated})
    for (const SolverType solver : {SolverType::direct, SolverType::iterative}) {
      const DarcyProblem<2> problem(mesh, 2, model, solved_by<2>(solver, method));
      Transient<2> transient(problem, {1.9e7, {}, 1e-3, {}});
      transient.advance_to(1e13);
      EXPECT_LT(transient.n_steps(), 200U);
      EXPECT_NEAR(pressure_at(transient, {0.9, 0.9}), 2e7, 10);
      EXPECT_LT(budget_error(transient.volumes()), 1e-8);
      const FlowBudget::Entry stored = transient.volumes().storage;
      EXPECT_NEAR((stored.out - stored.in) / (1e-10 * 1e6), 1, 1e-5);
    }
}

/// A pump in a closed square that stops at time 0.01.
struct PumpingTest {
  explicit PumpingTest(SolverType solver, unsigned int n = 15) : mesh(unit_box<2>({n})) {
    model.storage = 1.;
    model.wells = {bore_at<2>({0.5, 0.5}, -1)};
    timing.initial_pressure = 0.;
    timing.schedule = {
        [](double t, FlowModel<2> &now) { now.wells[0].rate = t < 0.01 ? -1 : 0; }, {0.01}, false};
    problem.emplace(mesh, 2, model, solved_by<2>(solver));
  }
  Triangulation<2> mesh;
  FlowModel<2> model;
  TransientModel<2> timing;
  std::optional<DarcyProblem<2>> problem;
};

TEST(Transient, DrawdownAndRecoveryAreTheiss) {
  const auto theis = [](double r, double t) { return std::expint(-r * r / (4 * t)) / (4 * pi); };
  const PumpingTest test(SolverType::direct);
  Transient<2> transient(*test.problem, test.timing);
  bool has_landed = false;
  transient.advance_to(0.023, [&] {
    if (transient.time() != 0.01)
      return;
    has_landed = true;
    EXPECT_NEAR(transient.flow().well(0).pressure.value() / theis(1e-4, 0.01), 1, 0.01);
  });
  EXPECT_TRUE(has_landed);
  EXPECT_NEAR(pressure_at(transient, {0.65, 0.5}) / (theis(0.15, 0.023) - theis(0.15, 0.013)), 1,
              0.01);
  EXPECT_NEAR(transient.volumes().wells[0].out, 0.01, 1e-13);
  EXPECT_LT(budget_error(transient.volumes()), 1e-10);
}

TEST(Transient, AChangeOfStepLeavesNoTraceBesideABore) {
  const PumpingTest test(SolverType::direct, 5);
  Transient<2> transient(*test.problem, {0., {}, 1e-4, 1e-3});
  transient.advance_to(0.5);
  // By now the whole square sinks at the rate of the pump over its storage.
  const double before = transient.flow().well(0).pressure.value();
  transient.advance_to(0.5 + 1e-6);
  EXPECT_NEAR(transient.flow().well(0).pressure.value() - before, -1e-6, 1e-9);
}

TEST(Transient, WildRockComesToItsSteadyState) {
  for (unsigned int seed = 1; seed < 7; ++seed) {
    auto mesh = unit_box<2>({4, seed % 2 == 0 ? Cells::simplices : Cells::cubes, 0.15, seed});
    if (seed % 2 == 1)
      refine_randomly(mesh, seed);
    FlowModel<2> model = flow_along_x<2>(wild_mobility<2>(1e3, 30));
    model.storage = [](const Point<2> &x) { return std::exp(5 * std::sin(9 * x[0] * x[1])); };
    const SolvedTorn<2> steady(mesh, seed == 5 ? 3 : 2, model,
                               {seed < 3 ? Tear::contrasts : Tear::none, 4, {}});
    Transient<2> transient(steady.problem, {0., {}, 1e-4, {}});
    transient.advance_to(1e7);
    EXPECT_LT(transient.n_steps(), 600U);
    EXPECT_LT(largest_difference(transient.flow().pressure(), steady.flow.pressure()), 1e-5);
  }
}

TEST(Transient, ResumesToTheLastBit) {
  for (const SolverType solver : {SolverType::direct, SolverType::iterative}) {
    const PumpingTest test(solver, 5);
    Transient<2> whole(*test.problem, test.timing);
    whole.advance_to(0.006);
    std::stringstream saved;
    whole.save(saved);
    const std::string bytes = saved.str();
    whole.advance_to(0.012);

    Transient<2> resumed(*test.problem, test.timing);
    resumed.load(saved);
    resumed.advance_to(0.012);
    EXPECT_EQ(resumed.n_steps(), whole.n_steps());
    EXPECT_EQ(largest_difference(resumed.flow().pressure(), whole.flow().pressure()), 0);
    EXPECT_EQ(resumed.volumes().storage.in, whole.volumes().storage.in);

    std::istringstream cut(bytes.substr(0, bytes.size() / 2));
    expect_refusal("checkpoint", [&] { resumed.load(cut); });
    TransientModel<2> other = test.timing;
    other.initial_pressure = 1.;
    std::istringstream foreign(bytes);
    expect_refusal("another problem", [&] { Transient<2>(*test.problem, other).load(foreign); });
  }
}

TEST(Transient, AWellFallsToItsLimit) {
  const auto mesh = unit_box<2>({4});
  FlowModel<2> model;
  model.storage = 2.;
  model.wells = {bore_at<2>({0.3, 0.6}, -1)};
  model.wells[0].pressure_limit = -3;
  const DarcyProblem<2> problem(mesh, 1, model);
  Transient<2> transient(problem, {0., {}, 1e-4, {}});
  transient.advance_to(1);
  EXPECT_EQ(transient.flow().well(0).control, WellControl::rate);
  transient.advance_to(100);
  EXPECT_NEAR(transient.volumes().wells[0].out, 2 * 3, 1e-3);
}

TEST(Transient, ATracerInAFlowThatStoresIsRefused) {
  const PumpingTest test(SolverType::direct, 3);
  Transient<2> transient(*test.problem, test.timing);
  transient.advance_to(0.001);
  expect_refusal("stores no fluid", [&] { Transport<2>(transient.flow(), {}); });
}

} // namespace
} // namespace dualflux::testing
