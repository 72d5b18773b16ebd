#pragma once

#include "io/text/data_words.h"

#include <array>
#include <cstddef>
#include <filesystem>
#include <limits>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace dualflux::internal {

/// The most cells of a deck or a property file, inactive ones included.
inline constexpr std::size_t max_deck_cells = 100'000'000;

/// The most layers that repeat counts can fill in a property file that does not state its size.
inline constexpr std::size_t max_property_layers = 10'000;

inline constexpr const char *map_axes_note =
    "MAPAXES is not applied: positions are in the grid's own coordinates.";

/// i, j, k from 0, or the numbers of cells along them.
using DeckIndex = std::array<std::size_t, 3>;

struct DeckArray {
  /// NaN where the deck gives no value.
  std::vector<double> values;

  /// The last keyword that changed it.
  FileLine place;
};

/// The cells from `begin` up to, but without, `end`.
struct DeckBox {
  DeckIndex begin;
  DeckIndex end;
};

/// The record of PINCH, in the deck's lengths.
struct DeckPinch {
  double thickness = 1e-3;
  /// Whether cells that MINPV removes are bridged however thick they are.
  bool allows_gap = true;
  double largest_gap = std::numeric_limits<double>::infinity();
  /// Whether the bridged cells add their resistance, and whether their MULTZ counts.
  bool adds_resistances = false;
  bool takes_least_multiplier = false;
};

struct DeckFaultFaces {
  std::string name;
  DeckBox box;
  /// 2 axis + (0 for the lower side, or 1).
  unsigned int face;
};

/// A record of MULTREGT. Region 0 stands for all.
struct DeckRegionMultiplier {
  std::array<double, 2> regions;
  double factor;
  std::array<bool, 3> axes;
  bool between_neighbours, between_others;
  std::string array;
  FileLine place;
};

/// Two cells, the lower number first.
using DeckCellPair = std::pair<std::size_t, std::size_t>;

/// The grid and the rock as a deck gives them, in its own units.
struct EclipseDeck {
  std::string file;
  DeckIndex size = {};

  /// Whether DIMENS or SPECGRID gave the size. Otherwise a property file borrows the caller's.
  bool states_size = false;

  /// Whether it has a RUNSPEC section, and so is no bare grid file.
  bool is_whole = false;

  std::map<std::string, DeckArray> arrays;
  /// The multipliers of earlier sections, which those in #arrays multiply.
  std::map<std::string, std::vector<double>> earlier_multipliers;
  /// What PORV and the TRAN arrays were before the deck changed them. They have none if they come
  /// from an INIT file.
  std::map<std::string, std::vector<double>> before_edits;

  std::string unit_system = "METRIC";
  /// Whether SATNUM, SWAT and the like are read.
  bool reads_state = false;

  /// In metres: the length of the unit system, and that of GRIDUNIT. Zero if not given.
  double length_unit = 0;
  double grid_length_unit = 0;
  /// In m³: the system's reservoir volume, and its transmissibility.
  double volume_unit = 1;
  double transmissibility_unit = 1e-3 / 86400 / 1e5;

  double minimum_pore_volume = 0;
  std::optional<DeckPinch> pinch;
  bool has_newtran = false;
  bool has_nonnc = false;

  std::vector<DeckFaultFaces> faults;
  /// By name: the factor of this section, and the product of the earlier ones.
  std::map<std::string, std::array<double, 2>> fault_multipliers;
  std::vector<DeckRegionMultiplier> region_multipliers;
  /// Of NNC, of EDITNNCR or an INIT file, and the factors of EDITNNC.
  std::map<DeckCellPair, double> added_transmissibilities, set_transmissibilities,
      connection_factors;
  /// Whether all transmissibilities are a simulator's, so that pairs without one are not connected.
  bool lists_all_connections = false;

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

  /// The product of a multiplier over all sections; 1 where none is given. Empty if none is at all.
  std::vector<double> multiplier(const std::string &name) const;

  /// Refuses a system that contradicts an earlier one.
  void set_units(const std::string &system, const FileLine &place);

  /// In metres.
  double grid_unit() const {
    return grid_length_unit > 0 ? grid_length_unit : length_unit > 0 ? length_unit : 1;
  }

  /// Refuses a size that is too large, or that contradicts an earlier one.
  void set_size(const DeckIndex &given, const FileLine &place, const std::string &keyword);

  /// Adds a note unless it is there already.
  void note(const std::string &text);

  template <typename Visitor>
  void for_each_cell(const DeckBox &box, const Visitor &visit) const {
    for (std::size_t k = box.begin[2]; k < box.end[2]; ++k)
      for (std::size_t j = box.begin[1]; j < box.end[1]; ++j)
        for (std::size_t i = box.begin[0]; i < box.end[0]; ++i)
          visit(cell_at({i, j, k}));
  }

  /// "cell i, j, k = 3, 1, 2", counted from 1.
  std::string describe(std::size_t cell) const;
};

class FloodRecords;

/// Parses `text`, the content of `file`. A property file passes the size of the caller's grid,
/// and a deck passes zeros. With `flood`, the rest of the deck goes there, and its state is read
/// too.
EclipseDeck parse_eclipse_deck(const std::filesystem::path &file, std::string text,
                               const DeckIndex &borrowed_size, FloodRecords *flood = nullptr);

/// The length in metres of a unit system or a GRIDUNIT.
double deck_length_unit(const std::string &name, const FileLine &place);

/// The product of `size`, or more than max_deck_cells if it is too large to compute.
std::size_t count_deck_cells(const DeckIndex &size);

/// The most values per block that repeat counts may produce in a property file for this grid.
std::size_t max_property_values(const DeckIndex &size);

} // namespace dualflux::internal
