#include "bounds/streamlines.h"

namespace dualflux::internal {

namespace {

constexpr unsigned int max_streamline_points = 100000;

template <int dim>
struct TracedPoint {
  unsigned int line;
  std::array<double, dim> coordinates;
  /// The line goes on from here, on another rank.
  bool is_handed_over;
  /// Since the point before.
  double time = 0;

  TracedPoint() = default;
  TracedPoint(unsigned int line, const Point<dim> &x, bool is_handed_over)
      : line(line), is_handed_over(is_handed_over) {
    for (unsigned int d = 0; d < dim; ++d)
      coordinates[d] = x[d];
  }

  Point<dim> point() const {
    Point<dim> x;
    for (unsigned int d = 0; d < dim; ++d)
      x[d] = coordinates[d];
    return x;
  }
};

/// Follows σ through one sub-cell, on its unit cube, to just beyond the side where it leaves.
/// Empty if it comes to rest inside. There dξ/dt = σ / (φ det J), from which it adds to `time`.
template <int dim>
std::optional<Point<dim>> cross_sub_cell(const Reconstruction<dim> &velocity,
                                         const Location<dim> &at, const Porosity<dim> &porosity,
                                         double &time) {
  const unsigned int vertex = first_sub_cell(at.sub_cells);
  const SubCell<dim> &sub_cell = velocity.data.reference.sub_cells[vertex];
  const Eigen::VectorXd coefficients = velocity.coefficients(at.cell, vertex);
  const auto direction = [&](const Point<dim> &unit) {
    const Tensor<1, dim> value = velocity.space.evaluate(coefficients, unit);
    return value.norm() > 0 ? value / value.norm() : value;
  };
  constexpr double step = 0.125;
  constexpr double overshoot = 1e-6;
  Point<dim> unit = sub_cell.inverse_map(at.unit_point);
  for (unsigned int i = 0; i < 64; ++i) {
    const Tensor<1, dim> first = direction(unit);
    const Tensor<1, dim> second = direction(unit + step / 2 * first);
    const Tensor<1, dim> third = direction(unit + step / 2 * second);
    const Tensor<1, dim> move =
        step / 6 * (first + 2 * second + 2 * third + direction(unit + step * third));
    double fraction = 1;
    for (unsigned int d = 0; d < dim; ++d)
      if (move[d] != 0)
        fraction =
            std::min(fraction, ((move[d] > 0 ? 1 + overshoot : -overshoot) - unit[d]) / move[d]);
    Point<dim> middle = unit + fraction / 2 * move;
    for (unsigned int d = 0; d < dim; ++d)
      middle[d] = std::clamp(middle[d], overshoot, 1 - overshoot);
    if (const double speed = velocity.space.evaluate(coefficients, middle).norm(); speed > 0) {
      auto mapped = velocity.data.mapped({sub_cell.map(middle)});
      mapped.reinit(velocity.data.cells[at.cell]);
      const Point<dim> x = mapped.point(0);
      const double pores =
          porosity ? checked_finite(porosity(velocity.data.user_cell(at.cell), x), x, "porosity")
                   : 1.;
      time += fraction * step / speed * pores * velocity.state->discretization.model.thickness(x) *
              mapped.determinant(0) * std::abs(determinant(sub_cell.jacobian(middle)));
    }
    unit += fraction * move;
    if (fraction < 1)
      return velocity.data.mapping.transform_unit_to_real_cell(velocity.data.cells[at.cell],
                                                               sub_cell.map(unit));
  }
  return std::nullopt;
}

} // namespace

template <int dim>
std::vector<Streamline<dim>> trace_streamlines(const Reconstruction<dim> &velocity,
                                               const std::vector<Point<dim>> &seeds,
                                               const Porosity<dim> &porosity) {
  const DualData<dim> &data = velocity.data;
  const PointLocator<dim> locator(data);
  std::vector<Streamline<dim>> lines(seeds.size());
  std::vector<unsigned int> active(seeds.size());
  for (unsigned int i = 0; i < seeds.size(); ++i) {
    lines[i] = {{seeds[i]}, {0.}};
    active[i] = i;
  }

  // In each round, the lowest rank that holds the end of a line carries it as far as it can.
  while (!active.empty()) {
    std::vector<double> carriers;
    carriers.reserve(active.size());
    for (const unsigned int line : active)
      carriers.push_back(
          locator.find(lines[line].points.back()).empty() ? infinity : data.communicator.rank());
    data.communicator.reduce(carriers, MPI_MIN);

    std::vector<TracedPoint<dim>> traced;
    data.communicator.together([&] {
      for (std::size_t i = 0; i < active.size(); ++i) {
        if (carriers[i] != data.communicator.rank())
          continue;
        auto places = locator.find(lines[active[i]].points.back());
        for (std::size_t n = lines[active[i]].points.size();
             n < max_streamline_points && !places.empty(); ++n) {
          double time = 0;
          const auto exit = cross_sub_cell(velocity, places.front(), porosity, time);
          if (!exit)
            break;
          places = locator.find(*exit);
          traced.emplace_back(active[i], *exit, places.empty()).time = time;
        }
      }
    });
    active.clear();
    for (const auto &point : data.communicator.all_gather(traced)) {
      Streamline<dim> &line = lines[point.line];
      line.points.push_back(point.point());
      line.travel_times.push_back(line.travel_times.back() + point.time);
      if (point.is_handed_over)
        active.push_back(point.line);
    }
  }
  return lines;
}

template <int dim>
std::vector<Point<dim>> find_inflow_seeds(const FlowState<dim> &state, unsigned int n) {
  const DualData<dim> &data = state.data;
  const std::vector<double> rates = state.volume_rates();
  struct Inlet {
    unsigned int volume;
    unsigned int face;
    double rate;
  };
  std::vector<Inlet> inlets;
  for (unsigned int v = 0; v < data.n_owned_volumes(); ++v) {
    double outflow = 0;
    for (const unsigned int f : data.volume_faces[v])
      outflow += std::max(data.sign(f, v) * state.fluxes[f], 0.);
    for (const unsigned int f : data.volume_faces[v])
      if (const double flux = data.sign(f, v) * state.fluxes[f]; flux > 0 && rates[v] > 0)
        inlets.push_back({v, f, rates[v] * flux / outflow});
      else if (flux < 0 && data.faces[f].outside == no_index)
        inlets.push_back({v, f, -flux});
  }
  const double mine =
      std::accumulate(inlets.begin(), inlets.end(), 0.,
                      [](double sum, const Inlet &inlet) { return sum + inlet.rate; });
  const auto totals = data.communicator.all_gather(std::vector<double>{mine});
  const double spacing = std::accumulate(totals.begin(), totals.end(), 0.) / n;
  if (n == 0 || state.throughput == 0 || !(spacing > 0))
    return {};

  std::vector<TracedPoint<dim>> seeds;
  double passed =
      std::accumulate(totals.begin(), totals.begin() + data.communicator.rank(), 0.) / spacing;
  for (const Inlet &inlet : inlets) {
    const FaceData<dim> &face = data.faces[inlet.face];
    const double from = std::exchange(passed, passed + inlet.rate / spacing);
    // Several seeds on one face are spread along it in 2D; in 3D its centre takes one.
    Tensor<1, dim> along;
    if constexpr (dim == 2)
      along = cross_product_2d(face.area);
    for (auto k = static_cast<unsigned int>(std::lround(from)); k + 0.5 < passed; ++k) {
      const double offset = (k + 0.5 - from) / (passed - from) - 0.5;
      seeds.emplace_back(0,
                         face.center + 0.05 * (data.volume_centers[inlet.volume] - face.center) +
                             0.95 * offset * along,
                         false);
      if (dim == 3)
        break;
    }
  }
  std::vector<Point<dim>> points;
  for (const auto &seed : data.communicator.all_gather(seeds))
    points.push_back(seed.point());
  return points;
}

template std::vector<Streamline<2>>
trace_streamlines(const Reconstruction<2> &, const std::vector<Point<2>> &, const Porosity<2> &);
template std::vector<Streamline<3>>
trace_streamlines(const Reconstruction<3> &, const std::vector<Point<3>> &, const Porosity<3> &);
template std::vector<Point<2>> find_inflow_seeds(const FlowState<2> &, unsigned int);
template std::vector<Point<3>> find_inflow_seeds(const FlowState<3> &, unsigned int);

} // namespace dualflux::internal
