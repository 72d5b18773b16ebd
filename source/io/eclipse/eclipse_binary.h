#pragma once

#include "io/eclipse/eclipse_deck.h"
#include "io/eclipse/eclipse_scanner.h"

namespace dualflux::internal {

/// The grid of an EGRID file, with the rock and the transmissibilities of the INIT file beside it.
EclipseDeck parse_binary_grid(const std::filesystem::path &file);

/// Adds the grid of GDFILE, or the arrays of IMPORT.
void read_named_binary_file(const std::filesystem::path &file, const DeckKeyword &keyword,
                            EclipseDeck &deck);

} // namespace dualflux::internal
