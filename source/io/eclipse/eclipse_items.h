#pragma once

// The items of a record, counted from 0.

#include "io/eclipse/eclipse_deck.h"
#include "io/eclipse/eclipse_scanner.h"

namespace dualflux::internal {

/// A finite number. A defaulted one is `fallback`, if there is one.
double deck_number(const DeckRecord &record, std::size_t item,
                   std::optional<double> fallback = std::nullopt);

/// A whole number from 1 to `largest`.
std::size_t deck_count(const DeckRecord &record, std::size_t item, std::size_t largest);

/// The position of a word among the choices, of which the first is the default.
std::size_t deck_choice(const DeckRecord &record, std::size_t item,
                        const std::vector<std::string> &choices);

/// The region array that the letter M, F or O stands for.
std::string deck_region_array(const DeckRecord &record, std::size_t item,
                              const std::string &fallback);

/// Six bounds from item `first` on. If all are left out it is `fallback`, and otherwise the missing
/// ones are the grid's.
DeckBox deck_box(const DeckRecord &record, std::size_t first, const DeckIndex &size,
                 const DeckBox &fallback);

/// Refuses a keyword that needs the size of the grid, if that is not known yet.
void require_deck_size(const EclipseDeck &deck, const DeckKeyword &keyword);

} // namespace dualflux::internal
