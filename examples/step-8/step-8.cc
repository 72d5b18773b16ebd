// step-8: seams, where the rock jumps.
//
// A continuous pressure is too stiff where the permeability jumps, and it leaks through corners.
// A TornMesh lets the pressure and the control volumes break there. We solve three problems whose
// answers are known, each on the mesh as it is and on its torn copy.

#include <dualflux/flow/darcy_problem.h>
#include <dualflux/geometry/torn_mesh.h>
#include <dualflux/io/vtu_output.h>
#include <dualflux/transport/transport.h>

#include <deal.II/grid/grid_generator.h>

#include <cmath>
#include <cstdio>
#include <iostream>
#include <string>

namespace {

using namespace dealii;
using Cell = dualflux::CellIterator<2>;

// The unit square, whose left and right sides have the boundary ids 0 and 1.
Triangulation<2> unit_square(unsigned int nx, unsigned int ny) {
  Triangulation<2> triangulation;
  GridGenerator::subdivided_hyper_rectangle(triangulation, {nx, ny}, Point<2>(0, 0), Point<2>(1, 1),
                                            /*colorize=*/true);
  return triangulation;
}

dualflux::FlowModel<2> left_to_right(const dualflux::Mobility<2> &mobility) {
  dualflux::FlowModel<2> model;
  model.mobility = mobility;
  model.pressures = {{0, 1.}, {1, 0.}};
  return model;
}

void print_row(const char *problem, const char *mesh, const dualflux::FlowSolution<2> &flow,
               double value, double exact) {
  std::printf("%-13s %-11s %9u %10.4f %10.4f %10.1e\n", problem, mesh,
              static_cast<unsigned int>(flow.pressure().size()), value, exact,
              flow.max_relative_imbalance());
}

// Two permeable squares touch in one point. The true rate is the root of the contrast.
void checkerboard() {
  constexpr double contrast = 1e4;
  const Triangulation<2> triangulation = unit_square(16, 16);
  const auto model = left_to_right(dualflux::Mobility<2>::of_cell([](const Cell &cell) {
    return (cell->center()[0] < 0.5) == (cell->center()[1] < 0.5) ? contrast : 1.;
  }));

  const auto solve_on = [&](const char *name, const Triangulation<2> &mesh) {
    const dualflux::FlowSolution<2> flow = dualflux::DarcyProblem<2>(mesh, 2, model).solve();
    print_row("checkerboard", name, flow, flow.boundary_outflow(1), std::sqrt(contrast));
    dualflux::write_pressure(std::string("checkerboard-") + name, flow);
  };
  solve_on("continuous", triangulation);

  // This line is all that seams take. The torn triangulation goes wherever the original went, and
  // the mobility still receives the original's cells.
  const dualflux::TornMesh<2> torn(triangulation, model.mobility);
  solve_on("torn", torn.get_triangulation());
}

// A channel one cell wide, in rock a million times tighter. The flow passes it at speed 1, so half
// of the outflow should be tracer at time 1.
void channel() {
  const Triangulation<2> triangulation = unit_square(50, 7);
  const auto model = left_to_right(dualflux::Mobility<2>::of_cell(
      [](const Cell &cell) { return std::abs(cell->center()[1] - 0.5) < 0.01 ? 1. : 1e-6; }));

  const auto flood = [&](const char *name, const Triangulation<2> &mesh) {
    const dualflux::FlowSolution<2> flow = dualflux::DarcyProblem<2>(mesh, 2, model).solve();
    dualflux::Transport<2> transport(flow, {});
    transport.advance_to(0.7);
    dualflux::write_control_volumes(std::string("channel-") + name, flow,
                                    {{"concentration", &transport.values()}});
    while (transport.outlet_fraction() < 0.5)
      transport.advance_to(transport.time() + 0.01);
    print_row("channel", name, flow, transport.time(), 1);
  };
  flood("continuous", triangulation);
  flood("torn", dualflux::TornMesh<2>(triangulation, model.mobility).get_triangulation());
}

// A barrier is a face with a resistance: its thickness over its mobility. It needs no cells of its
// own. In series with the unit square, a resistance of 3 leaves the rate 1 / (1 + 3).
void barrier() {
  const Triangulation<2> triangulation = unit_square(8, 8);
  const auto model = left_to_right(1.);

  dualflux::TornMesh<2>::AdditionalData tearing;
  tearing.resistance = [](const Cell &cell, unsigned int face) {
    return std::abs(cell->face(face)->center()[0] - 0.5) < 0.01 ? 3. : 0.;
  };
  const dualflux::TornMesh<2> torn(triangulation, model.mobility, tearing);
  const auto flow = dualflux::DarcyProblem<2>(torn.get_triangulation(), 2, model).solve();
  print_row("barrier", "torn", flow, flow.boundary_outflow(1), 0.25);
  dualflux::write_pressure("barrier", flow);
}

} // namespace

int main() {
  try {
    std::printf("%-13s %-11s %9s %10s %10s %10s\n", "problem", "mesh", "unknowns", "computed",
                "exact", "imbalance");
    checkerboard();
    channel();
    barrier();
  } catch (const std::exception &error) {
    std::cerr << "step-8: " << error.what() << '\n';
    return 1;
  }
  return 0;
}
