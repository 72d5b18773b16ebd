#pragma once

namespace dualflux::internal {

/// Products with a small row-major matrix M, compiled for the common numbers of columns.
struct DenseKernels {
  using Kernel = void (*)(const double *matrix, unsigned int n_rows, unsigned int n_columns,
                          double factor, const double *x, double *y);

  /// y += factor M x
  Kernel add_product;
  /// y += factor Mᵀ x
  Kernel add_transposed_product;

  static DenseKernels for_columns(unsigned int n_columns);
};

} // namespace dualflux::internal
