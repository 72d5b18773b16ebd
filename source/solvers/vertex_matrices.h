#pragma once

#include "assembly/system_operator.h"

#include <Eigen/Cholesky>

namespace dualflux::internal {

using RowMajorMatrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

/// The values of the degree-one shape functions at the element's support points: P on one cell.
template <int dim>
RowMajorMatrix cell_prolongation(const DualData<dim> &data);

/// A flat cube conducts far better along one axis than along another. Conductances along its edges
/// describe it well, which they cannot do for a skewed one.
enum class CubeForm { plain, flat, skewed };

/// From its pulled-back mobility.
template <int dim>
CubeForm form_of_cube(const SymmetricTensor<2, dim> &metric);

/// The symmetric degree-one matrix of each term that has a block of A, on the vertices of its
/// cells: the symmetric part of the box matrix BP if `for_box_matrix`, else PᵀAP.
///
/// A term between two cells is lumped instead, to Σ g [v]² over its links, with g the flux that a
/// unit jump drives. That is definite by itself, and has no positive entries to mislead multigrid.
/// Against the exact matrix it halves the time on a 3D block of SPE10, and takes 28 iterations for
/// 765 on flat triangles. An exchange is lumped to the diagonal.
///
/// A flat cube has such entries too, and is lumped to its edges, which changes its energy by a
/// factor of 9 at most if it is not skewed. The Drogon grid then takes a sixth of the iterations.
template <int dim>
class VertexMatrices {
public:
  /// Needs the stiffness integrated.
  VertexMatrices(const SystemOperator<dim> &system, bool for_box_matrix);

  /// As assemble_by_rows() asks for it.
  void get_row(unsigned int list, std::size_t index, unsigned int n, unsigned int i,
               double *row) const;

  void mark_rows(unsigned int list, unsigned int index, std::vector<char> &marks) const;

private:
  void project_fluxes(const TermList &terms, unsigned int index);
  void project_stiffness(const TermList &terms, unsigned int index);
  /// Returns whether it has replaced #matrix.
  bool lump_if_flat();
  /// projected = rows P
  void project_rows();

  const SystemOperator<dim> &system;
  /// P, and its transpose.
  const RowMajorMatrix hats, hat_rows;
  /// By list and term: its matrix if it has one cell, or each g if it has two.
  std::vector<Lists<double>> matrices;
  LocalTerm term;
  RowMajorMatrix rows, projected, matrix;
};

} // namespace dualflux::internal
