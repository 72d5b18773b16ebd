#include "assembly/line_sources.h"

#include "assembly/well_path.h"

namespace dualflux::internal {

template <int dim>
IsotropicFrame<dim>::IsotropicFrame(const SymmetricTensor<2, dim> &any_mobility,
                                    const Point<dim> &origin)
    : mobility(any_mobility / mobility_across(any_mobility, Tensor<1, dim>())), origin(origin) {
  for (unsigned int i = 0; i < dim; ++i)
    for (unsigned int j = 0; j <= i; ++j) {
      const double rest = mobility[i][j] - factor[i] * factor[j];
      factor[i][j] = i == j ? std::sqrt(rest) : rest / factor[j][j];
    }
  inverse = invert(factor);
}

/// The half axes are r / √μ for the two eigenvalues μ of the mobility across the bore.
template <int dim>
double IsotropicFrame<dim>::radius(double physical_radius, const Tensor<1, dim> &along) const {
  const double mean = mobility_across(mobility, along);
  return physical_radius * std::sqrt(trace(mobility) - along * (mobility * along) + 2 * mean) /
         (2 * mean);
}

template <int dim>
Point<dim> LineSource<dim>::nearest_to(const Point<dim> &y) const {
  return from == to ? from
                    : at(std::clamp((y - from) * (to - from) / from.distance_square(to), 0., 1.));
}

/// In 3D it is (asinh(s₁ / d) - asinh(s₂ / d)) / 4π, with s the ways along the line from its ends,
/// and d the distance from it.
template <int dim>
double LineSource<dim>::pressure(const Point<dim> &y, double core) const {
  constexpr double pi = dealii::numbers::PI;
  if (dim == 2)
    return -strength * std::log(std::max(y.distance(from), core)) / (2 * pi);
  const Tensor<1, dim> along = (to - from) / from.distance(to);
  const double first = (y - from) * along;
  const double distance = std::max((y - from - first * along).norm(), core);
  return strength * (std::asinh(first / distance) - std::asinh((y - to) * along / distance)) /
         (4 * pi);
}

template <int dim>
Tensor<1, dim> LineSource<dim>::gradient(const Point<dim> &y, double core) const {
  constexpr double pi = dealii::numbers::PI;
  if (dim == 2)
    return -strength / (2 * pi * (y.distance_square(from) + core * core)) * (y - from);
  const Tensor<1, dim> along = (to - from) / from.distance(to);
  const double first = (y - from) * along;
  const double second = (y - to) * along;
  const Tensor<1, dim> across = y - from - first * along;
  const double square = across.norm_square() + core * core;
  const double to_first = 1 / std::sqrt(square + first * first);
  const double to_second = 1 / std::sqrt(square + second * second);
  return strength / (4 * pi) *
         ((to_first - to_second) * along -
          (first * to_first - second * to_second) / square * across);
}

namespace {

/// In widths of a cell: the walls that get images, and the furthest image. Cells resolve what lies
/// beyond to about 0.1% of a rate.
constexpr double mirror_reach = 2;
constexpr double image_reach = 6;
/// Enough for a bore between walls that are a thirtieth of a cell's width apart.
constexpr std::size_t max_images_per_run = 128;

/// The nearest wall in each direction that faces the run, and that the path does not pass.
template <int dim>
std::vector<Mirror<dim>> mirrors_for(const LineSource<dim> &run,
                                     const std::vector<LineSource<dim>> &runs,
                                     const std::vector<Mirror<dim>> &walls, double width) {
  const double tolerance = 1e-6 * width;
  std::multimap<double, const Mirror<dim> *> by_distance;
  for (const Mirror<dim> &wall : walls) {
    const Point<dim> nearest = run.nearest_to(wall.point);
    const double depth = wall.depth_of(nearest);
    const double offset = (wall.point - nearest - depth * wall.normal).norm();
    // The angle of a bore's pieces accounts for a wall that it lies on.
    const bool lies_on_it = std::max(wall.depth_of(run.from), wall.depth_of(run.to)) < tolerance;
    if (!lies_on_it && depth < mirror_reach * width &&
        offset <= (wall.reach > 0 ? wall.reach : mirror_reach * width))
      by_distance.emplace(wall.reach > 0 ? nearest.distance(wall.point) : 0., &wall);
  }
  std::vector<Mirror<dim>> mirrors;
  for (const auto &entry : by_distance) {
    const Mirror<dim> &wall = *entry.second;
    const auto is_alike = [&](const Mirror<dim> &known) {
      return known.normal * wall.normal > 0.9;
    };
    const auto passes = [&](const LineSource<dim> &other) {
      return other.nearest_to(wall.point).distance(wall.point) < mirror_reach * width &&
             std::min(wall.depth_of(other.from), wall.depth_of(other.to)) < -tolerance;
    };
    if (std::none_of(mirrors.begin(), mirrors.end(), is_alike) && !passes(run) &&
        std::none_of(runs.begin(), runs.end(), passes))
      mirrors.push_back(wall);
  }
  return mirrors;
}

} // namespace

template <int dim>
std::vector<LineSource<dim>> images_of(const std::vector<LineSource<dim>> &path,
                                       const std::vector<Mirror<dim>> &walls, double width) {
  std::vector<LineSource<dim>> runs;
  for (const LineSource<dim> &segment : path) {
    const auto n = static_cast<unsigned int>(
        std::clamp(std::ceil(segment.from.distance(segment.to) / (2 * width)), 1., 1e4));
    for (unsigned int i = 0; i < n; ++i)
      runs.push_back({segment.at(1. * i / n), segment.at((i + 1.) / n)});
  }

  std::vector<LineSource<dim>> images;
  for (const LineSource<dim> &run : runs) {
    const std::vector<Mirror<dim>> mirrors = mirrors_for(run, runs, walls, width);
    std::vector<LineSource<dim>> found = {run};
    for (std::size_t i = 0; i < found.size() && found.size() <= max_images_per_run; ++i)
      for (const Mirror<dim> &mirror : mirrors) {
        const auto reflect = [&](const Point<dim> &y) {
          return y + 2 * mirror.depth_of(y) * mirror.normal;
        };
        const LineSource<dim> image = {reflect(found[i].from), reflect(found[i].to),
                                       mirror.sign * found[i].strength};
        const double shift = 2 * mirror.depth_of(found[i].at(0.5));
        // At a right angle, both orders of reflection give the same image.
        const auto is_same = [&](const LineSource<dim> &known) {
          return known.at(0.5).distance(image.at(0.5)) <
                 0.01 * std::min(shift, known.at(0.5).distance(run.at(0.5)));
        };
        if (shift > 0 && image.at(0.5).distance(run.at(0.5)) < (image_reach + 2) * width &&
            std::none_of(found.begin(), found.end(), is_same))
          found.push_back(image);
      }
    images.insert(images.end(), found.begin() + 1, found.end());
  }
  return images;
}

template <int dim>
void add_joined(const LineSource<dim> &source, std::vector<LineSource<dim>> &sources) {
  const double tolerance = 1e-6 * source.from.distance(source.to);
  for (std::size_t back = 1; dim == 3 && back <= std::min(sources.size(), 2 * max_images_per_run);
       ++back)
    if (LineSource<dim> &known = sources[sources.size() - back];
        known.strength == source.strength && known.to.distance(source.from) < tolerance &&
        LineSource<dim>{known.from, source.to}.nearest_to(source.from).distance(source.from) <
            tolerance) {
      known.to = source.to;
      return;
    }
  sources.push_back(source);
}

template void add_joined(const LineSource<2> &, std::vector<LineSource<2>> &);
template void add_joined(const LineSource<3> &, std::vector<LineSource<3>> &);
template struct IsotropicFrame<2>;
template struct IsotropicFrame<3>;
template struct LineSource<2>;
template struct LineSource<3>;
template std::vector<LineSource<2>> images_of(const std::vector<LineSource<2>> &,
                                              const std::vector<Mirror<2>> &, double);
template std::vector<LineSource<3>> images_of(const std::vector<LineSource<3>> &,
                                              const std::vector<Mirror<3>> &, double);

} // namespace dualflux::internal
