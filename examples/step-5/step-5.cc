// step-5: a waterflood in channelised rock.
//
// Water is injected on the left of a closed square and drives oil through three sinuous channels
// to a producer on the right. The saturation lives on the control volumes, and moves with the
// fluxes through their faces.
//
// This is where conservation matters. If the fluxes into a volume do not add up to zero, it acts as
// a well that nobody drilled, and collects more water than its pores can hold. We run the same
// transport scheme on Galerkin's fluxes and on ours, and nothing is clipped in either.

#include <dualflux/flow/darcy_problem.h>
#include <dualflux/io/vtu_output.h>
#include <dualflux/transport/transport.h>

#include <deal.II/base/mpi.h>
#include <deal.II/grid/grid_generator.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>
#include <iostream>
#include <string>

namespace {

using namespace dealii;

constexpr double pi = numbers::PI;
constexpr unsigned int n_cells_per_side = 48;
constexpr unsigned int degree = 2;
constexpr double contrast = 1e3;
constexpr double porosity = 0.2;

// The wells exchange one pore volume per unit of time. The channels are about a fifth of the rock,
// so the water breaks through well before the end.
constexpr double well_rate = porosity;
constexpr double end_time = 0.15;

// A channel bows away from the straight line between the wells, and meanders about that bow. It is
// several cells wide: cells that touch only at a corner would leak into each other, as they do with
// any continuous pressure.
struct Channel {
  double bow;
  double amplitude;
  double n_meanders;
  double phase;

  bool contains(const Point<2> &x) const {
    constexpr double half_width = 0.04;
    const double meander = amplitude * std::sin(2 * pi * n_meanders * x[0] + phase);
    return std::abs(x[1] - 0.5 - std::sin(pi * x[0]) * (bow + meander)) < half_width;
  }
};

constexpr std::array<Channel, 3> channels = {
    {{0.33, 0.07, 2.5, 0.5}, {0.0, 0.11, 2.0, 2.0}, {-0.31, 0.06, 3.0, 4.0}}};

// The model describes the flow of water alone: its mobility is the permeability over the water's
// viscosity, here 1.
dualflux::FlowModel<2> rock_and_wells() {
  dualflux::FlowModel<2> model;
  model.mobility = dualflux::Mobility<2>::of_cell([](const dualflux::CellIterator<2> &cell) {
    const Point<2> center = cell->center();
    const auto holds_cell = [&center](const Channel &channel) { return channel.contains(center); };
    return std::any_of(channels.begin(), channels.end(), holds_cell) ? contrast : 1.;
  });
  model.wells = {{"injector", Point<2>(0, 0.5), well_rate},
                 {"producer", Point<2>(1, 0.5), -well_rate}};
  return model;
}

// A fifth of the pores holds water that cannot move, and a fifth oil that cannot. The true water
// saturation therefore stays between 0.2 and 0.8.
dualflux::TransportModel<2> oil_and_water() {
  dualflux::TwoPhaseFluids fluids;
  fluids.viscosity_ratio = 5;
  fluids.residual_water = 0.2;
  fluids.residual_oil = 0.2;

  dualflux::TransportModel<2> model;
  model.fluids = fluids;
  model.porosity = [](const dualflux::CellIterator<2> &, const Point<2> &) { return porosity; };
  model.initial_value = fluids.residual_water;

  // Water flows more easily than this oil, so the pressure changes as the flood advances. It is
  // solved again whenever the total mobility has changed by a tenth.
  model.mobility_change = 0.1;
  return model;
}

void flood(const Triangulation<2> &triangulation, dualflux::Method method,
           const std::string &name) {
  // With many pressure solves the iterative solver pays off early. Its tolerance can be loose,
  // because the balance does not depend on it.
  dualflux::DarcyProblem<2>::AdditionalData options;
  options.method = method;
  options.solver = dualflux::SolverType::iterative;
  options.iteration.tolerance = 1e-7;
  const dualflux::DarcyProblem<2> problem(triangulation, degree, rock_and_wells(), options);

  // Transport chooses the time steps, and solves the problem as often as it needs to. For a film,
  // advance to one time after another and write a file at each.
  dualflux::Transport<2> transport(problem, oil_and_water());
  transport.advance_to(end_time);

  const dualflux::FlowSolution<2> flow = transport.flow();
  dualflux::write_control_volumes("flood-" + name, flow, {{"saturation", &transport.values()}});
  if (method == dualflux::Method::conservative)
    dualflux::write_pressure("pressure", flow);

  // Volumes of water, the extremes of the saturation over the whole run, and the share of water in
  // what the producer now delivers.
  const dualflux::TransportTotals totals = transport.totals();
  std::printf("%-12s %12.10f %12.10f %12.10f %12.9f %12.9f %9.4f %9.1e\n", name.c_str(),
              totals.injected, totals.produced, totals.stored, totals.minimum, totals.maximum,
              transport.outlet_fraction(), flow.max_relative_imbalance());
}

void run() {
  Triangulation<2> triangulation;
  GridGenerator::subdivided_hyper_cube(triangulation, n_cells_per_side);

  std::printf("%-12s %12s %12s %12s %12s %12s %9s %9s\n", "method", "injected", "produced",
              "stored", "minimum", "maximum", "water_cut", "imbalance");
  flood(triangulation, dualflux::Method::galerkin, "galerkin");
  flood(triangulation, dualflux::Method::conservative, "conservative");
}

} // namespace

int main(int argc, char **argv) {
  try {
    // The iterative solver needs MPI, although this program is meant for one rank.
    const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
    run();
  } catch (const std::exception &error) {
    std::cerr << "step-5: " << error.what() << '\n';
    return 1;
  }
  return 0;
}
