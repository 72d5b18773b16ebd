#include "assembly/cube_kernels.h"

#include <algorithm>
#include <cstring>

// NOLINTBEGIN(modernize-avoid-c-arrays): a template would drop the attributes of a vector.

namespace dualflux::internal {

namespace {

constexpr std::size_t cube_size(std::size_t n, unsigned int dim) {
  std::size_t size = 1;
  for (unsigned int d = 0; d < dim; ++d)
    size *= n;
  return size;
}

using TwoCells = double __attribute__((vector_size(16)));
using FourCells = double __attribute__((vector_size(32)));
using EightCells = double __attribute__((vector_size(64)));

/// The steps on `Number`, which holds one value for each of some cells.
template <unsigned int dim, unsigned int n_in, unsigned int n_out, typename Number>
struct CubeSteps {
  static constexpr std::size_t width = sizeof(Number) / sizeof(double);
  static constexpr std::size_t in_size = cube_size(n_in, dim), out_size = cube_size(n_out, dim);
  static constexpr std::size_t work_size = std::max(in_size, out_size);
  static constexpr unsigned int n_entries = dim * (dim + 1) / 2;

  /// Multiplies along one axis. Those before it have their new size already.
  template <unsigned int axis, bool adds = false, bool is_transposed = false>
  [[gnu::always_inline]] static void along(const CubeForms::Matrix &matrix, const Number *in,
                                           Number *out, const Number *scale = nullptr) {
    constexpr std::size_t inner = cube_size(n_out, axis);
    for (std::size_t outer = 0; outer < cube_size(n_in, dim - 1 - axis);
         ++outer, in += inner * n_in, out += inner * n_out)
      for (std::size_t k = 0; k < inner; ++k) {
        Number line[n_in];
#pragma GCC unroll 5
        for (std::size_t j = 0; j < n_in; ++j)
          line[j] = scale != nullptr ? *scale * in[k + j * inner] : in[k + j * inner];
#pragma GCC unroll 5
        for (std::size_t i = 0; i < n_out; ++i) {
          Number sum = matrix[is_transposed ? i : i * n_in] * line[0];
#pragma GCC unroll 5
          for (std::size_t j = 1; j < n_in; ++j)
            sum += matrix[is_transposed ? j * n_in + i : i * n_in + j] * line[j];
          out[k + i * inner] = adds ? out[k + i * inner] + sum : sum;
        }
      }
  }

  [[gnu::always_inline]] static void read(const double *metrics, unsigned int count,
                                          const Number &factor, Number *entries) {
#pragma GCC unroll 6
    for (std::size_t e = 0; e < count; ++e) {
      std::memcpy(&entries[e], metrics + e * cells_per_batch, sizeof(Number));
      entries[e] *= factor;
    }
  }

  /// These overwrite the values with the product.
  [[gnu::always_inline]] static void with_diagonal(const CubeForms &forms, const double *metrics,
                                                   const Number &factor, Number *values) {
    Number metric[dim], plain[work_size], sloped[work_size];
    read(metrics, dim, factor, metric);
    along<0>(forms.masses, values, plain);
    along<0>(forms.slopes, values, sloped, &metric[0]);
    if constexpr (dim == 2) {
      along<1>(forms.masses, sloped, values);
      along<1, true>(forms.slopes, plain, values, &metric[1]);
    } else {
      Number both[work_size];
      along<1>(forms.masses, sloped, both);
      along<1, true>(forms.slopes, plain, both, &metric[1]);
      along<1>(forms.masses, plain, sloped);
      along<2>(forms.masses, both, values);
      along<2, true>(forms.slopes, sloped, values, &metric[2]);
    }
  }

  template <bool is_transposed>
  [[gnu::always_inline]] static void interpolate(const CubeForms &forms, Number *values) {
    along<0, false, is_transposed>(forms.interpolation, values, values);
    along<1, false, is_transposed>(forms.interpolation, values, values);
    if constexpr (dim == 3)
      along<2, false, is_transposed>(forms.interpolation, values, values);
  }

  [[gnu::always_inline]] static void with_tensors(const CubeForms &forms, const double *metrics,
                                                  bool varies, const Number &factor,
                                                  Number *values) {
    Number slopes[dim][in_size];
    interpolate<false>(forms, values);
    along<0>(forms.derivative, values, slopes[0]);
    along<1>(forms.derivative, values, slopes[1]);
    if constexpr (dim == 3)
      along<2>(forms.derivative, values, slopes[2]);
    for (std::size_t q = 0; q < in_size; ++q, metrics += varies ? n_entries * cells_per_batch : 0) {
      Number m[n_entries];
      read(metrics, n_entries, factor * forms.weights[q], m);
      const Number x = slopes[0][q], y = slopes[1][q];
      if constexpr (dim == 2) {
        slopes[0][q] = m[0] * x + m[2] * y;
        slopes[1][q] = m[2] * x + m[1] * y;
      } else {
        const Number z = slopes[2][q];
        slopes[0][q] = m[0] * x + m[3] * y + m[4] * z;
        slopes[1][q] = m[3] * x + m[1] * y + m[5] * z;
        slopes[2][q] = m[4] * x + m[5] * y + m[2] * z;
      }
    }
    along<0, false, true>(forms.derivative, slopes[0], values);
    along<1, true, true>(forms.derivative, slopes[1], values);
    if constexpr (dim == 3)
      along<2, true, true>(forms.derivative, slopes[2], values);
    interpolate<true>(forms, values);
  }

  /// Values enter as differences within each cell. Lanes beyond the last cell repeat it.
  [[gnu::always_inline]] static void sweep(const CubeForms &forms,
                                           const std::vector<CubeBatch> &batches,
                                           std::size_t n_cells, const double *factors,
                                           const double *x, double *y) {
    const unsigned int *in_order = forms.columns.order.data(), *out_order = forms.rows.order.data();
    for (std::size_t first = 0; first < n_cells; first += width) {
      const CubeBatch &batch = batches[first / cells_per_batch];
      if (batch.kind == CubeBatch::Kind::left_out)
        continue;
      Number values[work_size], factor;
      auto *lanes = reinterpret_cast<double(*)[width]>(values);
      for (std::size_t lane = 0; lane < width; ++lane) {
        const std::size_t cell = std::min(first + lane, n_cells - 1);
        const unsigned int *indices = forms.columns.indices + cell * in_size;
        const double level = x[indices[0]];
        factor[lane] = factors != nullptr ? factors[cell] : 1.;
#pragma GCC unroll 27
        for (std::size_t i = 0; i < in_size; ++i)
          lanes[i][lane] = x[indices[in_order[i]]] - level;
      }
      const double *metrics = batch.metrics.data() + first % cells_per_batch;
      if (batch.kind == CubeBatch::Kind::diagonal)
        with_diagonal(forms, metrics, factor, values);
      else if constexpr (n_in == n_out)
        with_tensors(forms, metrics, batch.kind == CubeBatch::Kind::varying, factor, values);
      for (std::size_t lane = 0; lane < width && first + lane < n_cells; ++lane) {
        const unsigned int *indices = forms.rows.indices + (first + lane) * out_size;
#pragma GCC unroll 27
        for (std::size_t i = 0; i < out_size; ++i)
          y[indices[out_order[i]]] += lanes[i][lane];
      }
    }
  }
};

template <unsigned int dim, unsigned int n_in, unsigned int n_out>
struct CubeSweeps {
  template <typename... Arguments>
  static void portable(Arguments... arguments) {
    CubeSteps<dim, n_in, n_out, TwoCells>::sweep(arguments...);
  }
#ifdef __x86_64__
  template <typename... Arguments>
  [[gnu::target("avx2,fma")]] static void wide(Arguments... arguments) {
    CubeSteps<dim, n_in, n_out, FourCells>::sweep(arguments...);
  }
  template <typename... Arguments>
  [[gnu::target("avx512f")]] static void widest(Arguments... arguments) {
    CubeSteps<dim, n_in, n_out, EightCells>::sweep(arguments...);
  }
#endif

  static void multiply(const CubeForms &forms, const double *metrics, double factor,
                       const double *x, double *y) {
    double values[cube_size(n_in, dim)];
    for (std::size_t i = 0; i < std::size(values); ++i)
      values[i] = x[forms.columns.order[i]];
    CubeSteps<dim, n_in, n_in, double>::with_tensors(forms, metrics, true, factor, values);
    for (std::size_t i = 0; i < std::size(values); ++i)
      y[forms.rows.order[i]] += values[i];
  }

  static CubeKernels select([[maybe_unused]] unsigned int most_lanes) {
    CubeKernels kernels = {portable<const CubeForms &, const std::vector<CubeBatch> &>, nullptr};
    if constexpr (n_in == n_out)
      kernels.multiply = multiply;
#ifdef __x86_64__
    if (most_lanes >= 8 && __builtin_cpu_supports("avx512f"))
      kernels.sweep = widest<const CubeForms &, const std::vector<CubeBatch> &>;
    else if (most_lanes >= 4 && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
      kernels.sweep = wide<const CubeForms &, const std::vector<CubeBatch> &>;
#endif
    return kernels;
  }
};

template <unsigned int dim, unsigned int n = 2>
CubeKernels select_cube_kernels(unsigned int n_columns, unsigned int n_rows,
                                unsigned int most_lanes) {
  if constexpr (n <= max_batched_degree)
    if (std::max(n_columns, n_rows) > n)
      return select_cube_kernels<dim, n + 1>(n_columns, n_rows, most_lanes);
  return n_columns == n_rows ? CubeSweeps<dim, n, n>::select(most_lanes)
         : n_columns == n    ? CubeSweeps<dim, n, 2>::select(most_lanes)
                             : CubeSweeps<dim, 2, n>::select(most_lanes);
}

} // namespace

CubeKernels CubeKernels::of(unsigned int dim, unsigned int n_columns, unsigned int n_rows,
                            unsigned int most_lanes) {
  return dim == 2 ? select_cube_kernels<2>(n_columns, n_rows, most_lanes)
                  : select_cube_kernels<3>(n_columns, n_rows, most_lanes);
}

} // namespace dualflux::internal

// NOLINTEND(modernize-avoid-c-arrays)
