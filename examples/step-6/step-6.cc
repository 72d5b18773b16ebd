// step-6: estimating the error and refining it away.
//
// In Kellogg's problem the square (-1, 1)² is a checkerboard of two mobilities, and the pressure
// behaves like r^γ where the four fields meet. On uniform meshes the energy error falls like h^γ
// whatever the degree. Adaptive Q2 elements recover the best possible rate, 1 / unknowns.
//
// Because every control volume balances, a small problem on each gives a velocity that conserves
// mass at every point. Its distance from -Λ∇p estimates the energy error with no unknown constant,
// and tells us where to refine.

#include <dualflux/fields/conservative_velocity.h>
#include <dualflux/flow/adaptivity.h>
#include <dualflux/io/vtu_output.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/grid/grid_generator.h>

#include <cmath>
#include <cstdio>
#include <iostream>
#include <memory>

namespace {

using namespace dealii;

constexpr double pi = numbers::PI;
constexpr unsigned int degree = 2;

// The exponent γ. The literature mostly takes 0.1, for a contrast of 161, but then each halving of
// the error takes ten levels of refinement. We take a milder one, for a contrast of 5.83.
constexpr double exponent = 0.5;
constexpr double matching_angle = exponent * pi / 4;

// cot²(γπ/4) in the first and third quadrants, and 1 in the others.
double mobility(const Point<2> &x) {
  return x[0] * x[1] > 0 ? std::pow(std::tan(matching_angle), -2) : 1.;
}

// The pressure is r^γ μ(θ). With φ the angle from the quadrant's diagonal, μ is
// sin(γπ/4) cos(γφ) in the first quadrant and -cos(γπ/4) sin(γφ) in the second, and has the
// opposite sign in the two opposite ones. This makes p and the normal flux continuous.
struct AngularPart {
  double value;
  double derivative;
};

AngularPart angular_part(const Point<2> &x) {
  const double theta = std::atan2(x[1], x[0]);
  const double sign = theta < 0 ? -1 : 1;
  const double upper_theta = theta < 0 ? theta + pi : theta;
  if (upper_theta < pi / 2) {
    const double amplitude = sign * std::sin(matching_angle);
    const double phase = exponent * (upper_theta - pi / 4);
    return {amplitude * std::cos(phase), -exponent * amplitude * std::sin(phase)};
  }
  const double amplitude = -sign * std::cos(matching_angle);
  const double phase = exponent * (upper_theta - 3 * pi / 4);
  return {amplitude * std::sin(phase), exponent * amplitude * std::cos(phase)};
}

double exact_pressure(const Point<2> &x) {
  return std::pow(x.norm(), exponent) * angular_part(x).value;
}

Tensor<1, 2> exact_gradient(const Point<2> &x) {
  const AngularPart mu = angular_part(x);
  const double scale = std::pow(x.norm(), exponent - 2);
  Tensor<1, 2> gradient;
  gradient[0] = scale * (exponent * mu.value * x[0] - mu.derivative * x[1]);
  gradient[1] = scale * (exponent * mu.value * x[1] + mu.derivative * x[0]);
  return gradient;
}

// The true error ‖Λ^½ ∇(p - p_h)‖. FlowSolution::errors() would miss part of it, since a Gauss rule
// cannot integrate the singularity. But there is no source, so Green's formula moves every term
// that holds p to the boundary, where p is smooth:
//
//     error² = ∫ Λ∇p_h·∇p_h + ∮ Λ∇p·n (p - 2 p_h).
double true_error(const dualflux::DualMesh<2> &dual_mesh, const dualflux::FlowSolution<2> &flow) {
  const DoFHandler<2> &dof_handler = dual_mesh.get_dof_handler();
  const QGauss<1> quadrature(10);
  FEFaceValues<2> face_values(dual_mesh.get_mapping(), dof_handler.get_fe(), quadrature,
                              update_values | update_quadrature_points | update_normal_vectors |
                                  update_JxW_values);
  std::vector<double> pressures(quadrature.size());

  double square = 2 * flow.energy();
  for (const auto &cell : dof_handler.active_cell_iterators())
    for (const unsigned int face : cell->face_indices()) {
      if (!cell->at_boundary(face))
        continue;
      face_values.reinit(cell, face);
      face_values.get_function_values(flow.pressure(), pressures);
      for (const unsigned int q : face_values.quadrature_point_indices()) {
        const Point<2> &x = face_values.quadrature_point(q);
        const double inflow = mobility(x) * (exact_gradient(x) * face_values.normal_vector(q));
        square += inflow * (exact_pressure(x) - 2 * pressures[q]) * face_values.JxW(q);
      }
    }
  return std::sqrt(square);
}

// Where the elements can represent the boundary pressure exactly, error_bound() returns the
// estimate as a guaranteed upper bound. Here they cannot, so it is empty and we ask for the
// estimate. The ratio shows that it stays above the true error nonetheless.
void report(const char *refinement, const dualflux::DarcyProblem<2> &problem,
            const dualflux::FlowSolution<2> &flow,
            const dualflux::ConservativeVelocity<2> &velocity) {
  const auto n_unknowns = static_cast<std::size_t>(problem.dual_mesh().get_dof_handler().n_dofs());
  const double error = true_error(problem.dual_mesh(), flow);
  const double estimate = velocity.error_estimate();
  std::printf("%-10s %8zu %11.4e %11.4e %6.2f %10.1e\n", refinement, n_unknowns, error, estimate,
              estimate / error, flow.max_relative_imbalance());
}

dualflux::FlowModel<2> checkerboard() {
  dualflux::FlowModel<2> model;
  model.mobility = dualflux::Mobility<2>::of_cell(
      [](const dualflux::CellIterator<2> &cell) { return mobility(cell->center()); });
  model.pressures = {{0, exact_pressure}};
  return model;
}

void refine_uniformly() {
  for (const unsigned int n_cells_per_side : {4U, 8U, 16U, 32U}) {
    Triangulation<2> triangulation;
    GridGenerator::subdivided_hyper_cube(triangulation, n_cells_per_side, -1, 1);
    dualflux::DarcyProblem<2> problem(triangulation, degree, checkerboard());
    const dualflux::FlowSolution<2> flow = problem.solve();
    report("uniform", problem, flow, dualflux::ConservativeVelocity<2>(flow));
  }
}

void refine_adaptively() {
  Triangulation<2> triangulation;
  GridGenerator::subdivided_hyper_cube(triangulation, 4, -1, 1);

  // The loop solves, estimates and refines until the unknowns are used up. It shows each result to
  // an observer, which may stop it by returning false. Ours prints every fourth.
  constexpr unsigned int print_interval = 4;
  dualflux::AdaptivitySettings<2> settings;
  settings.max_unknowns = 4000;
  settings.observe = [](const dualflux::AdaptiveResult<2> &result) {
    if (result.cycle % print_interval == 0)
      report("adaptive", *result.problem, result.solution, result.velocity);
    return true;
  };

  // A problem belongs to one mesh, so the loop needs a way to make a new one. Hanging nodes need
  // no care from us: the control volumes around them still tile the domain, and still balance.
  const auto make_problem = [&triangulation] {
    return std::make_unique<dualflux::DarcyProblem<2>>(triangulation, degree, checkerboard());
  };
  const auto last = dualflux::solve_adaptively<2>(triangulation, make_problem, settings);
  if (last.cycle % print_interval != 0)
    report("adaptive", *last.problem, last.solution, last.velocity);

  // With the conservative velocity, the file also holds each cell's error indicator.
  dualflux::PressureOutputOptions<2> output;
  output.conservative_velocity = last.velocity;
  dualflux::write_pressure("pressure", last.solution, output);
  dualflux::write_control_volumes("control-volumes", last.solution);
}

void run() {
  std::printf("%-10s %8s %11s %11s %6s %10s\n", "refinement", "unknowns", "error", "estimate",
              "ratio", "imbalance");
  refine_uniformly();
  refine_adaptively();
}

} // namespace

int main() {
  try {
    run();
  } catch (const std::exception &error) {
    std::cerr << "step-6: " << error.what() << '\n';
    return 1;
  }
  return 0;
}
