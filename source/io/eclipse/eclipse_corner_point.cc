#include "base/message.h"
#include "io/eclipse/eclipse_geometry.h"

#include <boost/container/static_vector.hpp>

#include <algorithm>
#include <cmath>

namespace dualflux::internal {
namespace {

/// Corners this close, relative to the cell's thickness, differ only by printed rounding.
constexpr double corner_rounding_tolerance = 0.02;

std::vector<double> depths_by_cell(const EclipseDeck &deck, const DeckArray &zcorn) {
  std::vector<double> depths(zcorn.values.size());
  for (std::size_t cell = 0; cell < deck.n_cells(); ++cell) {
    const DeckIndex index = deck.index_of(cell);
    for (std::size_t corner = 0; corner < 8; ++corner) {
      const std::size_t i = 2 * index[0] + corner % 2;
      const std::size_t j = 2 * index[1] + corner / 2 % 2;
      const std::size_t k = 2 * index[2] + corner / 4;
      depths[8 * cell + corner] = zcorn.values[i + 2 * deck.size[0] * (j + 2 * deck.size[1] * k)];
    }
  }
  return depths;
}

/// 1 if depth grows with k in most cells, as it usually does, and otherwise -1.
double layer_direction(const DeckGeometry &geometry, const std::vector<bool> &is_active) {
  std::ptrdiff_t balance = 0;
  for (std::size_t cell = 0; cell < is_active.size(); ++cell)
    if (const double thickness = geometry.mean_distance(cell, 0, cell, 4); is_active[cell])
      balance += (thickness > 0 ? 1 : 0) - (thickness < 0 ? 1 : 0);
  return balance < 0 ? -1 : 1;
}

/// Gives one depth to the corners around a lattice node that differ only by rounding. The first
/// wins.
void round_corners_at(const EclipseDeck &deck, const DeckIndex &node,
                      const std::vector<bool> &is_active, DeckGeometry &geometry) {
  boost::container::static_vector<std::size_t, 8> corners;
  for (unsigned int corner = 8; corner-- > 0;) {
    // An index below 0 wraps around, and so fails the same test as one that is too large.
    const DeckIndex index = {node[0] - corner % 2, node[1] - corner / 2 % 2, node[2] - corner / 4};
    if (index[0] < deck.size[0] && index[1] < deck.size[1] && index[2] < deck.size[2] &&
        is_active[deck.cell_at(index)])
      corners.push_back(8 * deck.cell_at(index) + corner);
  }
  std::vector<double> &depths = geometry.depths;
  const auto edge_at = [&](const std::size_t corner) {
    return std::abs(depths[corner] - depths[corner ^ 4U]);
  };
  for (auto corner = corners.begin(); corner != corners.end(); ++corner) {
    const double depth = depths[*corner];
    if (depth == depths[corners.front()])
      continue;
    // All corners at this depth move together, and none so far that its edge turns over.
    double tolerance = std::numeric_limits<double>::infinity();
    for (const std::size_t other : corners)
      if (const std::size_t first = other - other % 8; depths[other] == depth)
        tolerance = std::min(
            {tolerance, edge_at(other) / 4,
             corner_rounding_tolerance * std::max({edge_at(first), edge_at(first + 1),
                                                   edge_at(first + 2), edge_at(first + 3)})});
    const auto near = std::find_if(corners.begin(), corner, [&](const std::size_t other) {
      return std::abs(depths[other] - depth) <= tolerance;
    });
    const double rounded = depths[*near];
    for (const std::size_t other : corners)
      if (depths[other] == depth)
        depths[other] = rounded;
  }
}

/// Moves down each corner that lies above an earlier one of its column. Returns the cells changed.
std::vector<std::size_t> untangle_columns(const EclipseDeck &deck,
                                          const std::vector<bool> &is_active,
                                          DeckGeometry &geometry) {
  const std::size_t layer = deck.size[0] * deck.size[1];
  std::vector<double> deepest(4 * layer, -std::numeric_limits<double>::infinity());
  std::vector<std::size_t> changed;
  for (std::size_t cell = 0; cell < deck.n_cells(); ++cell)
    for (std::size_t corner = 0; corner < 8 && is_active[cell]; ++corner) {
      double &limit = deepest[4 * (cell % layer) + corner % 4];
      double &depth = geometry.depths[8 * cell + corner];
      if (geometry.direction * depth < limit) {
        depth = geometry.direction * limit;
        if (changed.empty() || changed.back() != cell)
          changed.push_back(cell);
      }
      limit = geometry.direction * depth;
    }
  return changed;
}

} // namespace

DeckGeometry corner_point_geometry(const EclipseDeck &deck, const std::vector<bool> &is_active) {
  for (const char *const name : {"COORD", "ZCORN"})
    if (deck.find(name) == nullptr)
      refuse(deck.file, ": the corner-point grid lacks ", name, ". Give both COORD and ZCORN.");
  DeckGeometry geometry;
  geometry.deck = &deck;
  geometry.depths = depths_by_cell(deck, deck.arrays.at("ZCORN"));
  geometry.direction = layer_direction(geometry, is_active);
  geometry.place = [coord = deck.arrays.at("COORD").values.data(),
                    row = deck.size[0] + 1](const DeckIndex &node, const double depth) {
    const double *const top = coord + 6 * (node[0] + row * node[1]);
    const double *const bottom = top + 3;
    // Exporters give vertical pillars two equal points.
    const double fraction = top[2] == bottom[2] ? 0 : (depth - top[2]) / (bottom[2] - top[2]);
    return std::array{top[0] + fraction * (bottom[0] - top[0]),
                      top[1] + fraction * (bottom[1] - top[1])};
  };

  DeckIndex node = {};
  for (node[2] = 0; node[2] <= deck.size[2]; ++node[2])
    for (node[1] = 0; node[1] <= deck.size[1]; ++node[1])
      for (node[0] = 0; node[0] <= deck.size[0]; ++node[0])
        round_corners_at(deck, node, is_active, geometry);
  geometry.repaired = untangle_columns(deck, is_active, geometry);
  return geometry;
}

} // namespace dualflux::internal
