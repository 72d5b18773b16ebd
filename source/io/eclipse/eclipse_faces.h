#pragma once

#include "io/eclipse/eclipse_cells.h"

namespace dualflux::internal {

/// Two active cells that touch. The first lies before the second along the axis.
struct DeckContact {
  std::array<std::size_t, 2> cells;
  unsigned int axis;
  /// Whether they are neighbours by index.
  bool are_neighbours;
  /// Whether they also have the same four corners there.
  bool is_matching;
  /// Of the two faces' corners, in rising order.
  std::array<std::array<std::array<double, 2>, 4>, 2> charts;
  /// The share of the first face that the second covers; 0 if the faces match but have no area.
  double share;
};

/// Visits the contacts across i and j, and each active cell with the next active one below it.
void for_each_deck_contact(const DeckCells &cells,
                           const std::function<void(const DeckContact &)> &visit);

/// The resistances of the two half cells, in 1/m³, as two-point fluxes have them. They are infinite
/// for impermeable rock.
double two_point_resistance(const DeckCells &cells, const DeckContact &contact);

} // namespace dualflux::internal
