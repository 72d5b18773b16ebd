#pragma once

#include "assembly/bore_pieces.h"
#include "assembly/line_sources.h"

namespace dualflux::internal {

/// What the patches of all bores share.
template <int dim>
struct PatchContext {
  PatchContext(const Discretization<dim> &discretization, const PointLocator<dim> &locator);

  const Discretization<dim> &discretization;
  const DualData<dim> &data;
  const PointLocator<dim> &locator;
  const dealii::AffineConstraints<double> hanging;
  /// By owned cell, its seam pieces without resistance. A patch has no other joints.
  Lists<unsigned int> tears;
  /// The owned cells and faces that have a seal.
  std::set<std::array<unsigned int, 2>> seals;
};

/// The cells around some pieces of a bore, as this rank owns them.
template <int dim>
struct BorePatch {
  /// The pieces are those of all ranks. Collective.
  BorePatch(const PatchContext<dim> &context, const IsotropicFrame<dim> &frame,
            const std::vector<const BorePiece<dim> *> &pieces);

  /// A side of a sub-cell on a face that has no term in the patch.
  struct Side {
    unsigned int cell, vertex, axis;
    bool has_given_pressure;
    /// False for a fault or a barrier that fluid passes.
    bool is_wall;
  };

  /// The widest of the pieces' cells across the bore, in the frame.
  double width = 0;
  /// The same for the cells around them.
  double span = 0;
  /// Those near the pieces and joined to them, and those that touch these. Both are sorted.
  std::vector<unsigned int> inner, rim;
  /// Of the inner cells.
  std::vector<Side> sides;
};

/// The extent of an owned cell across a piece, in the frame.
template <int dim>
double width_across(const DualData<dim> &data, const IsotropicFrame<dim> &frame,
                    const BorePiece<dim> &piece);

} // namespace dualflux::internal
