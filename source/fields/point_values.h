#pragma once

#include "base/checksum.h"
#include "geometry/point_locator.h"

namespace dualflux::internal {

/// The means of `n` values over the places that hold each point; empty for a point outside the
/// mesh. `visit(location, add)` calls `add(values)` once or more. Each rank may ask for its own
/// points. Collective.
template <std::size_t n, int dim, typename Visitor>
std::vector<std::optional<std::array<double, n>>>
means_at_points(const DualData<dim> &data, const std::vector<Point<dim>> &points,
                const Visitor &visit) {
  const Communicator &ranks = data.communicator;
  std::vector<std::array<double, 3>> positions;
  positions.reserve(points.size());
  for (const Point<dim> &point : points)
    positions.push_back(position_of(point));
  // Usually all ranks ask for the same points, which then need to be found only once.
  std::size_t first = 0;
  if (!ranks.agree(checksum(positions)) || !ranks.agree(static_cast<double>(points.size()))) {
    const auto counts = ranks.all_gather(std::vector<std::size_t>{points.size()});
    first = std::accumulate(counts.begin(), counts.begin() + ranks.rank(), std::size_t{0});
    positions = ranks.all_gather(positions);
  }
  if (positions.empty())
    return {};

  // For each point: the sums, then their number of terms.
  std::vector<double> sums((n + 1) * positions.size(), 0.);
  const PointLocator<dim> locator(data);
  for (std::size_t k = 0; k < positions.size(); ++k)
    for (const Location<dim> &location : locator.find(point_of<dim>(positions[k])))
      visit(location, [&](const std::array<double, n> &values) {
        for (std::size_t i = 0; i <= n; ++i)
          sums[(n + 1) * k + i] += i < n ? values[i] : 1.;
      });
  ranks.reduce(sums, MPI_SUM);

  std::vector<std::optional<std::array<double, n>>> means(points.size());
  for (std::size_t k = 0; k < points.size(); ++k)
    if (const double *sum = &sums[(n + 1) * (first + k)]; sum[n] > 0)
      std::transform(sum, sum + n, means[k].emplace().begin(),
                     [&](double s) { return s / sum[n]; });
  return means;
}

} // namespace dualflux::internal
