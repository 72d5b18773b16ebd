// step-11: upscaling, with bounds.
//
// A coarse model needs one tensor for a whole block of rock. That tensor depends on what we assume
// at the block's sides. We compare the three usual choices on two blocks whose periodic answer is
// known, and ask for bounds that the true value cannot leave.

#include <dualflux/flow/upscaling.h>
#include <dualflux/io/vtu_output.h>

#include <deal.II/grid/grid_generator.h>

#include <cmath>
#include <cstdio>
#include <iostream>
#include <string>

namespace {

using namespace dealii;
using Cell = dualflux::CellIterator<2>;

void upscale_block(const std::string &name, Triangulation<2> &triangulation,
                   const dualflux::Mobility<2> &rock) {
  for (const auto &choice : {std::pair("closed", dualflux::UpscalingSides::closed),
                             std::pair("linear", dualflux::UpscalingSides::linear),
                             std::pair("periodic", dualflux::UpscalingSides::periodic)}) {
    dualflux::UpscalingSettings<2> settings;
    settings.sides = choice.second;
    settings.with_bounds = true;
    // There is one solve for each axis. We keep the flow along x, to look at it.
    settings.observe = [&](unsigned int axis, const dualflux::FlowSolution<2> &flow) {
      if (axis == 0)
        dualflux::write_pressure(name + "-" + choice.first, flow);
    };

    // The mesh is torn at its contrasts unless settings.tearing says otherwise. With a viscosity of
    // 1, the mobility is the permeability.
    const dualflux::UpscaledMobility<2> block = dualflux::upscale(triangulation, rock, settings);
    std::printf("%-10s %-9s %9.5f %9.5f %9.5f %9.5f %9.5f\n", name.c_str(), choice.first,
                block.tensor[0][0], block.tensor[1][0], block.tensor[1][1], block.lower.value()[0],
                block.upper.value()[0]);
  }
}

// A square of a quarter of the area, a hundred times as permeable as the rock around it.
void inclusion() {
  Triangulation<2> triangulation;
  GridGenerator::subdivided_hyper_cube(triangulation, 16);
  upscale_block("inclusion", triangulation, dualflux::Mobility<2>::of_cell([](const Cell &cell) {
                  const Point<2> x = cell->center();
                  return std::abs(x[0] - 0.5) < 0.25 && std::abs(x[1] - 0.5) < 0.25 ? 100. : 1.;
                }));
}

// Equal layers of 10 and 1 that dip at 45 degrees. The triangles follow them.
void layers() {
  Triangulation<2> triangulation;
  GridGenerator::subdivided_hyper_cube_with_simplices(triangulation, 16);
  upscale_block("layers", triangulation, dualflux::Mobility<2>::of_cell([](const Cell &cell) {
                  return std::fmod(cell->center()[0] + cell->center()[1], 0.5) < 0.25 ? 10. : 1.;
                }));
}

} // namespace

int main() {
  try {
    std::printf("%-10s %-9s %9s %9s %9s %9s %9s\n", "block", "sides", "xx", "yx", "yy", "lower_xx",
                "upper_xx");
    inclusion();
    layers();
  } catch (const std::exception &error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
