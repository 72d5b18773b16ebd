#pragma once

// The known solutions of -Δp = q that the experiments are measured against.

#include <deal.II/base/numbers.h>
#include <deal.II/base/point.h>
#include <deal.II/base/tensor.h>

#include <array>
#include <cmath>

namespace paper {

constexpr double pi = dealii::numbers::PI;

/// p = s w + 1 + x + 2y + 3z, with s = sin πx sin πy sin πz and w = 3y - x + 2z. In 2D all that
/// holds z is left out, which gives the paper's example.
template <int dim>
class SmoothSolution {
public:
  explicit SmoothSolution(const dealii::Point<dim> &x) {
    for (unsigned int d = 0; d < dim; ++d) {
      const double sine = std::sin(pi * x[d]);
      for (unsigned int e = 0; e < d; ++e)
        bump_gradient[e] *= sine;
      bump_gradient[d] = bump * pi * std::cos(pi * x[d]);
      bump *= sine;
      weight += weight_gradient[d] * x[d];
      plane += plane_gradient[d] * x[d];
    }
  }

  double pressure() const { return bump * weight + plane; }

  dealii::Tensor<1, dim> gradient() const {
    dealii::Tensor<1, dim> result;
    for (unsigned int d = 0; d < dim; ++d)
      result[d] = bump_gradient[d] * weight + bump * weight_gradient[d] + plane_gradient[d];
    return result;
  }

  /// ∂²p/∂x_d².
  double second_derivative(unsigned int d) const {
    return 2 * bump_gradient[d] * weight_gradient[d] - pi * pi * bump * weight;
  }

  double source() const {
    double sum = 0;
    for (unsigned int d = 0; d < dim; ++d)
      sum -= second_derivative(d);
    return sum;
  }

private:
  static constexpr std::array<double, 3> weight_gradient = {{-1, 3, 2}};
  static constexpr std::array<double, 3> plane_gradient = {{1, 2, 3}};

  double bump = 1;
  dealii::Tensor<1, dim> bump_gradient;
  double weight = 0;
  double plane = 1;
};

struct PressureAndGradient {
  double pressure = 0;
  dealii::Tensor<1, 2> gradient;
};

/// A unit source at (0, 0) and a unit sink at (1, 1) in the closed unit square; zero mean.
///
/// The mirror images form a row of sources at every even y = k and of sinks at every odd one. With
/// s = (-1)^k and r = exp(-π |y - k|),
///
///     p = 1/2 - y - (1/π) Σ_k s ln(1 - 2 s r cos πx + r²).
///
/// The terms fall by e^π from row to row. One logarithm of their product serves for all.
inline PressureAndGradient five_spot_solution(const dealii::Point<2> &x) {
  constexpr unsigned int n_rows_per_side = 12;
  const double decay = std::exp(-pi);
  const double cosine = std::cos(pi * x[0]);
  const double sine = std::sin(pi * x[0]);
  PressureAndGradient result;
  result.gradient[1] = -1;
  double product = 1;
  // Side +1 is the rows k = 0, -1, ... below the point, and side -1 the rows k = 1, 2, ... above.
  for (const double side : {1., -1.}) {
    double s = side;
    double r = std::exp(-pi * (side > 0 ? x[1] : 1 - x[1]));
    for (unsigned int row = 0; row < n_rows_per_side; ++row) {
      const double argument = 1 - 2 * s * r * cosine + r * r;
      const double inverse = 1 / argument;
      product *= s > 0 ? argument : inverse;
      result.gradient[0] -= 2 * r * sine * inverse;
      result.gradient[1] += 2 * side * r * (s * r - cosine) * inverse;
      s = -s;
      r *= decay;
    }
  }
  result.pressure = 0.5 - x[1] - std::log(product) / pi;
  return result;
}

/// q = x - y in the closed unit square; zero mean.
inline PressureAndGradient linear_source_solution(const dealii::Point<2> &x) {
  PressureAndGradient result;
  result.pressure = (x[0] * x[0] * (3 - 2 * x[0]) - x[1] * x[1] * (3 - 2 * x[1])) / 12;
  result.gradient[0] = x[0] * (1 - x[0]) / 2;
  result.gradient[1] = -x[1] * (1 - x[1]) / 2;
  return result;
}

} // namespace paper
