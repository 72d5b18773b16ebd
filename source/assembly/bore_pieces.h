#pragma once

#include "assembly/well_path.h"

namespace dualflux::internal {

template <int dim>
class Discretization;

/// The part of one segment of a bore that lies in one cell. On a face or an edge, each cell there
/// has a piece of its own. Its members are plain, since all ranks hold all pieces.
template <int dim>
struct BorePiece {
  static constexpr GlobalIndex not_free = dealii::numbers::invalid_dof_index;

  unsigned int well;
  unsigned int segment;
  unsigned int rank;
  /// In that rank's numbers.
  unsigned int cell;
  /// Of Discretization::rock_components.
  unsigned int part;
  std::array<double, 3> from, to;
  /// The raw entries of the mobility.
  std::array<double, 6> mobility;
  /// The angle that the cell takes of the bore's round, where the mobility is isotropic, times the
  /// length.
  double opening;

  /// By vertex: the mean of its hat function along the piece, which is its volume's share of the
  /// rate.
  std::array<double, 1U << dim> shares;
  std::array<GlobalIndex, 1U << dim> volumes;
  /// For the preconditioner: the volumes that are constrained, and the unknowns that are free.
  std::array<GlobalIndex, 1U << dim> free_volumes, free_dofs;

  /// From the local problem: ln(r_e / r), where r_e is the radius at which the true pressure is
  /// the mean of the discrete one along the piece; and the multiplier in the same unit.
  double logarithm;
  double multiplier;

  WellSpan<dim> span() const { return {segment, point_of<dim>(from), point_of<dim>(to)}; }
  Point<dim> center() const { return (point_of<dim>(from) + point_of<dim>(to)) / 2; }

  SymmetricTensor<2, dim> tensor() const {
    SymmetricTensor<2, dim> value;
    for (unsigned int i = 0; i < value.n_independent_components; ++i)
      value.access_raw_entry(i) = mobility[i];
    return value;
  }
};

/// All that the bores of a model have which depends on the mesh, the rock and the method alone.
template <int dim>
struct BorePieces {
  /// Needs the terms and the components of the rock. Collective.
  explicit BorePieces(const Discretization<dim> &discretization);

  /// By rank, so that this rank's own are the range from #first_owned.
  std::vector<BorePiece<dim>> all;
  unsigned int first_owned = 0;
  /// For each owned piece, the means of its cell's shape functions.
  Lists<double> shapes;
  /// By well, the share of its length that lies inside the mesh.
  std::vector<double> shares_inside;
};

} // namespace dualflux::internal
