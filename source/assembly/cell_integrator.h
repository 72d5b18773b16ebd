#pragma once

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
  return determinant *
         symmetrize(inverse_jacobian * Tensor<2, dim>(mobility) * transpose(inverse_jacobian));
}

/// A point of a cell, moved towards another just far enough to pass a jump of a field there.
template <int dim>
Point<dim> just_towards(const CellIterator<dim> &cell, const Point<dim> &x,
                        const Point<dim> &goal) {
  return x + std::min(1e-3, 1e-11 + 64 * epsilon * x.norm() / least_extent<dim>(cell)) * (goal - x);
}

/// A point on a cell's boundary, moved so that a field that jumps there gives the cell's own value.
template <int dim>
Point<dim> just_inside(const CellIterator<dim> &cell, const Point<dim> &x) {
  return just_towards<dim>(cell, x, cell->center());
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
  void add_point(unsigned int q, const SymmetricTensor<2, dim> &metric, double *rows) const;

  const DualData<dim> *data;
  const FlowModel<dim> *model;
  WeakForm<dim> form;
  MappedPoints<dim> mapped;
  /// By point, then direction, then shape function.
  std::vector<double> gradients;
  std::vector<SymmetricTensor<2, dim>> mobilities, metrics;
  bool uniform = false;
};

} // namespace dualflux::internal
