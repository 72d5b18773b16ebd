#pragma once

// Faces in the flat chart of an overlap.

#include <dualflux/geometry/connections.h>

#include <boost/container/static_vector.hpp>

namespace dualflux::internal {

using ChartPoint = std::array<double, 2>;

/// A convex polygon, counter-clockwise, or the two ends of an interval in rising order.
using ChartPolygon = boost::container::static_vector<ChartPoint, 16>;

/// From the 2, 3 or 4 corners of a face in lexicographic order.
ChartPolygon chart_polygon(const std::array<ChartPoint, 4> &corners, unsigned int n_corners);
ChartPolygon chart_polygon(const Connections::Overlap::Face &face);

/// Its area, or the length of an interval.
double chart_measure(const ChartPolygon &polygon);

/// Empty if the two share no more than rounding would give.
ChartPolygon common_part(const ChartPolygon &a, const ChartPolygon &b);

} // namespace dualflux::internal
