#pragma once

#include "io/eclipse/eclipse_faces.h"

namespace dualflux::internal {

/// What MULTX and its relatives, MULTFLT, MULTREGT and PINCH make of a contact.
class DeckMultipliers {
public:
  explicit DeckMultipliers(const DeckCells &cells);

  /// Empty if the cells lie above each other but are not connected.
  std::optional<double> of_contact(const DeckContact &contact) const;

  /// That of MULTREGT alone. Without an axis it is for a connection of NNC.
  double between_regions(const DeckCellPair &pair, std::optional<unsigned int> axis,
                         bool are_neighbours) const;

private:
  double on_face(const std::size_t cell, const unsigned int face) const {
    return by_face[face].empty() ? 1 : by_face[face][cell];
  }

  /// The further factor across the gap below a cell; empty if that is not bridged.
  std::optional<double> across_gap(const DeckContact &contact) const;

  const DeckCells &cells;
  const EclipseDeck &deck;
  /// By 2 axis + side, then by cell. Empty where all are 1.
  std::array<std::vector<double>, 6> by_face;
  /// By region array, the last record for each pair of regions, the lower first.
  std::map<const DeckArray *, std::map<std::pair<double, double>, const DeckRegionMultiplier *>>
      by_regions;
};

} // namespace dualflux::internal
