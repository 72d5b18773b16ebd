// The side faces between two pillars share a chart: one coordinate runs from the first pillar to
// the second, and the other is the depth. Each face is a trapezoid there.

#include "io/eclipse/eclipse_faces.h"

#include "mesh/chart.h"

#include <algorithm>

namespace dualflux::internal {
namespace {

using FaceChart = std::array<ChartPoint, 4>;
using DeckContactVisitor = std::function<void(const DeckContact &)>;

constexpr FaceChart whole_face_chart = {{{0, 0}, {1, 0}, {0, 1}, {1, 1}}};

/// The second coordinate grows with k.
FaceChart side_chart(const DeckGeometry &geometry, const std::size_t cell, const unsigned int axis,
                     const unsigned int side) {
  FaceChart chart = {};
  for (unsigned int i = 0; i < 4; ++i)
    chart[i] = {1. * (i % 2),
                geometry.direction *
                    geometry.depth(cell, side << axis | (i % 2) << (1 - axis) | (i / 2) << 2U)};
  return chart;
}

bool lies_above(const FaceChart &upper, const FaceChart &lower) {
  return upper[2][1] <= lower[0][1] && upper[3][1] <= lower[1][1];
}

/// Between pillars that fan out in one plane, equal points of the usual charts lie apart. The plane
/// itself is then the better chart.
void use_plane_of_fanning_pillars(const DeckGeometry &geometry, DeckContact &contact) {
  std::array<MeshData::Position, 8> corners = {};
  for (unsigned int i = 0; i < 8; ++i)
    corners[i] = geometry.corner(contact.cells[i / 4], (1 - i / 4) << contact.axis |
                                                           (i % 2) << (1 - contact.axis) |
                                                           (i / 2 % 2) << 2U);
  MeshData::Position down = {};
  for (const unsigned int top : {0U, 1U, 4U, 5U})
    add_scaled_offset(down, 1, offset_between(corners[top], corners[top + 2]));
  down = direction_of(down);
  const MeshData::Position width = offset_between(corners[0], corners[1]);
  const MeshData::Position normal = direction_of(cross_of(width, down));
  const MeshData::Position across = cross_of(down, normal);
  const double rounding = 1e-9 * length_of_offset(width);
  std::array<FaceChart, 2> charts = {};
  bool is_fanning = false;
  for (unsigned int i = 0; i < 8; ++i) {
    const MeshData::Position offset = offset_between(corners[0], corners[i]);
    if (!(std::abs(dot_of(offset, normal)) <= rounding))
      return;
    charts[i / 4][i % 4] = {dot_of(offset, across), dot_of(offset, down)};
    is_fanning = is_fanning || std::abs(charts[i / 4][i % 4][0] - charts[0][i % 2][0]) > rounding;
  }
  if (is_fanning)
    contact.charts = charts;
}

void visit_side_pair(const DeckCells &cells, const std::array<std::size_t, 2> &pair,
                     const unsigned int axis, const DeckContactVisitor &visit) {
  const std::size_t layer = cells.deck.size[0] * cells.deck.size[1];
  DeckContact contact = {
      pair,
      axis,
      pair[0] / layer == pair[1] / layer,
      false,
      {side_chart(cells.geometry, pair[0], axis, 1), side_chart(cells.geometry, pair[1], axis, 0)},
      1};
  contact.is_matching = contact.are_neighbours && contact.charts[0] == contact.charts[1];
  if (contact.is_matching)
    contact.share = lies_above(contact.charts[0], contact.charts[0]) ? 0 : 1;
  else if (cells.geometry.connects_by_index)
    contact.charts = {whole_face_chart, whole_face_chart};
  else {
    const double origin = contact.charts[0][0][1];
    for (FaceChart &chart : contact.charts)
      for (ChartPoint &corner : chart)
        corner[1] -= origin;
    const ChartPolygon first = chart_polygon(contact.charts[0], 4);
    const ChartPolygon common = common_part(first, chart_polygon(contact.charts[1], 4));
    if (common.empty())
      return;
    contact.share = chart_measure(common) / chart_measure(first);
    use_plane_of_fanning_pillars(cells.geometry, contact);
  }
  visit(contact);
}

/// The faces of both columns are sorted, so each meets a run of the others.
void visit_fault_pairs(const DeckCells &cells,
                       const std::array<std::vector<std::size_t>, 2> &columns,
                       const unsigned int axis, const DeckContactVisitor &visit) {
  const std::size_t layer = cells.deck.size[0] * cells.deck.size[1];
  auto start = columns[1].begin();
  for (const std::size_t cell : columns[0]) {
    const FaceChart own = side_chart(cells.geometry, cell, axis, 1);
    while (start != columns[1].end() &&
           lies_above(side_chart(cells.geometry, *start, axis, 0), own))
      ++start;
    for (auto other = start;
         other != columns[1].end() && !lies_above(own, side_chart(cells.geometry, *other, axis, 0));
         ++other)
      if (*other / layer != cell / layer)
        visit_side_pair(cells, {cell, *other}, axis, visit);
  }
}

} // namespace

void for_each_deck_contact(const DeckCells &cells, const DeckContactVisitor &visit) {
  const EclipseDeck &deck = cells.deck;
  const std::size_t layer = deck.size[0] * deck.size[1];
  std::array<std::vector<std::size_t>, 2> columns;
  const auto list_column = [&](const std::size_t top, std::vector<std::size_t> &column) {
    column.clear();
    for (std::size_t cell = top; cell < deck.n_cells(); cell += layer)
      if (cells.is_active(cell))
        column.push_back(cell);
  };
  for (std::size_t top = 0; top < layer; ++top) {
    list_column(top, columns[0]);
    for (unsigned int axis = 0; axis < 2; ++axis) {
      if (deck.index_of(top)[axis] + 1 == deck.size[axis])
        continue;
      const std::size_t step = axis == 0 ? 1 : deck.size[0];
      for (const std::size_t cell : columns[0])
        if (cells.is_active(cell + step))
          visit_side_pair(cells, {cell, cell + step}, axis, visit);
      list_column(top + step, columns[1]);
      if (!cells.geometry.connects_by_index)
        visit_fault_pairs(cells, columns, axis, visit);
    }
    for (std::size_t i = 1; i < columns[0].size(); ++i) {
      const std::size_t upper = columns[0][i - 1];
      const std::size_t lower = columns[0][i];
      const double *const depths = cells.geometry.depths.data();
      const bool are_neighbours = upper + layer == lower;
      visit({{upper, lower},
             2,
             are_neighbours,
             are_neighbours &&
                 std::equal(depths + 8 * lower, depths + 8 * lower + 4, depths + 8 * upper + 4),
             {whole_face_chart, whole_face_chart},
             1});
    }
  }
}

/// Each half has the transmissibility k |A·d| / d·d, where A is the area vector of the contact and
/// d leads from the cell's centre to that of its face.
double two_point_resistance(const DeckCells &cells, const DeckContact &contact) {
  const MeshData::Position area =
      cells.geometry.hexahedron(contact.cells[0]).face_area(contact.axis, 1);
  double resistance = 0;
  for (const std::size_t cell : contact.cells) {
    const MeshData::Position across =
        cells.geometry.hexahedron(cell).tangents({0.5, 0.5, 0.5})[contact.axis];
    resistance += dot_of(across, across) / (2 * cells.permeability(cell)[contact.axis] *
                                            contact.share * std::abs(dot_of(area, across)));
  }
  return resistance;
}

} // namespace dualflux::internal
