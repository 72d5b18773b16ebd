#pragma once

#include "assembly/dense_kernels.h"
#include "geometry/cell_shape.h"
#include "geometry/dual_data.h"

#include <dualflux/assembly/flow_model.h>

namespace dualflux::internal {

/// A set of linear functionals of the flux on the reference cell: row i is the sum over points of
/// test·Λ∇φ. Stiffness and face fluxes differ only in this table.
template <int dim>
struct WeakForm {
  std::vector<Point<dim>> points;
  unsigned int n_rows = 0;
  /// Each point contributes to this many consecutive rows, from its first row.
  unsigned int rows_per_point = 0;
  std::vector<unsigned int> first_rows;
  std::vector<Tensor<1, dim>> tests;
  bool lies_on_cell_face = false;

  /// Rows ∫ Λ∇φ·∇φ_i.
  static WeakForm stiffness(const DualData<dim> &data, const VolumeRule<dim> &rule);
  /// Rows ∫ -Λ∇φ·n over the dual face of each edge.
  static WeakForm dual_faces(const DualData<dim> &data);
  /// The row ∫ -Λ∇φ·n over a side of a sub-cell on a face of the cell.
  static WeakForm side(const DualData<dim> &data, unsigned int vertex, unsigned int axis);
};

/// det(J) J⁻¹ Λ J⁻ᵀ: the mobility as the reference cell sees it.
template <int dim>
SymmetricTensor<2, dim> pull_back(const SymmetricTensor<2, dim> &mobility,
                                  const Tensor<2, dim> &inverse_jacobian, double determinant) {
  // By raw entries, since indexing a symmetric tensor would dominate the assembly of distorted
  // cells.
  constexpr std::array<unsigned int, 6> rows = {0, 1, dim == 2 ? 0 : 2, 0, 0, 1},
                                        columns = {0, 1, dim - 1, 1, 2, 2};
  constexpr unsigned int n = SymmetricTensor<2, dim>::n_independent_components;
  Tensor<2, dim> full, left;
#pragma GCC unroll 6
  for (unsigned int e = 0; e < n; ++e)
    full[rows[e]][columns[e]] = full[columns[e]][rows[e]] = mobility.access_raw_entry(e);
#pragma GCC unroll 3
  for (unsigned int i = 0; i < dim; ++i)
#pragma GCC unroll 3
    for (unsigned int k = 0; k < dim; ++k)
      left[i] += inverse_jacobian[i][k] * full[k];
  SymmetricTensor<2, dim> metric;
#pragma GCC unroll 6
  for (unsigned int e = 0; e < n; ++e)
    metric.access_raw_entry(e) = determinant * (left[rows[e]] * inverse_jacobian[columns[e]]);
  return metric;
}

/// Moves points of a cell towards another just far enough to pass a jump of a field there.
template <int dim>
auto nudge_towards(const CellIterator<dim> &cell, const Point<dim> &goal) {
  return [extent = least_extent<dim>(cell), goal](const Point<dim> &x) -> Point<dim> {
    return x + std::min(1e-3, 1e-11 + 64 * epsilon * x.norm() / extent) * (goal - x);
  };
}

/// A point on a cell's boundary, moved so that a field that jumps there gives the cell's own value.
template <int dim>
Point<dim> just_inside(const CellIterator<dim> &cell, const Point<dim> &x) {
  return nudge_towards<dim>(cell, cell->center())(x);
}

/// Evaluates a WeakForm cell after cell.
template <int dim>
class CellIntegrator {
public:
  CellIntegrator(const DualData<dim> &data, const FlowModel<dim> &model, WeakForm<dim> form);

  void reinit(unsigned int cell);

  /// Whether the pulled-back mobility is one tensor on the whole cell, and that tensor at a point.
  bool is_uniform() const { return uniform; }
  const SymmetricTensor<2, dim> &metric(unsigned int q = 0) const {
    return metrics[uniform ? 0 : q];
  }

  /// At the first point.
  const SymmetricTensor<2, dim> &mobility() const { return mobilities[0]; }

  /// Adds the rows of the present cell, one after the other.
  void add_matrix(double *rows) const;

  /// Adds the rows for a uniform pulled-back mobility.
  void add_matrix(const SymmetricTensor<2, dim> &metric, double *rows) const;

  /// Adds what gravity adds to each row at unit density.
  void add_gravity(double *values) const;

  /// The area that a form of fluxes integrates over on the present cell.
  double surface_measure() const;

private:
  /// With one metric for all points, or one for each.
  void add_points(Range<SymmetricTensor<2, dim>> at_points, double *rows) const;

  const DualData<dim> *data;
  const FlowModel<dim> *model;
  WeakForm<dim> form;
  MappedPoints<dim> mapped;
  /// By point, then direction, then shape function.
  std::vector<double> gradients;
  DenseKernels kernels;
  std::vector<SymmetricTensor<2, dim>> mobilities, metrics;
  bool uniform = false;
};

} // namespace dualflux::internal
