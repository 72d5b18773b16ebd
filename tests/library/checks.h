#pragma once

#include "../io/scratch_folder.h"
#include "flows.h"

#include <dualflux/flow/darcy_problem.h>

#include <gtest/gtest.h>

namespace dualflux::testing {

/// The imbalance, relative to the throughput, that every conservative solve promises.
constexpr double balance_tolerance = 1e-11;

/// For values of order one that are exact but for rounding, at condition numbers up to 1e5.
constexpr double exact_tolerance = 1e-10;

/// For pressures of order one from iterations that stop at an estimated error of 1e-10.
constexpr double iterated_tolerance = 1e-7;

/// A problem, built from the arguments of any of its constructors, and its solution.
template <int dim>
struct Solved {
  template <typename... Arguments>
  explicit Solved(const Arguments &...arguments) : problem(arguments...), flow(problem.solve()) {}

  DarcyProblem<dim> problem;
  FlowSolution<dim> flow;
};

template <int dim>
typename DarcyProblem<dim>::AdditionalData solved_by(SolverType solver,
                                                     Method method = Method::conservative) {
  typename DarcyProblem<dim>::AdditionalData options;
  options.solver = solver;
  options.method = method;
  return options;
}

template <int dim>
double outflow_of(const typename DualMesh<dim>::Volume &volume, const FlowSolution<dim> &flow) {
  double sum = 0;
  for (unsigned int f = 0; f < volume.n_faces(); ++f)
    sum += volume.face_sign(f) * flow.flux(volume.face(f));
  return sum;
}

/// The largest difference between the owned entries; not a number if any entry is not.
inline double largest_difference(const DistributedVector &a, const DistributedVector &b) {
  double largest = 0;
  for (unsigned int i = 0; i < a.locally_owned_size() && !std::isnan(largest); ++i)
    largest = std::max(std::abs(a.local_element(i) - b.local_element(i)), largest);
  return largest;
}

/// Expects the same pressure and multiplier at random points of the unit box. Collective.
template <int dim>
void expect_same_fields(const FlowSolution<dim> &a, const FlowSolution<dim> &b, double tolerance) {
  std::mt19937 random(5);
  std::vector<Point<dim>> points(12);
  for (Point<dim> &point : points)
    for (unsigned int d = 0; d < dim; ++d)
      point[d] = random_between(0, 1, random);
  const auto of_a = a.values_at(points);
  const auto of_b = b.values_at(points);
  for (std::size_t k = 0; k < points.size(); ++k) {
    EXPECT_NEAR(of_a[k].value().pressure, of_b[k].value().pressure, tolerance);
    EXPECT_NEAR(of_a[k].value().multiplier, of_b[k].value().multiplier, tolerance);
  }
}

/// Expects an InputError whose message contains `words`.
inline void expect_refusal(const std::string &words, const std::function<void()> &action) {
  const std::string message = refusal_of(action);
  EXPECT_NE(message.find(words), std::string::npos)
      << "Expected a refusal with '" << words << "', but got '" << message << "'.";
}

} // namespace dualflux::testing
