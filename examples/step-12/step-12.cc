// step-12: a pumping test.
//
// A well pumps from a confined aquifer for a day, and is then switched off. We follow the drawdown
// in the bore and in a piezometer 60 m away, and compare both with Theis's solution.

#include <dualflux/flow/transient.h>
#include <dualflux/io/vtu_output.h>

#include <deal.II/grid/grid_generator.h>

#include <cmath>
#include <cstdio>
#include <iostream>

namespace {

using namespace dealii;

// The library takes any consistent units. With the head in place of the pressure, the mobility is
// the hydraulic conductivity, and the storage is the specific storage.
constexpr double conductivity = 2e-5;     // m/s
constexpr double specific_storage = 1e-4; // 1/m
constexpr double thickness = 20;          // m
constexpr double pumped = 4e-3;           // m³/s
constexpr double bore_radius = 0.1;       // m
constexpr double hour = 3600;
constexpr double stop = 24 * hour;

// Theis: Q / (4πT) times the exponential integral of r²S / (4Tt). Switching the pump off is the
// same as adding a second well that injects as much.
double theis_drawdown(double distance, double time) {
  const auto since = [&](double t) {
    return t > 0 ? -std::expint(-distance * distance * specific_storage / (4 * conductivity * t))
                 : 0.;
  };
  return pumped / (4 * numbers::PI * conductivity * thickness) * (since(time) - since(time - stop));
}

void pumping_test() {
  // The sides are closed, and too far away to be felt. The cells around the well are 31 m wide.
  Triangulation<2> triangulation;
  GridGenerator::subdivided_hyper_cube(triangulation, 16, -1000, 1000);
  for (const double reach : {450., 220.}) {
    for (const auto &cell : triangulation.active_cell_iterators())
      if (cell->center().norm() < reach)
        cell->set_refine_flag();
    triangulation.execute_coarsening_and_refinement();
  }

  // A radius makes the well a bore, with a head of its own. It may lie anywhere in its cell.
  dualflux::Well<2> well = {"pump", {7, 11}, -pumped};
  well.radius = bore_radius;
  const Point<2> piezometer = well.position + Point<2>(60, 0);

  dualflux::FlowModel<2> model;
  model.mobility = conductivity;
  model.storage = specific_storage;
  model.thickness = thickness;
  model.wells = {well};
  const dualflux::DarcyProblem<2> problem(triangulation, 2, model);

  // The schedule says what changes, and when it jumps. The steps land on the jump, and start short
  // again after it.
  dualflux::TransientModel<2> timing;
  timing.initial_pressure = 0.;
  timing.schedule.update = [](double time, dualflux::FlowModel<2> &now) {
    now.wells[0].rate = time < stop ? -pumped : 0;
  };
  timing.schedule.jumps = {stop};
  timing.schedule.varies_between_jumps = false;
  dualflux::Transient<2> transient(problem, timing);

  std::printf("%5s %5s %9s %11s %10s %16s %9s %9s\n", "hours", "steps", "bore", "bore_theis",
              "piezometer", "piezometer_theis", "released", "imbalance");
  for (const double hours : {1, 2, 4, 8, 16, 24, 25, 26, 28, 32, 40, 48}) {
    transient.advance_to(hours * hour);
    const dualflux::FlowSolution<2> flow = transient.flow();
    const dualflux::FlowBudget::Entry storage = transient.volumes().storage;
    std::printf("%5.0f %5d %9.4f %11.4f %10.4f %16.4f %9.3f %9.1e\n", hours,
                static_cast<int>(transient.n_steps()), -flow.well(0).pressure.value(),
                theis_drawdown(bore_radius, hours * hour),
                -flow.values_at({piezometer})[0].value().pressure, theis_drawdown(60, hours * hour),
                storage.in - storage.out, flow.max_relative_imbalance());
    if (hours * hour == stop)
      dualflux::write_pressure("cone", flow);
  }
}

} // namespace

int main() {
  try {
    pumping_test();
  } catch (const std::exception &error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
