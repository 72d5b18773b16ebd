#pragma once

#include "geometry/reference_dual.h"

#include <deal.II/lac/full_matrix.h>

namespace dualflux::internal {

/// Where two cells meet, as each of them sees it in its reference cell: a multilinear image of the
/// unit line or square. Sides 0 and 1 are the - and + of the formulas.
///
/// The shape need not be a whole face of either cell. Each of its *portions* lies in one sub-cell
/// on each side, and so joins one pair of control volumes.
template <int dim>
struct SeamShape {
  using Coordinates = Point<dim - 1>;

  /// dim - 1 on a face, and dim - 2 where cells touch along an edge or at a corner.
  unsigned int n_directions = dim - 1;
  /// By side, in lexicographic order. Only the first 2^n_directions count.
  std::array<std::array<Point<dim>, 1U << (dim - 1)>, 2> corners;
  /// The face of each cell that holds the shape, if it has dim - 1 directions.
  std::array<unsigned int, 2> faces = {no_index, no_index};
  /// Whether the portions are the halves along each direction, rather than the whole.
  bool is_halved = true;
  /// The sub-cells of each portion, by side.
  std::vector<std::array<unsigned int, 2>> portions;

  Point<dim> map(unsigned int side, const Coordinates &s) const;
  Tensor<1, dim> tangent(unsigned int side, const Coordinates &s, unsigned int direction) const;

  /// Fills #portions from the rest.
  void find_portions(const ReferenceDual<dim> &reference);
};

/// Gauss quadrature on a SeamShape.
template <int dim>
struct SeamRule {
  SeamRule(const SeamShape<dim> &shape, const ReferenceDual<dim> &reference, unsigned int n_points);

  std::array<std::vector<Point<dim>>, 2> points;
  /// Of the unit line or square.
  std::vector<double> weights;
  /// In the reference cell of side 0, times the weights: on a face the outward area vector, and
  /// along an edge the tangent.
  std::vector<Tensor<1, dim>> elements;
  /// The share of each point's weight that goes to each portion. It integrates the interpolant, as
  /// a SourceRule does, so the portions add up to the whole.
  dealii::FullMatrix<double> shares;

  unsigned int size() const { return static_cast<unsigned int>(weights.size()); }
};

} // namespace dualflux::internal
