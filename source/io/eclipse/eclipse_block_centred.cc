#include "base/message.h"
#include "io/eclipse/eclipse_geometry.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <memory>
#include <optional>

namespace dualflux::internal {
namespace {

/// Lengths that differ by less than this fraction deserve no note.
constexpr double block_mismatch_tolerance = 1e-3;

/// Neighbours in a layer whose DZ differ by no more than this factor share their corners.
constexpr double even_layer_ratio = 1.1;

/// The (nx + 1)(ny + 1)(nz + 1) corners of a conforming grid as x, y and depth.
struct DeckLattice {
  explicit DeckLattice(const DeckIndex &n_cells)
      : size{n_cells[0] + 1, n_cells[1] + 1, n_cells[2] + 1}, nodes(size[0] * size[1] * size[2]) {}

  std::size_t node_at(const DeckIndex &index) const {
    return index[0] + size[0] * (index[1] + size[1] * index[2]);
  }
  std::size_t corner_of(const DeckIndex &cell, const unsigned int corner) const {
    return node_at(node_of_corner(cell, corner));
  }

  DeckIndex size;
  std::vector<std::array<double, 3>> nodes;
};

using BlockSizes = std::array<std::vector<double>, 3>;

/// DX, DY or DZ of all cells. A cell without a value takes that of the cell above.
std::vector<double> block_sizes_along(const EclipseDeck &deck, const std::vector<bool> &is_active,
                                      const std::string &name) {
  const DeckArray *const array = deck.find(name);
  if (array == nullptr)
    refuse(deck.file, ": the grid lacks ", name, ". Give DX, DY and DZ, or COORD and ZCORN.");
  const std::size_t layer = deck.size[0] * deck.size[1];
  std::vector<double> sizes = array->values;
  for (std::size_t cell = 0; cell < sizes.size(); ++cell) {
    if (std::isnan(sizes[cell]) && cell >= layer)
      sizes[cell] = sizes[cell - layer];
    if (std::isnan(sizes[cell]))
      refuse(array->place, ": ", name, " has no value in ", deck.describe(cell), ". Give one.");
    if (sizes[cell] < 0 || (sizes[cell] == 0 && is_active[cell] && name != "DZ"))
      refuse(array->place, ": ", name, " is ", sizes[cell], " in ", deck.describe(cell),
             ". Give a positive size, or 0 with an ACTNUM of 0.");
  }
  return sizes;
}

/// The mean size of the up to four cells around the edge that leaves `node` along `axis`.
/// Inactive cells count only where there is no active one.
double mean_size_around_edge(const EclipseDeck &deck, const std::vector<bool> &is_active,
                             const std::vector<double> &sizes, const DeckIndex &node,
                             const std::size_t axis) {
  std::array<double, 2> sums = {};
  std::array<double, 2> counts = {};
  const std::size_t a = (axis + 1) % 3;
  const std::size_t b = (axis + 2) % 3;
  for (std::size_t side = 0; side < 4; ++side) {
    // An index below 0 wraps around, and so fails the same test as one that is too large.
    DeckIndex index = node;
    index[a] -= side % 2;
    index[b] -= side / 2;
    if (index[a] >= deck.size[a] || index[b] >= deck.size[b])
      continue;
    const std::size_t cell = deck.cell_at(index);
    sums[is_active[cell] ? 1 : 0] += sizes[cell];
    counts[is_active[cell] ? 1 : 0] += 1;
  }
  return counts[1] > 0 ? sums[1] / counts[1] : sums[0] / counts[0];
}

/// Scales all lines of nodes along `axis` to their mean length, so that the far side is a plane.
/// Returns the largest relative change.
double level_far_side(DeckLattice &lattice, const std::size_t axis) {
  const std::size_t a = 1 - axis;
  std::vector<double> lengths;
  double mean = 0;
  DeckIndex node = {};
  node[axis] = lattice.size[axis] - 1;
  for (node[2] = 0; node[2] < lattice.size[2]; ++node[2])
    for (node[a] = 0; node[a] < lattice.size[a]; ++node[a]) {
      lengths.push_back(lattice.nodes[lattice.node_at(node)][axis]);
      mean += (lengths.back() - mean) / static_cast<double>(lengths.size());
    }

  double largest_change = 0;
  for (node[2] = 0; node[2] < lattice.size[2]; ++node[2])
    for (node[a] = 0; node[a] < lattice.size[a]; ++node[a]) {
      const double length = lengths[node[a] + lattice.size[a] * node[2]];
      if (length == 0)
        continue;
      largest_change = std::max(largest_change, std::abs(mean / length - 1));
      for (node[axis] = 0; node[axis] < lattice.size[axis]; ++node[axis])
        lattice.nodes[lattice.node_at(node)][axis] *= mean / length;
    }
  return largest_change;
}

/// The depth of the top of each column, such that its first active cell lies where TOPS says.
/// NaN for a column without an active cell, whose TOPS is often a filler.
std::vector<double> column_top_depths(const EclipseDeck &deck, const std::vector<bool> &is_active,
                                      const std::vector<double> &thickness,
                                      std::vector<std::string> &notes) {
  const DeckArray *const tops = deck.find("TOPS");
  if (tops == nullptr)
    notes.emplace_back("The deck has no TOPS, so the top of the grid is at depth 0.");
  const std::size_t layer = deck.size[0] * deck.size[1];
  constexpr double unset = std::numeric_limits<double>::quiet_NaN();
  std::vector<double> depths(layer, unset);
  bool has_gaps = false;
  for (std::size_t column = 0; column < layer; ++column) {
    double top = tops == nullptr ? 0 : unset;
    double stacked = 0;
    for (std::size_t cell = column; cell < deck.n_cells(); cell += layer) {
      if (tops != nullptr && !std::isnan(tops->values[cell]))
        top = tops->values[cell] - stacked;
      stacked += thickness[cell];
      if (!is_active[cell])
        continue;
      if (tops != nullptr && std::isnan(top))
        refuse(tops->place, ": TOPS has no value in or above ", deck.describe(cell),
               ". Give it for the whole top layer.");
      if (std::isnan(depths[column]))
        depths[column] = top;
      has_gaps |= std::abs(top - depths[column]) > block_mismatch_tolerance * thickness[cell];
    }
  }
  if (has_gaps)
    notes.emplace_back("TOPS leaves gaps or overlaps between layers. They were closed, as "
                       "block-centred cells connect by index.");
  return depths;
}

/// The change in depth across a column along `axis`. Taking the gentler of the slopes towards
/// both neighbours reproduces a plane, and keeps a step from overshooting.
double dip_across_column(const EclipseDeck &deck, const std::vector<double> &depths,
                         const std::vector<double> &widths, const std::size_t column,
                         const std::size_t axis) {
  std::optional<double> dip;
  for (const bool is_ahead : {false, true}) {
    DeckIndex index = deck.index_of(column);
    index[axis] = is_ahead ? index[axis] + 1 : index[axis] - 1;
    if (index[axis] >= deck.size[axis] || std::isnan(depths[deck.cell_at(index)]))
      continue;
    const std::size_t other = deck.cell_at(index);
    const double distance = (widths[column] + widths[other]) / 2;
    const double step = is_ahead ? depths[other] - depths[column] : depths[column] - depths[other];
    const double change = distance > 0 ? step * widths[column] / distance : 0;
    dip = dip ? std::clamp(change, std::min(*dip, 0.0), std::max(*dip, 0.0)) : change;
  }
  return dip.value_or(0);
}

/// The depth of the top of each pillar: the mean of what the columns around it predict.
std::vector<double> pillar_top_depths(const EclipseDeck &deck, const DeckLattice &lattice,
                                      const BlockSizes &sizes, const std::vector<double> &depths) {
  std::vector<double> means(lattice.size[0] * lattice.size[1], 0);
  std::vector<double> counts(means.size(), 0);
  for (std::size_t column = 0; column < depths.size(); ++column) {
    if (std::isnan(depths[column]))
      continue;
    const double dip_i = dip_across_column(deck, depths, sizes[0], column, 0);
    const double dip_j = dip_across_column(deck, depths, sizes[1], column, 1);
    for (unsigned int corner = 0; corner < 4; ++corner) {
      const double depth = depths[column] + (corner % 2 == 0 ? -dip_i : dip_i) / 2 +
                           (corner / 2 == 0 ? -dip_j : dip_j) / 2;
      const std::size_t pillar = lattice.corner_of(deck.index_of(column), corner);
      counts[pillar] += 1;
      means[pillar] += (depth - means[pillar]) / counts[pillar];
    }
  }
  return means;
}

DeckLattice block_centred_lattice(const EclipseDeck &deck, const std::vector<bool> &is_active,
                                  const BlockSizes &sizes, std::vector<std::string> &notes) {
  DeckLattice lattice(deck.size);
  const DeckArray *const given_tops = deck.find("DEPTHZ");
  const std::vector<double> tops =
      given_tops != nullptr
          ? given_tops->values
          : pillar_top_depths(deck, lattice, sizes,
                              column_top_depths(deck, is_active, sizes[2], notes));
  for (std::size_t pillar = 0; pillar < tops.size(); ++pillar)
    lattice.nodes[pillar][2] = tops[pillar];

  DeckIndex node = {};
  for (node[2] = 0; node[2] < lattice.size[2]; ++node[2])
    for (node[1] = 0; node[1] < lattice.size[1]; ++node[1])
      for (node[0] = 0; node[0] < lattice.size[0]; ++node[0])
        for (std::size_t axis = 0; axis < 3; ++axis) {
          if (node[axis] == deck.size[axis])
            continue;
          DeckIndex next = node;
          ++next[axis];
          lattice.nodes[lattice.node_at(next)][axis] =
              lattice.nodes[lattice.node_at(node)][axis] +
              mean_size_around_edge(deck, is_active, sizes[axis], node, axis);
        }

  for (std::size_t axis = 0; axis < 2; ++axis)
    if (const double change = level_far_side(lattice, axis); change > block_mismatch_tolerance)
      notes.push_back(concatenate("The rows of ", axis == 0 ? "DX" : "DY",
                                  " differ in length. They were scaled by up to ",
                                  std::ceil(1000 * change) / 10, "% to keep the sides plane."));
  return lattice;
}

bool has_even_layers(const EclipseDeck &deck, const std::vector<bool> &is_active,
                     const std::vector<double> &thickness) {
  for (std::size_t cell = 0; cell < deck.n_cells(); ++cell)
    for (std::size_t axis = 0; axis < 2 && is_active[cell]; ++axis) {
      DeckIndex index = deck.index_of(cell);
      if (++index[axis] == deck.size[axis] || !is_active[deck.cell_at(index)])
        continue;
      const auto [thin, thick] = std::minmax(thickness[cell], thickness[deck.cell_at(index)]);
      if (thick > even_layer_ratio * thin)
        return false;
    }
  return true;
}

} // namespace

DeckGeometry block_centred_geometry(const EclipseDeck &deck, const std::vector<bool> &is_active,
                                    std::vector<std::string> &notes) {
  const BlockSizes sizes = {block_sizes_along(deck, is_active, "DX"),
                            block_sizes_along(deck, is_active, "DY"),
                            block_sizes_along(deck, is_active, "DZ")};
  const auto lattice =
      std::make_shared<DeckLattice>(block_centred_lattice(deck, is_active, sizes, notes));
  DeckGeometry geometry;
  geometry.place = [lattice](const DeckIndex &node, double) {
    const auto &position = lattice->nodes[lattice->node_at(node)];
    return std::array{position[0], position[1]};
  };
  // With NEWTRAN the cells are level boxes, which connect where they touch.
  const DeckArray *const tops =
      deck.has_newtran && deck.find("DEPTHZ") == nullptr ? deck.find("TOPS") : nullptr;
  geometry.connects_by_index = !deck.has_newtran;
  const bool is_conforming = tops == nullptr && has_even_layers(deck, is_active, sizes[2]);
  const std::size_t layer = deck.size[0] * deck.size[1];
  geometry.depths.resize(8 * deck.n_cells());
  for (std::size_t cell = 0; cell < deck.n_cells(); ++cell)
    for (unsigned int corner = 0; corner < 8; ++corner) {
      double &depth = geometry.depths[8 * cell + corner];
      depth = lattice->nodes[lattice->corner_of(deck.index_of(cell), corner)][2];
      if (is_conforming)
        continue;
      if (corner >= 4)
        depth = geometry.depth(cell, corner - 4) + sizes[2][cell];
      else if (cell >= layer)
        depth = geometry.depth(cell - layer, corner + 4);
      else if (tops != nullptr && !std::isnan(tops->values[cell]))
        depth = tops->values[cell];
    }
  return geometry;
}

} // namespace dualflux::internal
