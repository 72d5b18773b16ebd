#pragma once

#include "assembly/cell_integrator.h"
#include "assembly/dense_kernels.h"

namespace dualflux::internal {

/// The matrices of one WeakForm on all owned cells, each as a combination of stored matrices.
/// Affine cells of uniform mobility share theirs, so the usual reservoir grid stores next to
/// nothing; other cells have their own.
class CellMatrices {
public:
  /// On the ghost cells too if `with_ghosts`. `keeps` sees each cell, and returns whether it takes
  /// over the product with one that is not uniform. Does not communicate.
  template <int dim>
  CellMatrices(const DualData<dim> &data, const FlowModel<dim> &model, WeakForm<dim> form,
               bool with_ghosts = false,
               const std::function<bool(const CellIntegrator<dim> &)> &keeps = {});

  bool has_matrix(unsigned int cell) const { return combinations[cell].size() > 0; }

  /// y += factor M x
  void add_product(unsigned int cell, double factor, const double *x, double *y) const {
    for (const Weighted &part : combinations[cell])
      kernels.add_product(stored(part.index), n_rows, n_columns, factor * part.weight, x, y);
  }

  /// y += factor Mᵀ x
  void add_transposed_product(unsigned int cell, double factor, const double *x, double *y) const {
    for (const Weighted &part : combinations[cell])
      kernels.add_transposed_product(stored(part.index), n_rows, n_columns, factor * part.weight, x,
                                     y);
  }

  /// Writes `count` rows of factor M, from row `first`.
  void get_rows(unsigned int cell, double factor, unsigned int first, unsigned int count,
                double *rows) const;

  /// What gravity adds to each row at unit density; null without gravity.
  const double *gravity(unsigned int cell) const {
    return gravity_terms.empty() ? nullptr : &gravity_terms[std::size_t{cell} * n_rows];
  }

private:
  const double *stored(unsigned int index) const { return matrices[index].data(); }

  /// Appends a zero matrix.
  double *new_matrix();

  unsigned int n_rows;
  unsigned int n_columns;
  DenseKernels kernels;
  std::vector<std::vector<double>> matrices;
  /// Each cell's matrix as a combination of the stored ones.
  Lists<Weighted> combinations;
  std::vector<double> gravity_terms;
};

} // namespace dualflux::internal
