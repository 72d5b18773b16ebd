#pragma once

#include "base/common.h"

namespace dualflux::internal {

/// Whether the tensor is finite and positive definite beyond rounding, whatever its scale.
template <int dim>
bool is_positive_definite(const SymmetricTensor<2, dim> &tensor) {
  Tensor<2, dim> rest = tensor;
  for (unsigned int k = 0; k < dim; ++k) {
    if (!(rest[k][k] > 8 * epsilon * std::abs(tensor[k][k])) || !std::isnormal(rest[k][k]))
      return false;
    for (unsigned int i = k + 1; i < dim; ++i)
      for (unsigned int j = k + 1; j < dim; ++j)
        rest[i][j] -= rest[i][k] / rest[k][k] * rest[k][j];
  }
  return true;
}

} // namespace dualflux::internal
