// step-3: closed domains, on squares and triangles.
//
// With no pressure given anywhere, the sources must add up to zero, and both p and λ are fixed only
// up to a constant. dualflux notices this, refuses data that do not balance, and gives each of the
// two a zero mean. We need not pin an unknown.
//
// From here on DarcyProblem does what step-1 did by hand.

#include <dualflux/flow/darcy_problem.h>
#include <dualflux/io/vtu_output.h>

#include <deal.II/grid/grid_generator.h>

#include <cmath>
#include <cstdio>
#include <iostream>
#include <string>

namespace {

using namespace dealii;

constexpr double pi = numbers::PI;
constexpr unsigned int degree = 2;
constexpr unsigned int first_level = 3;
constexpr unsigned int last_level = 5;

struct Example {
  std::string name;
  dualflux::FlowModel<2> model;
  dualflux::ScalarField<2> pressure;
  dualflux::VectorField<2> gradient;
};

struct PressureAndGradient {
  double pressure = 0;
  Tensor<1, 2> gradient;
};

// The quarter five-spot has a unit source at (0, 0) and a unit sink at (1, 1). Mirroring them in
// the walls gives a row of sources at every even y = k and a row of sinks at every odd one. Each
// row has a closed form, and with s = (-1)^k and r = exp(-π |y - k|) they add up to
//
//     p = 1/2 - y - (1/π) Σ_k s ln(1 - 2 s r cos πx + r²).
//
// The terms fall by e^π from row to row, so twelve rows on each side reach rounding.
PressureAndGradient five_spot_series(const Point<2> &point) {
  const double cosine = std::cos(pi * point[0]);
  const double sine = std::sin(pi * point[0]);
  PressureAndGradient sum;
  sum.pressure = 0.5 - point[1];
  sum.gradient[1] = -1;
  for (int k = -11; k <= 12; ++k) {
    const double s = k % 2 == 0 ? 1 : -1;
    const double r = std::exp(-pi * std::abs(point[1] - k));
    const double argument = 1 - 2 * s * r * cosine + r * r;
    sum.pressure -= s * std::log(argument) / pi;
    sum.gradient[0] -= 2 * r * sine / argument;
    sum.gradient[1] += (k <= 0 ? 2 : -2) * r * (s * r - cosine) / argument;
  }
  return sum;
}

// The pressure is infinite at the wells, and no degree converges faster than that allows: order 1
// in L2 and W^{1,1}, and 2 up to a logarithm in L1.
Example five_spot() {
  Example example;
  example.name = "five-spot";
  example.model.wells = {{"injector", Point<2>(0, 0), 1.}, {"producer", Point<2>(1, 1), -1.}};
  example.pressure = [](const Point<2> &x) { return five_spot_series(x).pressure; };
  example.gradient = [](const Point<2> &x) { return five_spot_series(x).gradient; };
  return example;
}

// The source q = x - y has a smooth solution, so here we see the full orders 3, 3 and 2.
Example linear_source() {
  Example example;
  example.name = "linear-source";
  example.model.source = [](const Point<2> &x) { return x[0] - x[1]; };
  example.pressure = [](const Point<2> &x) {
    return x[0] * x[0] * (3 - 2 * x[0]) / 12 - x[1] * x[1] * (3 - 2 * x[1]) / 12;
  };
  example.gradient = [](const Point<2> &x) {
    Tensor<1, 2> gradient;
    gradient[0] = x[0] * (1 - x[0]) / 2;
    gradient[1] = -x[1] * (1 - x[1]) / 2;
    return gradient;
  };
  return example;
}

// Prints an error, and its order if there is a coarser mesh to compare with.
void print_error(double error, double coarser_error) {
  if (coarser_error > 0)
    std::printf(" %9.3e %5.2f", error, std::log2(coarser_error / error));
  else
    std::printf(" %9.3e %5s", error, "-");
}

void study_convergence(const Example &example, const std::string &mesh) {
  dualflux::ErrorNorms coarser;
  for (unsigned int level = first_level; level <= last_level; ++level) {
    // Only the mesh differs between the two shapes. DarcyProblem picks FE_Q or FE_SimplexP, and
    // the mapping to go with it.
    Triangulation<2> triangulation;
    if (mesh == "triangles")
      GridGenerator::subdivided_hyper_cube_with_simplices(triangulation, 1U << level);
    else
      GridGenerator::subdivided_hyper_cube(triangulation, 1U << level);

    dualflux::DarcyProblem<2> problem(triangulation, degree, example.model);
    const dualflux::FlowSolution<2> flow = problem.solve();

    // The L1 and L2 errors and the value at the probe are those of p + λ. The norms come from
    // Gauss rules, which are rough in the cells at a well. That shifts the five-spot's errors by
    // about the same factor on every mesh, and leaves the orders alone.
    const dualflux::ErrorNorms errors = flow.errors(example.pressure, example.gradient);
    const dualflux::PointValues probe = flow.values_at({Point<2>(0.25, 0.375)}).front().value();
    std::printf("%-13s %-9s %5u", example.name.c_str(), mesh.c_str(), level);
    print_error(errors.l1_corrected, coarser.l1_corrected);
    print_error(errors.l2_corrected, coarser.l2_corrected);
    print_error(errors.w11_seminorm, coarser.w11_seminorm);
    std::printf(" %9.6f %9.1e\n", probe.pressure + probe.multiplier, flow.max_relative_imbalance());
    coarser = errors;

    if (level == last_level) {
      dualflux::write_pressure(example.name + "-" + mesh, flow);
      dualflux::write_control_volumes(example.name + "-" + mesh + "-volumes", flow);
    }
  }
}

void run() {
  std::printf("%-13s %-9s %5s %9s %5s %9s %5s %9s %5s %9s %9s\n", "example", "mesh", "level", "l1",
              "order", "l2", "order", "w11", "order", "probe", "imbalance");
  for (const Example &example : {five_spot(), linear_source()})
    for (const char *mesh : {"squares", "triangles"})
      study_convergence(example, mesh);
}

} // namespace

int main() {
  try {
    run();
  } catch (const std::exception &error) {
    std::cerr << "step-3: " << error.what() << '\n';
    return 1;
  }
  return 0;
}
