#pragma once

#include <array>
#include <cmath>
#include <limits>

namespace dualflux::internal {

/// Whether a symmetric matrix of at most three rows is finite and positive definite beyond
/// rounding, whatever its scale. Each pivot of Gauss's elimination must stay positive.
template <typename Matrix>
bool is_positive_definite(const Matrix &matrix, unsigned int n_rows = Matrix::dimension) {
  constexpr double rounding = 8 * std::numeric_limits<double>::epsilon();
  std::array<std::array<double, 3>, 3> rest = {};
  for (unsigned int i = 0; i < n_rows; ++i)
    for (unsigned int j = i; j < n_rows; ++j)
      rest[i][j] = matrix[i][j];
  for (unsigned int k = 0; k < n_rows; ++k) {
    if (!(rest[k][k] > rounding * std::abs(matrix[k][k])) || !std::isnormal(rest[k][k]))
      return false;
    for (unsigned int i = k + 1; i < n_rows; ++i)
      for (unsigned int j = i; j < n_rows; ++j)
        rest[i][j] -= rest[k][i] / rest[k][k] * rest[k][j];
  }
  return true;
}

} // namespace dualflux::internal
