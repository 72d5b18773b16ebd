#include "assembly/dense_kernels.h"

#include <Eigen/Core>

namespace dualflux::internal {

namespace {

template <int columns>
using RowView = Eigen::Map<const Eigen::Matrix<double, columns, 1>>;

template <int columns>
void multiply_rows(const double *matrix, unsigned int n_rows, unsigned int n_columns, double factor,
                   const double *x, double *y) {
  for (unsigned int i = 0; i < n_rows; ++i, matrix += n_columns)
    y[i] += factor * RowView<columns>(matrix, n_columns).dot(RowView<columns>(x, n_columns));
}

template <int columns>
void combine_rows(const double *matrix, unsigned int n_rows, unsigned int n_columns, double factor,
                  const double *x, double *y) {
  Eigen::Map<Eigen::Matrix<double, columns, 1>> result(y, n_columns);
  if constexpr (columns == Eigen::Dynamic) {
    for (unsigned int i = 0; i < n_rows; ++i, matrix += n_columns)
      result += (factor * x[i]) * RowView<columns>(matrix, n_columns);
  } else {
    Eigen::Matrix<double, columns, 1> sum = Eigen::Matrix<double, columns, 1>::Zero();
    for (unsigned int i = 0; i < n_rows; ++i, matrix += columns)
      sum += x[i] * RowView<columns>(matrix);
    result += factor * sum;
  }
}

template <int columns, int... more>
DenseKernels select_kernels([[maybe_unused]] unsigned int n_columns) {
  if constexpr (sizeof...(more) > 0)
    if (n_columns != columns)
      return select_kernels<more...>(n_columns);
  return {&multiply_rows<columns>, &combine_rows<columns>};
}

} // namespace

DenseKernels DenseKernels::for_columns(unsigned int n_columns) {
  return select_kernels<3, 4, 6, 8, 9, 10, 16, 27, Eigen::Dynamic>(n_columns);
}

} // namespace dualflux::internal
