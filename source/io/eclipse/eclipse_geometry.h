#pragma once

#include "io/eclipse/eclipse_deck.h"
#include "mesh/hexahedron.h"

#include <functional>

namespace dualflux::internal {

/// The corners of all cells of a deck. Bits 0, 1 and 2 of a corner's number step along i, j and k.
struct DeckGeometry {
  /// Of the cells that ACTNUM leaves. Refuses a deck without a grid. The deck must outlive it.
  static DeckGeometry of(const EclipseDeck &deck, const std::vector<bool> &is_active,
                         std::vector<std::string> &notes);

  /// In metres, with z upward.
  MeshData::Position corner(std::size_t cell, unsigned int number) const;
  Hexahedron hexahedron(std::size_t cell) const;

  double depth(const std::size_t cell, const unsigned int number) const {
    return depths[8 * cell + number];
  }

  /// The mean distance in depth from the top of one cell to that of another; 4 for their bottoms.
  double mean_distance(std::size_t from, unsigned int from_corner, std::size_t to,
                       unsigned int to_corner) const;

  /// By cell, then corner, in the deck's units.
  std::vector<double> depths;

  /// x and y of a lattice node at a depth, in the deck's units.
  std::function<std::array<double, 2>(const DeckIndex &node, double depth)> place;

  /// 1 if depth grows with k, and otherwise -1.
  double direction = 1;

  /// Whether side faces meet those of the same layer, wherever they lie.
  bool connects_by_index = false;

  /// The cells whose top crossed their own bottom, or the cell above, and was moved down to it.
  std::vector<std::size_t> repaired;

  const EclipseDeck *deck = nullptr;
};

/// The lattice node at a corner of a cell.
inline DeckIndex node_of_corner(const DeckIndex &cell, const unsigned int corner) {
  return {cell[0] + corner % 2, cell[1] + corner / 2 % 2, cell[2] + corner / 4};
}

/// From DX, DY, DZ and TOPS.
DeckGeometry block_centred_geometry(const EclipseDeck &deck, const std::vector<bool> &is_active,
                                    std::vector<std::string> &notes);

/// From COORD and ZCORN.
DeckGeometry corner_point_geometry(const EclipseDeck &deck, const std::vector<bool> &is_active);

} // namespace dualflux::internal
