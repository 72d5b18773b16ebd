#pragma once

#include "geometry/dual_data.h"
#include "geometry/seam_shape.h"

namespace dualflux::internal {

/// The unknowns on a SeamShape where each on one side faces one on the other. A jump is then a
/// difference of two of them, and needs no quadrature.
struct MatchedNodes {
  /// Has no nodes unless they match.
  template <int dim>
  static MatchedNodes of(const DualData<dim> &data, const SeamShape<dim> &shape,
                         const SeamRule<dim> &rule);

  unsigned int size() const { return static_cast<unsigned int>(dofs.size()); }

  /// By node and side, in the numbers of the reference cell.
  std::vector<std::array<unsigned int, 2>> dofs;
  /// The integrals over the unit shape of two nodes' functions, and by portion of one.
  std::vector<double> masses, shares;
  /// On a face of cubes, by side and node: the other unknowns of the line into the cell, with the
  /// weights of their differences from the node in the reference derivative along it.
  std::array<std::vector<Weighted>, 2> lines;
};

} // namespace dualflux::internal
