#pragma once

// Sum factorisation on cubes, several cells at a time (after Kronbichler and Kormann, 2012).
// deal.II's own is fixed to the vector width that it was packaged for.

#include <array>
#include <cstddef>
#include <vector>

namespace dualflux::internal {

constexpr unsigned int cells_per_batch = 8;
constexpr unsigned int max_batched_degree = 4;

/// The pulled-back mobilities of consecutive cells: by point, then by entry as in a
/// SymmetricTensor, then by cell.
struct CubeBatch {
  enum class Kind : unsigned char { left_out, diagonal, uniform, varying };
  Kind kind = Kind::left_out;
  std::vector<double> metrics;
};

/// Where the values of each cell are in a vector, and which of them is the lexicographic i-th.
struct CubeNumbering {
  const unsigned int *indices = nullptr;
  std::vector<unsigned int> order;
};

/// With a diagonal metric m the matrix of a cell is Σ m_aa (slopes along a) ⊗ (masses along the
/// rest).
struct CubeForms {
  using Matrix = std::array<double, std::size_t{max_batched_degree + 1} * (max_batched_degree + 1)>;
  Matrix slopes = {}, masses = {};
  /// For other metrics: from the nodes to the Gauss points, and from those to the derivative there.
  /// The weights are of the whole cube.
  Matrix interpolation = {}, derivative = {};
  std::vector<double> weights;
  CubeNumbering columns, rows;
};

struct CubeKernels {
  /// For these numbers of values along an axis, which are equal or of which one is 2. They take the
  /// widest vectors that the processor has, within a limit.
  static CubeKernels of(unsigned int dim, unsigned int n_columns, unsigned int n_rows,
                        unsigned int most_lanes = cells_per_batch);

  /// y += M x on all cells, each times its factor unless those are null.
  void (*sweep)(const CubeForms &forms, const std::vector<CubeBatch> &batches, std::size_t n_cells,
                const double *factors, const double *x, double *y);

  /// The same with one cell's own values, for a square matrix and a varying metric.
  void (*multiply)(const CubeForms &forms, const double *metrics, double factor, const double *x,
                   double *y);
};

} // namespace dualflux::internal
