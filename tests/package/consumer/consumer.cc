#include <dualflux/dualflux.h>

#include <deal.II/grid/grid_generator.h>

int main() try {
  dealii::Triangulation<2> triangulation;
  dealii::GridGenerator::subdivided_hyper_cube(triangulation, 4, 0, 1, /*colorize=*/true);
  dualflux::FlowModel<2> model;
  model.mobility = 3.;
  model.pressures = {{0, 1.}, {1, 0.}};
  dualflux::DarcyProblem<2> problem(triangulation, 2, model);
  return std::abs(problem.solve().boundary_outflow(1) / 3 - 1) < 1e-12 ? 0 : 1;
} catch (...) {
  return 2;
}
