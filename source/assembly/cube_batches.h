#pragma once

#include "assembly/cell_integrator.h"
#include "assembly/cube_kernels.h"

namespace dualflux::internal {

/// A, or B and Bᵀ, of the owned cubes, applied without matrices. No call communicates.
template <int dim>
class CubeBatches {
public:
  enum class Block { stiffness, fluxes };

  static bool fit(const DualData<dim> &data) {
    return !data.reference.is_simplex && data.element.degree <= max_batched_degree;
  }
  /// The stiffness needs the Gauss rule with as many points as unknowns.
  static bool fit(const DualData<dim> &data, const VolumeRule<dim> &rule);

  CubeBatches(const DualData<dim> &data, Block block);

  /// Takes the cells in their order. The fluxes leave out those without a diagonal, uniform metric.
  void add_cell(const CellIntegrator<dim> &integrator);

  /// These add to `result`. The factors may be empty.
  void apply(const std::vector<double> &factors, const double *pressure, double *result) const;
  void apply_transposed(const std::vector<double> &factors, const double *multiplier,
                        double *result) const;

  /// For the stiffness of a cell whose metric varies.
  void multiply(unsigned int cell, double factor, const double *pressure, double *forces) const {
    kernels.multiply(forms, &batches[cell / cells_per_batch].metrics[cell % cells_per_batch],
                     factor, pressure, forces);
  }

  /// Adds the diagonal of the stiffness for each cell's mean metric.
  void add_diagonal(const std::vector<double> &factors, double *diagonal) const;

  std::vector<unsigned int> left_out;
  /// Of the stiffness: the sum and the largest over the cells of the metric's greatest eigenvalue
  /// over its least, roughly.
  double anisotropy_sum = 0, largest_anisotropy = 0;

private:
  void close_batch();

  const DualData<dim> &data;
  const Block block;
  CubeForms forms, transposed_forms;
  CubeKernels kernels, transposed_kernels;
  std::vector<CubeBatch> batches;
  /// The metrics of the cells in the open batch: none, one, or one for each point.
  Lists<SymmetricTensor<2, dim>> waiting;
};

} // namespace dualflux::internal
