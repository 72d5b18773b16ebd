#pragma once

#include "io/eclipse/eclipse_deck.h"

#include <array>
#include <cstddef>
#include <string>
#include <vector>

namespace dualflux::internal {

/// The (nx + 1)(ny + 1)(nz + 1) corners of a conforming grid as x, y and depth, in the deck's
/// units. Only the corners of active cells are meaningful.
struct DeckLattice {
  explicit DeckLattice(const DeckIndex &n_cells)
      : size{n_cells[0] + 1, n_cells[1] + 1, n_cells[2] + 1}, nodes(size[0] * size[1] * size[2]) {}

  std::size_t node_at(const DeckIndex &index) const {
    return index[0] + size[0] * (index[1] + size[1] * index[2]);
  }

  /// The node at a corner of a cell. Bits 0, 1 and 2 of `corner` step along i, j and k.
  std::size_t corner_of(const DeckIndex &cell, const std::size_t corner) const {
    return node_at({cell[0] + corner % 2, cell[1] + corner / 2 % 2, cell[2] + corner / 4});
  }

  DeckIndex size;
  std::vector<std::array<double, 3>> nodes;
};

/// From DX, DY, DZ and TOPS. Neighbours are joined whatever their depths.
DeckLattice block_centred_lattice(const EclipseDeck &deck, const std::vector<bool> &is_active,
                                  std::vector<std::string> &notes);

/// From COORD and ZCORN. Refuses throws, gaps and pinched cells.
DeckLattice corner_point_lattice(const EclipseDeck &deck, const std::vector<bool> &is_active);

} // namespace dualflux::internal
