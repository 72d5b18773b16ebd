#include "mesh/chart.h"

#include "mesh/shape_topology.h"

#include <algorithm>

namespace dualflux::internal {

namespace {

/// Positive if the point lies to the left of the line from `from` to `to`.
double side_of_line(const ChartPoint &from, const ChartPoint &to, const ChartPoint &point) {
  return (to[0] - from[0]) * (point[1] - from[1]) - (to[1] - from[1]) * (point[0] - from[0]);
}

/// One step of Sutherland and Hodgman's clipping.
ChartPolygon left_part(const ChartPolygon &polygon, const ChartPoint &from, const ChartPoint &to) {
  ChartPolygon part;
  for (std::size_t i = 0; i < polygon.size() && part.size() + 2 <= part.capacity(); ++i) {
    const ChartPoint &here = polygon[i];
    const ChartPoint &next = polygon[(i + 1) % polygon.size()];
    const double a = side_of_line(from, to, here);
    const double b = side_of_line(from, to, next);
    if (a >= 0)
      part.push_back(here);
    if ((a > 0 && b < 0) || (a < 0 && b > 0))
      part.push_back({here[0] + a / (a - b) * (next[0] - here[0]),
                      here[1] + a / (a - b) * (next[1] - here[1])});
  }
  return part;
}

} // namespace

ChartPolygon chart_polygon(const std::array<ChartPoint, 4> &corners, const unsigned int n_corners) {
  ChartPolygon polygon(corners.begin(), corners.begin() + n_corners);
  if (n_corners == 4)
    std::swap(polygon[2], polygon[3]);
  if (chart_measure(polygon) < 0)
    std::reverse(polygon.begin(), polygon.end());
  return polygon;
}

ChartPolygon chart_polygon(const Connections::Overlap::Face &face) {
  return chart_polygon(face.chart, n_part_vertices(face.vertices));
}

double chart_measure(const ChartPolygon &polygon) {
  if (polygon.size() == 2)
    return polygon[1][0] - polygon[0][0];
  double twice = 0;
  for (std::size_t i = 2; i < polygon.size(); ++i)
    twice += side_of_line(polygon[0], polygon[i - 1], polygon[i]);
  return twice / 2;
}

ChartPolygon common_part(const ChartPolygon &a, const ChartPolygon &b) {
  const double smaller = std::min(chart_measure(a), chart_measure(b));
  ChartPolygon common = a;
  if (a.size() == 2)
    common = {{std::max(a[0][0], b[0][0]), 0}, {std::min(a[1][0], b[1][0]), 0}};
  else
    for (std::size_t i = 0; i < b.size(); ++i)
      common = left_part(common, b[i], b[(i + 1) % b.size()]);
  const bool is_proper = smaller > 0 && (common.size() > 2 || a.size() == 2) &&
                         chart_measure(common) > 1e-10 * smaller;
  return is_proper ? common : ChartPolygon();
}

} // namespace dualflux::internal
