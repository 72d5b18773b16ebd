// Transport under data that change in time, and through bores.

#include "bores.h"
#include "checks.h"
#include "torn.h"

#include <dualflux/transport/transport.h>

#include <sstream>

namespace dualflux::testing {
namespace {

TEST(Schedule, ASlugEntersThroughOneInlet) {
  const auto mesh = unit_box<2>({8});
  FlowModel<2> flow = flow_along_x<2>();
  flow.wells = {{"spill", {0.3, 0.5}, 0.1}};
  TransportModel<2> model;
  model.inflow_value = [](const Inlet<2> &inlet, double t) {
    return inlet.well && t > 0.1 && t < 0.103 ? 0.5 : 0.;
  };
  model.schedule = {{}, {0.1, 0.103}, false};
  const DarcyProblem<2> problem(mesh, 1, flow);
  Transport<2> transport(problem, model);
  transport.advance_to(0.4);
  EXPECT_NEAR(transport.totals().injected, 0.1 * 0.003 * 0.5, 1e-15);
  EXPECT_NEAR(transport.budget().wells[0].fluid_injected, 0.04, 1e-14);
  EXPECT_LT(transport.totals().balance_error(), 1e-11);
  EXPECT_GT(transport.totals().minimum, -1e-12);
}

TEST(Schedule, ASmoothRateGivesItsIntegral) {
  const auto mesh = unit_box<2>({4});
  TransportModel<2> model;
  model.schedule.update = [](double t, FlowModel<2> &now) { now.pressures[0].value = std::sin(t); };
  const DarcyProblem<2> problem(mesh, 1, flow_along_x<2>());
  Transport<2> transport(problem, model);
  transport.advance_to(2);
  EXPECT_NEAR(transport.totals().injected / (1 - std::cos(2.)), 1, 1e-3);
  EXPECT_NEAR(transport.flow().boundary_outflow(1), std::sin(2.), exact_tolerance);
}

TEST(Schedule, AnIdleBoreCarriesTracerFromLayerToLayer) {
  const auto mesh = unit_box<3>({3}, {3, 3, 2});
  FlowModel<3> flow;
  flow.pressures = {{4, 1.}, {5, 0.}};
  flow.wells = {bore_along({0.5, 0.5, 0.1}, {0.5, 0.5, 0.9}, 0, 1e-3)};
  const SolvedTorn<3> solved(
      mesh, 1, flow, {Tear::none, 4, [](const CellIterator<3> &cell, unsigned int face) {
                        return std::abs(cell->face(face)->center()[2] - 0.5) < 1e-9 ? sealed : 0.;
                      }});
  const double rate = solved.flow.boundary_outflow(5);
  ASSERT_GT(rate, 0.01);

  TransportModel<3> model;
  model.inflow_value = [](const Inlet<3> &inlet, double) { return inlet.well ? 1. : 0.3; };
  Transport<3> transport(solved.flow, model);
  transport.advance_to(200 / rate);
  EXPECT_NEAR(transport.boundary_rates(5).fraction, 0.3, 1e-4);
  EXPECT_LT(transport.totals().maximum, 0.3 + 1e-8);
  EXPECT_LT(transport.totals().balance_error(), 1e-10);
  EXPECT_NEAR(transport.budget().wells[0].injected, 0, 1e-5);
}

TEST(Schedule, AFloodResumesAcrossAChangeOfControls) {
  const auto mesh = unit_box<2>({6});
  FlowModel<2> flow;
  flow.wells = {bore_at<2>({0.1, 0.1}, 1), held_at(0., bore_at<2>({0.9, 0.9}, 0))};
  flow.wells[0].pressure_limit = 15;
  TransportModel<2> model;
  model.fluids.emplace().viscosity_ratio = 3;
  model.schedule = {
      [](double t, FlowModel<2> &now) { now.wells[0].rate = t < 0.2 ? 0.5 : 50; }, {0.2}, false};
  const DarcyProblem<2> problem(mesh, 1, flow);

  Transport<2> whole(problem, model);
  whole.advance_to(0.1);
  EXPECT_NEAR(whole.totals().injected, 0.05, 1e-12);
  std::stringstream saved;
  whole.save(saved);
  whole.advance_to(0.3);
  EXPECT_NEAR(whole.flow().well(0).pressure.value(), 15, exact_tolerance);
  EXPECT_LT(whole.totals().balance_error(), 1e-11);

  Transport<2> resumed(problem, model);
  resumed.load(saved);
  resumed.advance_to(0.3);
  EXPECT_EQ(largest_difference(resumed.values(), whole.values()), 0);
}

} // namespace
} // namespace dualflux::testing
