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
///
/// A term between two cells is lumped instead, to Σ g [v]² over its links, with g the flux that a
/// unit jump drives. That is definite by itself, and has no positive entries to mislead multigrid.
/// Against the exact matrix it halves the time on a 3D block of SPE10, and takes 28 iterations for
/// 765 on flat triangles.
template <int dim>
class VertexMatrices {
public:
  /// Needs the stiffness integrated.
  VertexMatrices(const SystemOperator<dim> &system, bool for_box_matrix);

  /// As assemble_by_rows() asks for it.
  void get_row(unsigned int list, std::size_t index, unsigned int n, unsigned int i,
               double *row) const;

private:
  static constexpr unsigned int links_per_joint = 1U << (dim - 1);

  void add_conductances(const TermList &terms, unsigned int index, std::vector<double> &stored);
  void project_fluxes(const TermList &terms, unsigned int index);
  void project_stiffness(const TermList &terms, unsigned int index);
  /// projected = rows P
  void project_rows();

  const SystemOperator<dim> &system;
  const RowMajorMatrix hats;
  /// By list: the matrices of terms with one cell, or each g of those with two.
  std::vector<std::vector<double>> matrices;
  LocalTerm term;
  RowMajorMatrix rows, projected, matrix;
};

} // namespace dualflux::internal
