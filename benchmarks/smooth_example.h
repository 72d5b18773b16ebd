#pragma once

#include <deal.II/base/function.h>

#include <chrono>
#include <cmath>

namespace benchmark {

/// p = (3y - x) Π sin(π x_i) + 1 + x + 2y on the unit square or cube.
template <int dim>
class SmoothPressure : public dealii::Function<dim> {
public:
  double value(const dealii::Point<dim> &x, unsigned int = 0) const override {
    return (3 * x[1] - x[0]) * std::sin(M_PI * x[0]) * std::sin(M_PI * x[1]) * third_factor(x) + 1 +
           x[0] + 2 * x[1];
  }

  /// -Δp
  static double source(const dealii::Point<dim> &x) {
    const double sx = std::sin(M_PI * x[0]);
    const double sy = std::sin(M_PI * x[1]);
    return M_PI * third_factor(x) *
           (dim * M_PI * (3 * x[1] - x[0]) * sx * sy + 2 * std::cos(M_PI * x[0]) * sy -
            6 * sx * std::cos(M_PI * x[1]));
  }

private:
  static double third_factor(const dealii::Point<dim> &x) {
    return dim == 3 ? std::sin(M_PI * x[dim - 1]) : 1.;
  }
};

inline dealii::Tensor<1, 2> smooth_gradient(const dealii::Point<2> &x) {
  const double sx = std::sin(M_PI * x[0]);
  const double sy = std::sin(M_PI * x[1]);
  const double ramp = M_PI * (3 * x[1] - x[0]);
  return dealii::Point<2>(ramp * std::cos(M_PI * x[0]) * sy - sx * sy + 1,
                          ramp * sx * std::cos(M_PI * x[1]) + 3 * sx * sy + 2);
}

template <typename Work>
double seconds_of(const Work &work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

} // namespace benchmark
