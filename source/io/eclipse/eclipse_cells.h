#pragma once

#include "io/eclipse/eclipse_geometry.h"

namespace dualflux::internal {

enum class DeckCellState : unsigned char {
  active,
  /// By ACTNUM, or for want of pore volume or of a shape.
  inactive,
  /// Removed by MINPV or MINPVV.
  too_small
};

/// Which cells of a deck take part, and what they hold. The deck must outlive it.
struct DeckCells {
  DeckCells(const EclipseDeck &deck, std::vector<std::string> &notes);

  bool is_active(const std::size_t cell) const { return states[cell] == DeckCellState::active; }

  /// Refuses what is missing, negative or not finite. Without the array it is `fallback`.
  double rock_value(const DeckArray *array, const char *name, std::size_t cell,
                    double fallback) const;

  /// In m², with NTG, along i, j and k. It is 1 mD if the deck has none.
  std::array<double, 3> permeability(std::size_t cell) const;

  const EclipseDeck &deck;
  std::vector<DeckCellState> states;
  DeckGeometry geometry;
  /// Whether i, j and k are a right-handed system.
  bool is_right_handed = true;
  /// Whether any active cell has a corner without volume, or one that is turned inwards.
  bool has_flat_corners = false;
  /// Of the cells that ACTNUM leaves: the volume in m³, and the share of it that is pores, with all
  /// factors and edits. The second is empty if the deck has neither PORO nor PORV.
  std::vector<double> volumes, porosities;
  /// Empty if the deck has neither NTG nor DZNET.
  std::vector<double> net_to_gross;

private:
  void measure_cells();
  void find_pores(std::vector<std::string> &notes);
  void remove_small_cells(std::vector<std::string> &notes);
  void check_shapes(std::vector<std::string> &notes);

  /// How many the cells are, which is the first, and what share of the pore volume they hold.
  std::string describe(const std::vector<std::size_t> &cells) const;

  std::array<const DeckArray *, 3> permeabilities = {};
};

} // namespace dualflux::internal
