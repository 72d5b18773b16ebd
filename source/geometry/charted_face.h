#pragma once

#include "geometry/reference_dual.h"
#include "mesh/chart.h"

#include <optional>

namespace dualflux::internal {

/// A face of a cell, in the chart that it shares with the faces opposite.
struct ChartedFace {
  /// The cell's own numbers, rising, which on a cube is lexicographic.
  boost::container::static_vector<unsigned char, 4> vertices;
  std::array<ChartPoint, 4> chart = {};
  unsigned int number = no_index;

  ChartPolygon polygon() const { return chart_polygon(chart, vertices.size()); }

  /// The part that belongs to the sub-cell at one of the cell's vertices.
  ChartPolygon sub_side(unsigned int vertex) const;
};

/// The face of a cell that has exactly these vertices; no_index if none has.
template <int dim>
unsigned int face_with_vertices(const CellIterator<dim> &cell, const ChartedFace &face);

/// The part of a refined cell's face that a child has, if any.
template <int dim>
std::optional<ChartedFace> face_of_child(const CellIterator<dim> &parent, const ChartedFace &face,
                                         unsigned int child);

/// The sub-cells, by their vertices in two cells, that meet in each part of an overlap.
using Portions = boost::container::static_vector<std::array<unsigned int, 2>, 8>;

/// Gauss quadrature on some portions of an overlap.
template <int dim>
struct OverlapRule {
  /// For products of two shape functions of that degree. A face that is no parallelogram makes them
  /// rational in the chart, and gets the points that keep the error near 1e-9.
  OverlapRule(const std::array<ChartedFace, 2> &faces, const Portions &portions,
              const ReferenceDual<dim> &reference, unsigned int degree);

  /// By side, in its reference cell: the points, and their outward areas.
  std::array<SurfaceRule<dim>, 2> sides;
  /// The portion of each point, in rising order.
  std::vector<unsigned int> portions;
};

} // namespace dualflux::internal
