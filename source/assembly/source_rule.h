#pragma once

#include "geometry/dual_data.h"

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/base/tensor_product_polynomials.h>
#include <deal.II/lac/full_matrix.h>

namespace dualflux::internal {

/// One set of points at which a source is evaluated, for the cell and all its sub-cells.
///
/// On cubes the source is interpolated at the cell's Gauss points, and the interpolant is
/// integrated over the sub-cells. That takes 2^dim times fewer evaluations than a rule for each
/// sub-cell, and both blocks of the load see exactly the same total.
template <int dim>
struct SourceRule {
  SourceRule(const ReferenceDual<dim> &reference, unsigned int n_points);

  VolumeRule<dim> cell;

  /// Takes values times det J at the points to the integrals over the sub-cells.
  dealii::FullMatrix<double> sub_cell_integrals;

  /// Takes values times det J at the points to the density of the interpolant, per volume of the
  /// unit cube, at points of that cube in one sub-cell.
  dealii::FullMatrix<double> densities(unsigned int vertex,
                                       const std::vector<Point<dim>> &unit_points) const;

  /// Takes values times det J at the points to the interpolant at the points of another rule.
  dealii::FullMatrix<double> interpolation_to(const SourceRule &other) const;

private:
  const ReferenceDual<dim> *reference;
  unsigned int n_points;
};

/// The Lagrange polynomials of the n-point Gauss rule.
template <int dim>
dealii::TensorProductPolynomials<dim> gauss_lagrange_basis(unsigned int n) {
  return dealii::TensorProductPolynomials<dim>(
      dealii::Polynomials::generate_complete_Lagrange_basis(dealii::QGauss<1>(n).get_points()));
}

/// The number of points per direction. On cubes, fewer would change the errors of a coarse solution
/// in their third digit.
template <int dim>
unsigned int n_source_points(const DualData<dim> &data) {
  return data.reference.is_simplex ? data.element.degree + 1
                                   : std::max(4U, data.element.degree + 2);
}

} // namespace dualflux::internal
