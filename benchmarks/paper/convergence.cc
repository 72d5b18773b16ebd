// Solves the examples with known solutions, and measures the errors.

#include "exact_solutions.h"
#include "experiments.h"

#include <dualflux/flow/darcy_problem.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_values.h>

#include <algorithm>
#include <limits>

namespace paper {

namespace {

using namespace dealii;

/// The smallest errors are near 1e-11, so the default tolerance would show in them.
template <int dim>
typename dualflux::DarcyProblem<dim>::AdditionalData accurate_options(dualflux::Method method) {
  typename dualflux::DarcyProblem<dim>::AdditionalData options;
  options.method = method;
  options.iteration.tolerance = 1e-13;
  return options;
}

/// The root of Σ_cells Σ_d ‖∂²e/∂x_d²‖², for the smooth example on squares or cubes.
template <int dim>
double vh_seminorm(const dualflux::DualMesh<dim> &dual_mesh,
                   const dualflux::DistributedVector &pressure) {
  const DoFHandler<dim> &dof_handler = dual_mesh.get_dof_handler();
  const QGauss<dim> quadrature(dof_handler.get_fe().degree + 2);
  FEValues<dim> fe_values(dual_mesh.get_mapping(), dof_handler.get_fe(), quadrature,
                          update_hessians | update_quadrature_points | update_JxW_values);
  std::vector<Tensor<2, dim>> hessians(quadrature.size());
  double square = 0;
  for (const auto &cell : dof_handler.active_cell_iterators()) {
    fe_values.reinit(cell);
    fe_values.get_function_hessians(pressure, hessians);
    for (const unsigned int q : fe_values.quadrature_point_indices()) {
      const SmoothSolution<dim> exact(fe_values.quadrature_point(q));
      for (unsigned int d = 0; d < dim; ++d)
        square += std::pow(hessians[q][d][d] - exact.second_derivative(d), 2) * fe_values.JxW(q);
    }
  }
  return std::sqrt(square);
}

/// The root of h^(dim-2) Σ_edges (λ_i - λ_j)², a discrete H1 seminorm. Each edge of the mesh
/// crosses one interior face of the dual mesh.
template <int dim>
double multiplier_norm(const dualflux::DualMesh<dim> &dual_mesh,
                       const dualflux::DistributedVector &multiplier, double cell_size) {
  double square = 0;
  for (const auto &face : dual_mesh.face_iterators())
    if (!face->at_boundary())
      square += std::pow(multiplier(face->inside()) - multiplier(face->outside()), 2);
  return std::sqrt(std::pow(cell_size, dim - 2) * square);
}

template <int dim>
Row solve_smooth_example(const Discretization &discretization) {
  Triangulation<dim> triangulation;
  make_mesh(discretization, triangulation);
  const auto pressure = [](const Point<dim> &x) { return SmoothSolution<dim>(x).pressure(); };
  const auto gradient = [](const Point<dim> &x) { return SmoothSolution<dim>(x).gradient(); };
  dualflux::FlowModel<dim> model;
  model.source = [](const Point<dim> &x) { return SmoothSolution<dim>(x).source(); };
  model.pressures = {{0, pressure}};

  dualflux::DarcyProblem<dim> galerkin_problem(triangulation, discretization.degree, model,
                                               accurate_options<dim>(dualflux::Method::galerkin));
  const dualflux::FlowSolution<dim> galerkin = galerkin_problem.solve();
  const dualflux::ErrorNorms galerkin_errors = galerkin.errors(pressure, gradient);

  dualflux::DarcyProblem<dim> problem(triangulation, discretization.degree, model,
                                      accurate_options<dim>(dualflux::Method::conservative));
  const dualflux::FlowSolution<dim> flow = problem.solve();
  const dualflux::ErrorNorms errors = flow.errors(pressure, gradient);

  const double cell_size = std::pow(0.5, discretization.level);
  const double seminorm = discretization.mesh == Mesh::triangles
                              ? std::numeric_limits<double>::quiet_NaN()
                              : vh_seminorm(problem.dual_mesh(), flow.pressure());
  return {{"galerkin_l2", galerkin_errors.l2},
          {"galerkin_h1", galerkin_errors.h1_seminorm},
          {"l2", errors.l2},
          {"l2_corrected", errors.l2_corrected},
          {"h1", errors.h1_seminorm},
          {"vh_seminorm", seminorm},
          {"multiplier_norm", multiplier_norm(problem.dual_mesh(), flow.multiplier(), cell_size)},
          {"galerkin_imbalance", galerkin.imbalance().l2_norm()},
          {"galerkin_energy", galerkin.energy(), false},
          {"energy", flow.energy(), false},
          {"imbalance", flow.imbalance().l2_norm(), false},
          {"relative_imbalance", flow.max_relative_imbalance(), false}};
}

using ClosedSolution = PressureAndGradient (*)(const Point<2> &);

/// Adds up the errors of a closed example over square cells, with a Gauss rule on each of an even
/// number of intervals a side. No interval then straddles a jump of λ.
class ErrorIntegrator {
public:
  ErrorIntegrator(const dualflux::DualMesh<2> &dual_mesh, ClosedSolution exact,
                  unsigned int n_intervals)
      : dual_mesh(dual_mesh), exact(exact),
        quadrature(
            QIterated<2>(QGauss<1>(dual_mesh.get_dof_handler().get_fe().degree + 2), n_intervals)),
        fe_values(dual_mesh.get_mapping(), dual_mesh.get_dof_handler().get_fe(), quadrature,
                  update_values | update_gradients | update_quadrature_points | update_JxW_values),
        pressures(quadrature.size()), gradients(quadrature.size()) {}

  void add(const DoFHandler<2>::active_cell_iterator &cell, const dualflux::FlowSolution<2> &flow) {
    fe_values.reinit(cell);
    fe_values.get_function_values(flow.pressure(), pressures);
    fe_values.get_function_gradients(flow.pressure(), gradients);
    std::array<double, 4> multipliers = {};
    for (const unsigned int vertex : cell->vertex_indices())
      multipliers[vertex] = flow.multiplier()(dual_mesh.volume_index(cell, vertex));

    for (const unsigned int q : fe_values.quadrature_point_indices()) {
      const Point<2> &unit_point = quadrature.point(q);
      const unsigned int vertex = (unit_point[0] > 0.5 ? 1 : 0) + (unit_point[1] > 0.5 ? 2 : 0);
      const PressureAndGradient known = exact(fe_values.quadrature_point(q));
      const double error = pressures[q] + multipliers[vertex] - known.pressure;
      l1 += std::abs(error) * fe_values.JxW(q);
      l2_square += error * error * fe_values.JxW(q);
      w11 += (gradients[q] - known.gradient).norm() * fe_values.JxW(q);
    }
  }

  double l1 = 0;
  double l2_square = 0;
  double w11 = 0;

private:
  const dualflux::DualMesh<2> &dual_mesh;
  ClosedSolution exact;
  Quadrature<2> quadrature;
  FEValues<2> fe_values;
  std::vector<double> pressures;
  std::vector<Tensor<1, 2>> gradients;
};

/// The cell at a well holds most of the L2 error and much of the W^{1,1} error, and both integrands
/// are singular there. FlowSolution::errors() would miss the values by a percent or two.
Row solve_closed_example(const Discretization &discretization, const dualflux::FlowModel<2> &model,
                         ClosedSolution exact) {
  Triangulation<2> triangulation;
  make_mesh(discretization, triangulation);
  dualflux::DarcyProblem<2> problem(triangulation, discretization.degree, model,
                                    accurate_options<2>(dualflux::Method::conservative));
  const dualflux::FlowSolution<2> flow = problem.solve();

  ErrorIntegrator regular(problem.dual_mesh(), exact, 2);
  ErrorIntegrator singular(problem.dual_mesh(), exact, 64);
  for (const auto &cell : problem.dual_mesh().get_dof_handler().active_cell_iterators()) {
    const auto is_near = [&cell](const dualflux::Well<2> &well) {
      return cell->center().distance(well.position) < 2 * cell->diameter();
    };
    (std::any_of(model.wells.begin(), model.wells.end(), is_near) ? singular : regular)
        .add(cell, flow);
  }
  return {{"l1_corrected", regular.l1 + singular.l1},
          {"l2_corrected", std::sqrt(regular.l2_square + singular.l2_square)},
          {"w11", regular.w11 + singular.w11},
          {"relative_imbalance", flow.max_relative_imbalance(), false}};
}

} // namespace

Row smooth_example(const Discretization &discretization) {
  return discretization.mesh == Mesh::cubes ? solve_smooth_example<3>(discretization)
                                            : solve_smooth_example<2>(discretization);
}

Row five_spot(const Discretization &discretization) {
  dualflux::FlowModel<2> model;
  model.wells = {{"injector", dealii::Point<2>(0, 0), 1.},
                 {"producer", dealii::Point<2>(1, 1), -1.}};
  return solve_closed_example(discretization, model, five_spot_solution);
}

Row linear_source(const Discretization &discretization) {
  dualflux::FlowModel<2> model;
  model.source = [](const dealii::Point<2> &x) { return x[0] - x[1]; };
  return solve_closed_example(discretization, model, linear_source_solution);
}

} // namespace paper
