#pragma once

#include "assembly/system_operator.h"

namespace dualflux::internal {

/// An approximate inverse of the stiffness matrix on the unknowns that are not at vertices.
///
/// That matrix is well conditioned in the mesh size, but not on flat cells. An incomplete Cholesky
/// factorisation in lexicographic order solves along the strong lines, and so copes with both. Each
/// rank factorises the part from its own cells. The factor is stored in single precision and
/// without a copy of the matrix, which the packaged factorisations cannot do.
template <int dim>
class HighOrderSmoother {
public:
  /// Collective.
  explicit HighOrderSmoother(const SystemOperator<dim> &system);

  /// Adds the correction for a residual to the pressure. Collective.
  void add_correction(DistributedVector &pressure, const DistributedVector &residual) const;

private:
  Lists<Weighted> number_unknowns();
  bool factorize(const std::vector<float> &matrix, const std::vector<double> &diagonal,
                 double shift);

  const DualData<dim> &data;
  /// The local unknown of each row.
  std::vector<unsigned int> dofs;
  std::vector<double> scales;
  /// The strict lower triangle of the factor, and the inverse of its diagonal.
  Lists<unsigned int> columns;
  std::vector<float> factor, inverse_pivots;
  mutable DistributedVector ghosted;
  mutable std::vector<double> work;
};

} // namespace dualflux::internal
