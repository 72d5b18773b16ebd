#include "base/message.h"
#include "io/eclipse/eclipse_geometry.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace dualflux::internal {
namespace {

/// Corners this close, relative to the cell's thickness, differ only by printed rounding.
constexpr double corner_rounding_tolerance = 0.02;

/// An edge this short, relative to the cell's longest vertical edge, is pinched.
constexpr double pinched_edge_tolerance = 1e-6;

constexpr std::size_t no_owning_cell = std::numeric_limits<std::size_t>::max();

std::array<double, 8> zcorn_of_cell(const EclipseDeck &deck, const DeckArray &zcorn,
                                    const std::size_t cell) {
  const DeckIndex index = deck.index_of(cell);
  std::array<double, 8> depths = {};
  for (std::size_t corner = 0; corner < 8; ++corner) {
    const std::size_t i = 2 * index[0] + corner % 2;
    const std::size_t j = 2 * index[1] + corner / 2 % 2;
    const std::size_t k = 2 * index[2] + corner / 4;
    depths[corner] = zcorn.values[i + 2 * deck.size[0] * (j + 2 * deck.size[1] * k)];
  }
  return depths;
}

/// 1 if depth grows with k in most cells, as it usually does, and otherwise -1.
double layer_direction(const EclipseDeck &deck, const DeckArray &zcorn,
                       const std::vector<bool> &is_active) {
  std::ptrdiff_t balance = 0;
  for (std::size_t cell = 0; cell < deck.n_cells(); ++cell)
    if (is_active[cell]) {
      const std::array<double, 8> depths = zcorn_of_cell(deck, zcorn, cell);
      balance += (depths[4] > depths[0] ? 1 : 0) - (depths[4] < depths[0] ? 1 : 0);
    }
  return balance < 0 ? -1 : 1;
}

/// The largest thickness of a cell that is neither pinched nor inverted.
double checked_cell_thickness(const EclipseDeck &deck, const DeckArray &zcorn,
                              const std::size_t cell, const double direction) {
  const std::array<double, 8> depths = zcorn_of_cell(deck, zcorn, cell);
  std::array<double, 4> edges = {};
  for (std::size_t corner = 0; corner < 4; ++corner)
    edges[corner] = direction * (depths[corner + 4] - depths[corner]);
  const double thinnest = *std::min_element(edges.begin(), edges.end());
  const double thickest = *std::max_element(edges.begin(), edges.end());
  if (thinnest < -pinched_edge_tolerance * std::abs(thickest))
    refuse(zcorn.place, ": ", deck.describe(cell),
           " is tangled: its top and bottom cross. Correct ZCORN, or set its ACTNUM to 0.");
  if (thinnest <= pinched_edge_tolerance * thickest)
    refuse(zcorn.place, ": ", deck.describe(cell),
           " is pinched: it has no thickness at a corner, which is not supported. Give it a "
           "thickness in ZCORN, or set its ACTNUM to 0.");
  return thickest;
}

std::array<double, 3> point_on_pillar(const DeckArray &coord, const std::size_t pillar,
                                      const double depth) {
  const double *const top = &coord.values[6 * pillar];
  const double *const bottom = top + 3;
  // Exporters give vertical pillars two equal points.
  const double fraction = top[2] == bottom[2] ? 0 : (depth - top[2]) / (bottom[2] - top[2]);
  return {top[0] + fraction * (bottom[0] - top[0]), top[1] + fraction * (bottom[1] - top[1]),
          depth};
}

[[noreturn]] void refuse_unmatched_cells(const EclipseDeck &deck, const DeckArray &zcorn,
                                         const std::size_t first, const std::size_t second,
                                         const double distance) {
  const std::size_t layer = deck.size[0] * deck.size[1];
  refuse(zcorn.place, ": ", deck.describe(first), " and ", deck.describe(second),
         first % layer == second % layer ? " have a gap or an overlap of "
                                         : " have a fault throw of ",
         distance,
         " between them, which is not supported. Export a grid whose neighbours share "
         "their corners, for example with stair-stepped faults.");
}

} // namespace

DeckLattice corner_point_lattice(const EclipseDeck &deck, const std::vector<bool> &is_active) {
  for (const char *const name : {"COORD", "ZCORN"})
    if (deck.find(name) == nullptr)
      refuse(deck.file, ": the corner-point grid lacks ", name, ". Give both COORD and ZCORN.");
  const DeckArray &coord = deck.arrays.at("COORD");
  const DeckArray &zcorn = deck.arrays.at("ZCORN");
  const double direction = layer_direction(deck, zcorn, is_active);

  DeckLattice lattice(deck.size);
  const std::size_t n_pillars = lattice.size[0] * lattice.size[1];
  std::vector<std::size_t> owners(lattice.nodes.size(), no_owning_cell);
  std::vector<std::size_t> last_on_pillar(n_pillars, no_owning_cell);

  for (std::size_t cell = 0; cell < deck.n_cells(); ++cell) {
    if (!is_active[cell])
      continue;
    const double tolerance =
        corner_rounding_tolerance * checked_cell_thickness(deck, zcorn, cell, direction);
    const std::array<double, 8> depths = zcorn_of_cell(deck, zcorn, cell);
    for (std::size_t corner = 0; corner < 8; ++corner) {
      const std::size_t node = lattice.corner_of(deck.index_of(cell), corner);
      if (owners[node] != no_owning_cell) {
        const double distance = std::abs(depths[corner] - lattice.nodes[node][2]);
        if (distance > tolerance)
          refuse_unmatched_cells(deck, zcorn, owners[node], cell, distance);
        continue;
      }
      // Inactive layers can hide a throw, which then shows as corners out of order on the pillar.
      std::size_t &previous = last_on_pillar[node % n_pillars];
      if (previous != no_owning_cell) {
        const double overlap = direction * (lattice.nodes[previous][2] - depths[corner]);
        if (overlap > tolerance)
          refuse_unmatched_cells(deck, zcorn, owners[previous], cell, overlap);
      }
      previous = node;
      owners[node] = cell;
      lattice.nodes[node] = point_on_pillar(coord, node % n_pillars, depths[corner]);
    }
  }
  return lattice;
}

} // namespace dualflux::internal
