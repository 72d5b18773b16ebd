#include "assembly/dense_kernels.h"

#include <array>

namespace dualflux::internal {

namespace {

/// Four doubles, which the compiler maps to the registers that its target has.
using Lanes = double __attribute__((vector_size(32), aligned(8), may_alias));

// `columns` is the number of columns, or 0 if that is known only at run time.

template <unsigned int columns>
[[gnu::always_inline]] inline void multiply_rows(const double *matrix, unsigned int n_rows,
                                                 unsigned int n_columns, double factor,
                                                 const double *x, double *y) {
  const unsigned int n = columns > 0 ? columns : n_columns;
  for (unsigned int i = 0; i < n_rows; ++i, matrix += n) {
    Lanes sums = {};
#pragma GCC unroll 8
    for (std::size_t k = 0; k < n / 4; ++k)
      sums += reinterpret_cast<const Lanes *>(matrix)[k] * reinterpret_cast<const Lanes *>(x)[k];
    double sum = (sums[0] + sums[2]) + (sums[1] + sums[3]);
#pragma GCC unroll 4
    for (unsigned int j = n / 4 * 4; j < n; ++j)
      sum += matrix[j] * x[j];
    y[i] += factor * sum;
  }
}

/// Adds up `width` neighbouring columns in registers.
template <unsigned int width>
[[gnu::always_inline]] inline void combine_strip(const double *matrix, unsigned int n_rows,
                                                 unsigned int stride, double factor,
                                                 const double *x, double *y) {
  constexpr unsigned int n_full = width / 4;
  // NOLINTNEXTLINE(modernize-avoid-c-arrays): a template would drop the attributes.
  Lanes sums[n_full + 1] = {};
  std::array<double, width % 4 + 1> rest = {};
  for (unsigned int i = 0; i < n_rows; ++i, matrix += stride) {
#pragma GCC unroll 8
    for (unsigned int k = 0; k != n_full; ++k)
      sums[k] += x[i] * reinterpret_cast<const Lanes *>(matrix)[k];
#pragma GCC unroll 4
    for (unsigned int j = 0; j != width % 4; ++j)
      rest[j] += x[i] * matrix[4 * n_full + j];
  }
#pragma GCC unroll 8
  for (unsigned int k = 0; k != n_full; ++k)
    reinterpret_cast<Lanes *>(y)[k] += factor * sums[k];
#pragma GCC unroll 4
  for (unsigned int j = 0; j != width % 4; ++j)
    y[4 * n_full + j] += factor * rest[j];
}

template <unsigned int columns>
[[gnu::always_inline]] inline void combine_rows(const double *matrix, unsigned int n_rows,
                                                unsigned int n_columns, double factor,
                                                const double *x, double *y) {
  if constexpr (columns > 0)
    return combine_strip<columns>(matrix, n_rows, columns, factor, x, y);
  unsigned int j = 0;
  for (; j + 16 <= n_columns; j += 16)
    combine_strip<16>(matrix + j, n_rows, n_columns, factor, x, y + j);
  for (; j + 4 <= n_columns; j += 4)
    combine_strip<4>(matrix + j, n_rows, n_columns, factor, x, y + j);
  for (; j < n_columns; ++j)
    combine_strip<1>(matrix + j, n_rows, n_columns, factor, x, y + j);
}

template <DenseKernels::Kernel kernel>
void portable(const double *matrix, unsigned int n_rows, unsigned int n_columns, double factor,
              const double *x, double *y) {
  kernel(matrix, n_rows, n_columns, factor, x, y);
}

#ifdef __x86_64__
/// Distributions build for the oldest processors, so the wide version is chosen at run time.
template <DenseKernels::Kernel kernel>
[[gnu::target("avx2,fma")]] void wide(const double *matrix, unsigned int n_rows,
                                      unsigned int n_columns, double factor, const double *x,
                                      double *y) {
  kernel(matrix, n_rows, n_columns, factor, x, y);
}
#endif

template <unsigned int columns, unsigned int... more>
DenseKernels select_kernels([[maybe_unused]] unsigned int n_columns) {
  if constexpr (sizeof...(more) > 0)
    if (n_columns != columns)
      return select_kernels<more...>(n_columns);
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
    return {wide<multiply_rows<columns>>, wide<combine_rows<columns>>};
#endif
  return {portable<multiply_rows<columns>>, portable<combine_rows<columns>>};
}

} // namespace

DenseKernels DenseKernels::for_columns(unsigned int n_columns) {
  return select_kernels<3, 4, 6, 8, 9, 10, 16, 25, 27, 0>(n_columns);
}

} // namespace dualflux::internal
