#include "checks.h"

#include <dualflux/transport/transport.h>

#include <sstream>

namespace dualflux::testing {
namespace {

/// Rounding of 1e-13 of the throughput per volume, summed over some hundred steps.
constexpr double transport_tolerance = 1e-10;

void expect_bounds_and_mass(const TransportTotals &totals, double low = 0, double high = 1) {
  EXPECT_GE(totals.minimum, low - transport_tolerance);
  EXPECT_LE(totals.maximum, high + transport_tolerance);
  EXPECT_LT(totals.balance_error(), transport_tolerance);
}

/// The L1 error at a time, on a strip of n cells with unit velocity and porosity.
double strip_error(unsigned int n, const TransportModel<2> &model, double time,
                   const std::function<double(double)> &exact) {
  const auto mesh = unit_box<2>({1}, {n, 1, 0});
  FlowModel<2> flow;
  flow.outflows = {{0, -1.}};
  flow.pressures = {{1, 0.}};
  const DarcyProblem<2> problem(mesh, 1, flow);
  Transport<2> transport(problem, model);
  transport.advance_to(time);
  EXPECT_EQ(transport.time(), time);
  EXPECT_NEAR(transport.totals().injected, time, transport_tolerance);
  expect_bounds_and_mass(transport.totals());
  double error = 0;
  for (const auto &volume : problem.dual_mesh().volume_iterators())
    error += volume->measure() *
             std::abs(transport.values()(volume->index()) - exact(volume->center()[0]));
  return error;
}

TEST(Transport, SchemesHaveTheirOrdersOnASmoothProfile) {
  const auto profile = [](double x) {
    const double t = std::clamp((0.6 - x) / 0.5, 0., 1.);
    return t - std::sin(2 * pi * t) / (2 * pi);
  };
  const auto order_of = [&](TransportScheme scheme) {
    TransportModel<2> model;
    model.scheme = scheme;
    model.step_factor = 0.5;
    model.initial_value = [&](const Point<2> &x) { return std::clamp(profile(x[0]), 0., 1.); };
    const auto exact = [&](double x) { return profile(x - 0.3); };
    return std::log2(strip_error(64, model, 0.3, exact) / strip_error(128, model, 0.3, exact));
  };
  EXPECT_NEAR(order_of(TransportScheme::upwind), 1, 0.2);
  EXPECT_GT(order_of(TransportScheme::second_order), 1.8);
}

/// For f = s² / (s² + (1 - s)²): a fan on which f' = x / t, down to a shock at s = 1/√2.
double buckley_leverett(double speed) {
  if (speed > (1 + std::sqrt(2.)) / 2)
    return 0;
  double low = std::sqrt(0.5);
  double high = 1;
  for (unsigned int i = 0; i < 50; ++i) {
    const double s = (low + high) / 2;
    (2 * s * (1 - s) / std::pow(s * s + (1 - s) * (1 - s), 2) > speed ? low : high) = s;
  }
  return low;
}

TEST(Transport, ConvergesToBuckleyLeverett) {
  for (const TransportScheme scheme : {TransportScheme::upwind, TransportScheme::second_order}) {
    TransportModel<2> model;
    model.scheme = scheme;
    model.fluids.emplace();
    const auto exact = [](double x) { return buckley_leverett(x / 0.5); };
    const double coarse = strip_error(16, model, 0.5, exact);
    const double fine = strip_error(128, model, 0.5, exact);
    // A shock allows order 1 at best, and monotone schemes guarantee 1/2.
    EXPECT_LT(fine, coarse / std::sqrt(8.));
    EXPECT_LT(fine, 2. / 128);
  }
}

TEST(Transport, ATableSetsTheMobileRangeAndTheEndPoints) {
  // Water at its end point is as mobile as oil, so the front is a piston and the rate constant.
  const auto mesh = unit_box<2>({1}, {40, 1, 0});
  const DarcyProblem<2> problem(mesh, 1, flow_along_x<2>());
  TransportModel<2> model;
  model.initial_value = 0.2;
  model.fluids.emplace();
  model.fluids->viscosity_ratio = 2;
  model.fluids->table = {{0.2, 0, 1}, {0.45, 0.25, 0.5}, {0.7, 0.5, 0}};
  Transport<2> transport(problem, model);
  transport.advance_to(0.5);
  expect_bounds_and_mass(transport.totals(), 0.2, 0.7);
  EXPECT_NEAR(transport.totals().injected, 0.25, 1e-9);
  for (const auto &volume : problem.dual_mesh().volume_iterators())
    if (const double x = volume->center()[0]; std::abs(x - 0.5) > 0.2) {
      EXPECT_NEAR(transport.values()(volume->index()), x < 0.5 ? 0.7 : 0.2, 0.01);
    }
}

TEST(Transport, MobilityFeedsBackIntoThePressure) {
  const auto mesh = unit_box<2>({1}, {10, 1, 0});
  const DarcyProblem<2> problem(mesh, 2, flow_along_x<2>());
  TransportModel<2> model;
  model.initial_value = 0.1;
  model.fluids.emplace();
  model.fluids->viscosity_ratio = 4;
  model.fluids->water_exponent = model.fluids->oil_exponent = 1;
  model.fluids->residual_water = 0.1;
  model.fluids->residual_oil = 0.3;
  Transport<2> transport(problem, model);
  EXPECT_NEAR(transport.flow().boundary_outflow(1), 0.25, 1e-9);
  EXPECT_NEAR(transport.outlet_fraction(), 0, 1e-9);
  transport.advance_to(20);
  const TransportTotals totals = transport.totals();
  expect_bounds_and_mass(totals, 0.1, 0.7);
  EXPECT_NEAR(totals.stored, 0.7, 1e-3);
  EXPECT_NEAR(transport.boundary_rates(1).total, 1, 1e-3);
  EXPECT_NEAR(transport.boundary_rates(0).carried, -1, 1e-3);
  EXPECT_NEAR(transport.boundary_rates(1).fraction, 1, 1e-3);
  EXPECT_LT(totals.n_pressure_solves, totals.n_steps);
}

template <int dim>
void check_rough_transport(const Triangulation<dim> &mesh) {
  SCOPED_TRACE(::testing::Message() << dim << "D, " << mesh.n_active_cells() << " cells");
  const DarcyProblem<dim> problem(mesh, dim == 2 ? 2 : 1,
                                  flow_along_x<dim>(rough_mobility<dim>(100)));
  TransportModel<dim> model;
  model.porosity = [](const CellIterator<dim> &, const Point<dim> &x) {
    if (std::abs(x[0] - 0.5) > 0.25)
      return 0.2;
    return x[1] < 0.5 ? 0. : 1e-4;
  };
  model.initial_value = [](const Point<dim> &x) { return x[1] > 0.7 ? 0.5 : 0.; };
  for (const bool has_oil : {false, true})
    for (const TransportScheme scheme : {TransportScheme::upwind, TransportScheme::second_order}) {
      model.scheme = scheme;
      if (has_oil)
        model.fluids.emplace();
      Transport<dim> transport(problem, model);
      transport.advance_to(0.1 / transport.flow().throughput());
      const TransportTotals totals = transport.totals();
      expect_bounds_and_mass(totals);
      EXPECT_GT(totals.stored, totals.initially_stored + 0.02);
    }
}

TEST(Transport, KeepsBoundsAndMassWithZeroPorosity) {
  check_rough_transport(unit_box<2>({5, Cells::cubes, 0.15}));
  check_rough_transport(unit_box<2>({5, Cells::simplices, 0.15}));
  check_rough_transport(unit_box<3>({3, Cells::cubes, 0.15}));
  check_rough_transport(unit_box<3>({3, Cells::simplices, 0.15}));
}

TEST(Transport, KeepsBoundsAndMassWithHangingNodes) {
  auto square = unit_box<2>({4, Cells::cubes, 0.15});
  refine_randomly(square, 1);
  check_rough_transport(square);
  auto cube = unit_box<3>({3});
  refine_near_origin(cube, 0.6);
  check_rough_transport(cube);
}

TEST(Transport, NeitherTinyPoresNorLongStepsHurt) {
  const auto mesh = unit_box<2>({10});
  const Solved<2> solved(mesh, 2, flow_along_x<2>());
  TransportModel<2> model;
  model.porosity = [](const CellIterator<2> &, const Point<2> &x) {
    return x.distance(Point<2>(0.5, 0.5)) < 0.1 ? 1e-6 : 1.;
  };
  for (const double step_factor : {1., 100.}) {
    model.step_factor = step_factor;
    Transport<2> transport(solved.flow, model);
    unsigned int n_calls = 0;
    transport.advance_to(1, [&] { ++n_calls; });
    expect_bounds_and_mass(transport.totals());
    EXPECT_EQ(transport.totals().n_steps, n_calls);
    // A global explicit step would take ten million.
    EXPECT_LT(n_calls, 50U);
  }
}

TEST(Transport, GalerkinFluxesLeaveTheBounds) {
  const auto mesh = unit_box<2>({7});
  const auto maximum_with = [&mesh](Method method) {
    const DarcyProblem<2> problem(mesh, 2, flow_along_x<2>(rough_mobility<2>(1e3)),
                                  solved_by<2>(SolverType::direct, method));
    Transport<2> transport(problem, TransportModel<2>());
    transport.advance_to(3 / transport.flow().throughput());
    EXPECT_LT(transport.totals().balance_error(), transport_tolerance);
    return transport.totals().maximum;
  };
  EXPECT_LE(maximum_with(Method::conservative), 1 + transport_tolerance);
  EXPECT_GT(maximum_with(Method::galerkin), 1.01);
}

FlowModel<2> five_spot_flow() {
  FlowModel<2> model;
  model.wells = {{"injector", Point<2>(0, 0), 1.}, {"producer", Point<2>(1, 1), -1.}};
  return model;
}

TEST(Transport, TheFiveSpotStaysSymmetric) {
  const auto mesh = unit_box<2>({8});
  const DarcyProblem<2> problem(mesh, 2, five_spot_flow());
  TransportModel<2> model;
  model.fluids.emplace();
  model.fluids->viscosity_ratio = 2;
  Transport<2> transport(problem, model);
  transport.advance_to(0.8);
  expect_bounds_and_mass(transport.totals());
  EXPECT_NEAR(transport.well_rates(0).carried, -1, 1e-12);
  EXPECT_NEAR(transport.well_rates(1).total, 1, 1e-12);
  EXPECT_GT(transport.well_rates(1).fraction, 0.2);

  std::array<std::array<double, 9>, 9> values = {};
  for (const auto &volume : problem.dual_mesh().volume_iterators())
    values.at(std::lround(8 * volume->center()[0])).at(std::lround(8 * volume->center()[1])) =
        transport.values()(volume->index());
  // The limiter amplifies rounding, but a bias of the scheme would show at 1e-3.
  for (unsigned int i = 0; i < values.size(); ++i)
    for (unsigned int j = 0; j < i; ++j)
      EXPECT_NEAR(values[i][j], values[j][i], 1e-7);
}

TEST(Transport, GravitySegregatesThePhasesAndComesToRest) {
  const auto mesh = unit_box<2>({1}, {2, 8, 0});
  FlowModel<2> flow;
  flow.density = 2;
  flow.gravity[1] = -1;
  const DarcyProblem<2> problem(mesh, 2, flow);
  TransportModel<2> model;
  model.initial_value = [](const Point<2> &x) { return x[1] > 0.5 ? 1. : 0.; };
  model.fluids.emplace();
  model.fluids->oil_density = 1;
  // Linear curves drain exponentially, in a time of order one.
  model.fluids->water_exponent = model.fluids->oil_exponent = 1;
  Transport<2> transport(problem, model);
  transport.advance_to(40);
  expect_bounds_and_mass(transport.totals());
  for (const auto &volume : problem.dual_mesh().volume_iterators())
    if (const double y = volume->center()[1]; std::abs(y - 0.5) > 0.1) {
      EXPECT_NEAR(transport.values()(volume->index()), y < 0.5 ? 1. : 0., 1e-3);
    }
  const DistributedVector before = transport.values();
  transport.advance_to(50);
  EXPECT_LT(largest_difference(before, transport.values()), 1e-3);
}

TEST(TimeOfFlight, IsPoreVolumeOverRateInUniformFlow) {
  const auto mesh = unit_box<2>({8});
  const Solved<2> solved(mesh, 2, flow_along_x<2>(Mobility<2>(2.)));
  const DistributedVector times =
      time_of_flight<2>(solved.flow, [](const CellIterator<2> &, const Point<2> &) { return 0.3; });
  // An upwind volume holds the time at its downstream face.
  for (const auto &volume : solved.problem.dual_mesh().volume_iterators())
    EXPECT_NEAR(times(volume->index()),
                0.15 * std::min(1., (std::round(8 * volume->center()[0]) + 0.5) / 8), 1e-7);
}

TEST(TimeOfFlight, HasTheMeanResidenceTimeAtTheOutlet) {
  const auto mesh = unit_box<2>({7, Cells::simplices, 0.15});
  const Solved<2> solved(mesh, 2, flow_along_x<2>(rough_mobility<2>(100)));
  const DistributedVector times = time_of_flight(solved.flow);
  double pore_volume = 0;
  for (const auto &face : solved.problem.dual_mesh().face_iterators())
    if (face->at_boundary())
      pore_volume += std::max(solved.flow.flux(face), 0.) * times(face->inside());
  EXPECT_NEAR(pore_volume, 1, 1e-6);
}

TEST(Checkpoint, AResumedRunIsIdenticalToTheLastBit) {
  const auto mesh = unit_box<2>({5, Cells::cubes, 0.15});
  FlowModel<2> flow = five_spot_flow();
  flow.mobility = rough_mobility<2>(10);
  TransportModel<2> model;
  model.initial_value = 0.1;
  model.fluids.emplace();
  for (const SolverType type : {SolverType::direct, SolverType::iterative}) {
    const DarcyProblem<2> problem(mesh, 2, flow, solved_by<2>(type));
    Transport<2> original(problem, model);
    original.advance_to(0.2);
    std::stringstream stream;
    original.save(stream);
    original.advance_to(0.5);

    Transport<2> resumed(problem, model);
    resumed.load(stream);
    EXPECT_EQ(resumed.time(), 0.2);
    resumed.advance_to(0.5);
    EXPECT_EQ(largest_difference(resumed.values(), original.values()), 0.);
    EXPECT_EQ(resumed.totals().produced, original.totals().produced);
    EXPECT_EQ(resumed.totals().n_steps, original.totals().n_steps);
    expect_bounds_and_mass(resumed.totals(), 0.1);
  }
}

TEST(Checkpoint, DamagedOrForeignDataAreRefusedAndChangeNothing) {
  const auto saved_on = [](const Box &box) {
    const auto mesh = unit_box<2>(box);
    const DarcyProblem<2> problem(mesh, 1, five_spot_flow());
    Transport<2> transport(problem, TransportModel<2>());
    transport.advance_to(0.3);
    std::ostringstream stream;
    transport.save(stream);
    return stream.str();
  };
  const auto mesh = unit_box<2>({2});
  const DarcyProblem<2> problem(mesh, 1, five_spot_flow());
  Transport<2> transport(problem, TransportModel<2>());
  const auto expect_refused = [&](const std::string &bytes) {
    std::istringstream stream(bytes);
    expect_refusal("checkpoint", [&] { transport.load(stream); });
  };
  const std::string intact = saved_on({2});
  for (std::size_t i = 0; i < intact.size(); ++i) {
    std::string damaged = intact;
    damaged[i] = static_cast<char>(damaged[i] ^ 0x10);
    expect_refused(damaged);
    expect_refused(intact.substr(0, i));
  }
  expect_refused(saved_on({3}));
  EXPECT_EQ(transport.time(), 0.);
  EXPECT_EQ(transport.totals().stored, 0.);
}

} // namespace
} // namespace dualflux::testing
