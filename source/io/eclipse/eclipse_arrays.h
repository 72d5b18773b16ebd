#pragma once

#include "io/eclipse/eclipse_deck.h"
#include "io/eclipse/eclipse_scanner.h"

#include <optional>
#include <string>
#include <vector>

namespace dualflux::internal {

/// Reads the keywords that fill or change the arrays of a deck, and keeps the current BOX.
class DeckArrayReader {
public:
  DeckArrayReader(DeckScanner &scanner, EclipseDeck &deck) : scanner(scanner), deck(deck) {}

  void read_box(const DeckKeyword &keyword);
  void end_box() { current_box.reset(); }

  void read_cell_array(const DeckKeyword &keyword);
  void read_geometry_array(const DeckKeyword &keyword);
  void read_multiplier(const DeckKeyword &keyword);
  void read_unsupported_operations(const DeckKeyword &keyword);

  /// Returns the unknown arrays whose records it skipped.
  std::vector<std::string> read_operations(const DeckKeyword &keyword);

private:
  /// The cells from `begin` up to, but without, `end`.
  struct Box {
    DeckIndex begin;
    DeckIndex end;
  };

  void require_size(const DeckKeyword &keyword) const;

  /// The current box, or the whole grid.
  Box input_box(const DeckKeyword &keyword) const;

  /// `box`, with the bounds that `record` gives from item `first` on.
  Box updated_box(Box box, const DeckRecord &record, std::size_t first) const;

  template <typename Visitor>
  void for_each_cell(const Box &box, const Visitor &visit) const;

  /// Reads values whose count must be one of `counts`, the first being the largest.
  std::vector<double> read_values(const DeckKeyword &keyword,
                                  const std::vector<std::size_t> &counts);

  void read_array_of_any_size(const DeckKeyword &keyword);

  /// The array with one value per cell, created if need be, that `place` is about to change.
  std::vector<double> &writable(const std::string &name, const FileLine &place);

  void copy_array(const DeckRecord &record, const Box &box);
  void apply_operation(const std::string &operation, const DeckRecord &record, const Box &box);

  DeckScanner &scanner;
  EclipseDeck &deck;
  std::optional<Box> current_box;
};

/// Item `item` of a record as a finite number. A defaulted one is `fallback`, if there is one.
double deck_number(const DeckRecord &record, std::size_t item,
                   std::optional<double> fallback = std::nullopt);

/// Item `item` of a record as a whole number from 1 to `largest`.
std::size_t deck_count(const DeckRecord &record, std::size_t item, std::size_t largest);

} // namespace dualflux::internal
