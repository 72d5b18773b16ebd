#include "assembly/well_path.h"

#include "assembly/cell_integrator.h"

#include <deal.II/base/quadrature_lib.h>

namespace dualflux::internal {

namespace {

/// The parameters in [0, 1] at which a segment enters or leaves a sub-cell.
template <int dim>
class SegmentCutter {
public:
  SegmentCutter(const PointLocator<dim> &locator, const Point<dim> &start, const Point<dim> &end)
      : locator(locator), start(start), direction(end - start) {}

  std::vector<double> local_cuts() {
    for (const unsigned int cell : locator.cells_near(
             dealii::BoundingBox<dim>(std::vector<Point<dim>>{start, start + direction}))) {
      const auto [from, to] = clip(locator.box_of(cell));
      constexpr unsigned int n_samples = 16;
      for (unsigned int i = 0; i < n_samples && from < to; ++i) {
        const double a = from + (to - from) * i / n_samples;
        const double b = from + (to - from) * (i + 1) / n_samples;
        bisect(cell, a, sub_cells_at(cell, a), b, sub_cells_at(cell, b));
      }
    }
    return cuts;
  }

private:
  unsigned int sub_cells_at(unsigned int cell, double t) const {
    return locator.locate_in(cell, start + t * direction).sub_cells;
  }

  std::pair<double, double> clip(const dealii::BoundingBox<dim> &box) const {
    double from = 0;
    double to = 1;
    for (unsigned int d = 0; d < dim; ++d)
      if (direction[d] != 0) {
        const double a = (box.lower_bound(d) - start[d]) / direction[d];
        const double b = (box.upper_bound(d) - start[d]) / direction[d];
        from = std::max(from, std::min(a, b));
        to = std::min(to, std::max(a, b));
      }
    return {from, to};
  }

  void bisect(unsigned int cell, double a, unsigned int at_a, double b, unsigned int at_b) {
    if (at_a == at_b)
      return;
    const double middle = (a + b) / 2;
    if (b - a < 1e-12)
      return cuts.push_back(middle);
    const unsigned int at_middle = sub_cells_at(cell, middle);
    bisect(cell, a, at_a, middle, at_middle);
    bisect(cell, middle, at_middle, b, at_b);
  }

  const PointLocator<dim> &locator;
  Point<dim> start;
  Tensor<1, dim> direction;
  std::vector<double> cuts;
};

} // namespace

template <int dim>
void check_well(const Well<dim> &well) {
  double sum = well.rate + well.position.norm();
  for (const auto &[from, to] : segments_of(well))
    sum += from.norm() + to.norm();
  const std::string name = "well '" + well.name + "'";
  if (!std::isfinite(sum))
    refuse("The rate or position of ", name, " is not a finite number. Correct it.");
  if (!std::isfinite(well.pressure.value_or(0) + well.pressure_limit.value_or(0)))
    refuse("The pressure of ", name, " is not a finite number. Correct it.");
  if (!(well.radius >= 0 && std::isfinite(well.radius)))
    refuse("The radius of ", name, " is ", well.radius, ". Give a positive one.");
  if (!is_bore(well) && (well.pressure || well.pressure_limit || !well.skin.is_zero()))
    refuse("A pressure, a limit or a skin needs a bore, and ", name,
           " has no radius. Give it one.");
  if (well.pressure && (well.rate != 0 || well.pressure_limit))
    refuse("The pressure of ", name,
           " is given beside a rate or a limit. Give a pressure alone, or a rate with a limit.");
  if (!well.intervals.empty() && (!is_bore(well) || well.end || !well.further_points.empty() ||
                                  std::any_of(well.intervals.begin(), well.intervals.end(),
                                              [](const auto &ends) { return ends[0] == ends[1]; })))
    refuse("The intervals of ", name,
           " need a radius, a length, and no path beside them. Correct them.");
  if (is_bore(well) && is_point(well) == (dim == 3))
    refuse("The bore of ", name,
           dim == 2 ? " has an end, but in 2D a bore is a point. Remove the end, or the radius."
                    : " is a point, but in 3D a bore is a path. Give its other end.");
}

template <int dim>
std::vector<std::pair<Point<dim>, double>> WellSpan<dim>::gauss_points(unsigned int n) const {
  if (from == to)
    return {{from, 1.}};
  const dealii::QGauss<1> gauss(n);
  std::vector<std::pair<Point<dim>, double>> points(n);
  for (unsigned int q = 0; q < n; ++q)
    points[q] = {from + gauss.point(q)[0] * (to - from), gauss.weight(q)};
  return points;
}

template <int dim>
std::vector<WellSpan<dim>> cut_path(const DualData<dim> &data, const PointLocator<dim> &locator,
                                    const Well<dim> &well) {
  if (is_point(well))
    return {{0, well.position, well.position}};
  const auto segments = segments_of(well);
  std::vector<WellSpan<dim>> spans;
  for (unsigned int s = 0; s < segments.size(); ++s) {
    const std::array<Point<dim>, 2> &ends = segments[s];
    auto cuts =
        data.communicator.all_gather(SegmentCutter<dim>(locator, ends[0], ends[1]).local_cuts());
    cuts.insert(cuts.end(), {0., 1.});
    std::sort(cuts.begin(), cuts.end());
    const auto at = [&](double t) { return ends[0] + t * (ends[1] - ends[0]); };
    for (std::size_t i = 0; i + 1 < cuts.size(); ++i)
      // Shorter pieces are only the tolerance of the point search.
      if (cuts[i + 1] - cuts[i] > 1e-8 && at(cuts[i]) != at(cuts[i + 1]))
        spans.push_back({s, at(cuts[i]), at(cuts[i + 1])});
  }
  return spans;
}

template <int dim>
SymmetricTensor<2, dim> mobility_at_well(const DualData<dim> &data, const FlowModel<dim> &model,
                                         unsigned int cell, const Point<dim> &point) {
  return model.mobility.value(data.cells[cell],
                              data.torn ? just_inside<dim>(data.cells[cell], point) : point);
}

// NOLINTBEGIN(bugprone-macro-parentheses): the argument is a template argument.
#define DUALFLUX_INSTANTIATE(dim)                                                                  \
  template struct WellSpan<dim>;                                                                   \
  template void check_well(const Well<dim> &);                                                     \
  template std::vector<WellSpan<dim>> cut_path(const DualData<dim> &, const PointLocator<dim> &,   \
                                               const Well<dim> &);                                 \
  template SymmetricTensor<2, dim> mobility_at_well(const DualData<dim> &, const FlowModel<dim> &, \
                                                    unsigned int, const Point<dim> &);
// NOLINTEND(bugprone-macro-parentheses)
DUALFLUX_INSTANTIATE(2)
DUALFLUX_INSTANTIATE(3)
#undef DUALFLUX_INSTANTIATE

} // namespace dualflux::internal
