#pragma once

#include "assembly/system_operator.h"

#include <Eigen/Cholesky>

namespace dualflux::internal {

using RowMajorMatrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

/// The values of the degree-one shape functions at the element's support points: P on one cell.
template <int dim>
RowMajorMatrix cell_prolongation(const DualData<dim> &data);

/// The symmetric degree-one matrix of each term that has a block of A, on the vertices of its
/// cells: the symmetric part of the box matrix BP if `for_box_matrix`, else PᵀAP.
template <int dim>
class VertexMatrices {
public:
  /// Needs the stiffness integrated.
  VertexMatrices(const SystemOperator<dim> &system, bool for_box_matrix);

  /// As assemble_by_rows() asks for it.
  void get_row(unsigned int list, std::size_t index, unsigned int n, unsigned int i,
               double *row) const {
    std::copy_n(&matrices[list][(index * n + i) * n], n, row);
  }

private:
  void project_fluxes(const TermList &terms, unsigned int index);
  void project_stiffness(const TermList &terms, unsigned int index);
  /// projected = rows P
  void project_rows();

  const SystemOperator<dim> &system;
  const RowMajorMatrix hats;
  /// By list. The terms of one list have equally many cells.
  std::vector<std::vector<double>> matrices;
  LocalTerm term;
  RowMajorMatrix rows, projected, matrix;
};

} // namespace dualflux::internal
