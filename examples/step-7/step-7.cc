// step-7: conserving mass over a few regions.
//
// Sometimes only a few budgets matter, such as those of two licence areas. Then one multiplier per
// region is enough. Fewer constraints leave more functions to minimise over, so the energy and the
// error lie between Galerkin's and those of the fully conservative method.
//
// We solve the problem of step-1 in all three ways, and audit each solution on the two regions.

#include <dualflux/flow/darcy_problem.h>
#include <dualflux/io/vtu_output.h>

#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_generator.h>

#include <array>
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <iostream>

namespace {

using namespace dealii;
using Problem = dualflux::DarcyProblem<2>;

constexpr double pi = numbers::PI;

double exact_pressure(const Point<2> &point) {
  const double x = point[0];
  const double y = point[1];
  return std::sin(pi * x) * std::sin(pi * y) * (3 * y - x) + 1 + x + 2 * y;
}

Tensor<1, 2> exact_gradient(const Point<2> &point) {
  const double x = point[0];
  const double y = point[1];
  const double bump = std::sin(pi * x) * std::sin(pi * y);
  Tensor<1, 2> gradient;
  gradient[0] = pi * std::cos(pi * x) * std::sin(pi * y) * (3 * y - x) - bump + 1;
  gradient[1] = pi * std::sin(pi * x) * std::cos(pi * y) * (3 * y - x) + 3 * bump + 2;
  return gradient;
}

double source(const Point<2> &point) {
  const double x = point[0];
  const double y = point[1];
  return 2 * pi * pi * std::sin(pi * x) * std::sin(pi * y) * (3 * y - x) +
         2 * pi * std::cos(pi * x) * std::sin(pi * y) -
         6 * pi * std::sin(pi * x) * std::cos(pi * y);
}

// The volumes of all vertices with the same label merge into one, so a region ends half a cell
// beyond its outermost vertices. A negative label leaves the balance of a volume free.
constexpr std::int64_t north_west = 0;
constexpr std::int64_t south_east = 1;
constexpr std::int64_t elsewhere = -1;

std::int64_t region_of(const Point<2> &x) {
  if (0.15 < x[0] && x[0] < 0.45 && 0.55 < x[1] && x[1] < 0.85)
    return north_west;
  if (0.55 < x[0] && x[0] < 0.9 && 0.2 < x[1] && x[1] < 0.45)
    return south_east;
  return elsewhere;
}

// A region is a control volume like any other, with faces and fluxes. Each face is stored once, so
// face_sign() tells whether its flux leaves this volume or enters it.
std::array<double, 2> region_outflows(const dualflux::DualMesh<2> &regions,
                                      const dualflux::FlowSolution<2> &flow) {
  std::array<double, 2> outflows = {};
  for (const auto &volume : regions.volume_iterators())
    if (volume->has_multiplier()) {
      double &outflow = outflows.at(static_cast<std::size_t>(region_of(volume->center())));
      for (unsigned int f = 0; f < volume->n_faces(); ++f)
        outflow += volume->face_sign(f) * flow.flux(volume->face(f));
    }
  return outflows;
}

void run() {
  // The three problems share one DoFHandler, so that a pressure vector of one means the same to
  // the others. The constraints stay empty: each problem adds the model's pressures to its copy.
  Triangulation<2> triangulation;
  GridGenerator::subdivided_hyper_cube(triangulation, 16);
  const MappingQ<2> mapping(1);
  const FE_Q<2> element(2);
  DoFHandler<2> dof_handler(triangulation);
  dof_handler.distribute_dofs(element);
  AffineConstraints<double> constraints;
  constraints.close();

  dualflux::FlowModel<2> model;
  model.source = source;
  model.pressures = {{0, exact_pressure}};

  Problem::AdditionalData no_balance;
  no_balance.method = dualflux::Method::galerkin;
  Problem galerkin(mapping, dof_handler, constraints, model, no_balance);

  // This is all that it takes to choose the regions. For regions made of whole cells, such as
  // materials, set cell_label instead. DualMesh takes the same VolumeChoice as its last argument.
  Problem::AdditionalData two_regions;
  two_regions.control_volumes.vertex_label = region_of;
  Problem regional(mapping, dof_handler, constraints, model, two_regions);

  Problem conservative(mapping, dof_handler, constraints, model);

  // A pressure can be audited on any control volumes, by pairing it with their assembler. We print
  // the outflow of each region, and the worst imbalance among the regions and among the vertices.
  const auto report = [&](const char *balanced, const dualflux::FlowSolution<2> &flow) {
    const dualflux::FlowSolution<2> on_regions(regional.assembler(), flow.pressure());
    const dualflux::FlowSolution<2> on_vertices(conservative.assembler(), flow.pressure());
    const std::array<double, 2> outflows = region_outflows(regional.dual_mesh(), on_regions);
    std::printf("%-8s %14.10f %10.4e %10.7f %10.7f %16.1e %16.1e\n", balanced, flow.energy(),
                flow.errors(exact_pressure, exact_gradient).h1_seminorm, outflows[north_west],
                outflows[south_east], on_regions.max_relative_imbalance(),
                on_vertices.max_relative_imbalance());
  };

  std::printf("%-8s %14s %10s %10s %10s %16s %16s\n", "balanced", "energy", "h1", "north_west",
              "south_east", "region_imbalance", "vertex_imbalance");
  const dualflux::FlowSolution<2> regional_flow = regional.solve();
  report("nothing", galerkin.solve());
  report("regions", regional_flow);
  report("vertices", conservative.solve());

  // The multiplier in this file is constant on each region, and zero elsewhere.
  dualflux::write_control_volumes("regions", regional_flow);
}

} // namespace

int main() {
  try {
    run();
  } catch (const std::exception &error) {
    std::cerr << "step-7: " << error.what() << '\n';
    return 1;
  }
  return 0;
}
