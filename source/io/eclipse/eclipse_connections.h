#pragma once

#include "io/eclipse/eclipse_cells.h"

namespace dualflux::internal {

/// PORV or a TRAN array, as the deck so far gives it, in its own units.
std::vector<double> derived_deck_array(const EclipseDeck &deck, const std::string &name);

/// Is called with two cells of the mesh that have a whole face in common, and the axis across it.
using SharedFaceVisitor = std::function<void(unsigned int, unsigned int, unsigned int axis)>;

/// How the active cells are joined. `numbers` gives the place of each in the mesh.
Connections connect_deck_cells(const DeckCells &cells, const std::vector<unsigned int> &numbers,
                               const SharedFaceVisitor &share_face,
                               std::vector<std::string> &notes);

} // namespace dualflux::internal
