#pragma once

#include "io/text/data_words.h"

#include <array>
#include <cstddef>
#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace dualflux::internal {

/// The most cells of a deck or a property file, inactive ones included.
inline constexpr std::size_t max_deck_cells = 100'000'000;

/// The most layers that repeat counts can fill in a property file that does not state its size.
inline constexpr std::size_t max_property_layers = 10'000;

/// i, j, k from 0, or the numbers of cells along them.
using DeckIndex = std::array<std::size_t, 3>;

struct DeckArray {
  /// NaN where the deck gives no value.
  std::vector<double> values;

  /// The last keyword that changed it.
  FileLine place;
};

/// The limit that MINPV or PINCH sets.
struct DeckThreshold {
  double value = 0;
  FileLine place;
};

/// The grid and the rock as a deck gives them, in its own units.
struct EclipseDeck {
  std::string file;
  DeckIndex size = {};

  /// Whether DIMENS or SPECGRID gave the size. Otherwise a property file borrows the caller's.
  bool states_size = false;

  std::map<std::string, DeckArray> arrays;

  /// In metres: the length of the unit system, and that of GRIDUNIT. Zero if not given.
  double length_unit = 0;
  double grid_length_unit = 0;

  std::optional<DeckThreshold> minimum_pore_volume;
  std::optional<DeckThreshold> pinch_thickness;
  std::vector<std::string> notes;

  std::size_t n_cells() const { return size[0] * size[1] * size[2]; }

  std::size_t cell_at(const DeckIndex &index) const {
    return index[0] + size[0] * (index[1] + size[1] * index[2]);
  }

  DeckIndex index_of(const std::size_t cell) const {
    return {cell % size[0], cell / size[0] % size[1], cell / size[0] / size[1]};
  }

  /// The array of that name, or null.
  const DeckArray *find(const std::string &name) const {
    const auto array = arrays.find(name);
    return array == arrays.end() ? nullptr : &array->second;
  }

  /// "cell i, j, k = 3, 1, 2", counted from 1.
  std::string describe(std::size_t cell) const;
};

/// Parses `text`, the content of `file`. A property file passes the size of the caller's grid,
/// and a deck passes zeros.
EclipseDeck parse_eclipse_deck(const std::filesystem::path &file, std::string text,
                               const DeckIndex &borrowed_size);

/// The product of `size`, or more than max_deck_cells if it is too large to compute.
std::size_t count_deck_cells(const DeckIndex &size);

/// The most values per block that repeat counts may produce in a property file for this grid.
std::size_t max_property_values(const DeckIndex &size);

} // namespace dualflux::internal
