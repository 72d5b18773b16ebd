#pragma once

#include "assembly/bore_pieces.h"

namespace dualflux::internal {

/// Sets the logarithm and the multiplier of all pieces, from local problems with a known solution.
///
/// That is G, the pressure of a bore of uniform strength in uniform rock, with its images in nearby
/// walls. The cells around the bore solve for it by the method's own terms, with G given on their
/// rim and its flux on their other faces. A piece's logarithm is 2π times the difference between G
/// on the bore's wall and the discrete pressure along the piece.
///
/// One problem serves all pieces whose rock has the same anisotropy across the bore. Collective.
template <int dim>
void find_bore_responses(const Discretization<dim> &discretization,
                         const PointLocator<dim> &locator, BorePieces<dim> &pieces);

} // namespace dualflux::internal
