#include "transport/upwind_scheme.h"

#include <boost/graph/compressed_sparse_row_graph.hpp>
#include <boost/graph/strong_components.hpp>

namespace dualflux::internal {

namespace {

constexpr double implicit_path_share = 0.15;
constexpr double implicit_pore_share = 0.01;

/// Only fluid that circles in rock without pores comes near this.
constexpr unsigned int max_sweeps = 20000;

bool depends_on(const FlowGraph::Link &link) {
  return link.flux < 0 || link.buoyancy != 0;
}

/// Weights by Courant limit, in bins of the binary logarithm.
class StepHistogram {
public:
  void add(double limit, double weight) {
    // The shift keeps round limits, which differ by rounding, in one bin.
    const double bin = (std::log2(limit) + offset) * bins_per_doubling - 0.01;
    weights[static_cast<std::size_t>(
        std::clamp(bin, 0., static_cast<double>(weights.size() - 1)))] += weight;
  }

  /// A step below the limits of all but a share of the weight. Collective.
  double step_leaving(double share, const Communicator &communicator) {
    communicator.reduce(weights, MPI_SUM);
    double allowance = share * std::accumulate(weights.begin(), weights.end(), 0.);
    for (std::size_t bin = 0; bin < weights.size(); ++bin)
      if ((allowance -= weights[bin]) < 0)
        return 0.9 * std::exp2(static_cast<double>(bin) / bins_per_doubling - offset);
    return infinity;
  }

private:
  static constexpr int bins_per_doubling = 8;
  static constexpr int offset = 160;
  std::vector<double> weights =
      std::vector<double>(std::size_t{2} * offset * bins_per_doubling, 0.);
};

} // namespace

UpwindScheme::UpwindScheme(const FlowGraph &graph, const FluxFunction &function)
    : thetas(graph.size()), stage(graph.layout),
      stage_fractions(graph.size() + graph.layout->n_ghost_indices()), result(graph.layout),
      graph(graph), function(function), inertias(graph.size()), is_stale(stage_fractions.size()) {}

double UpwindScheme::signal_rate(unsigned int volume) const {
  double rate = graph.outflows[volume] * function.max_fraction_slope;
  if (graph.has_buoyancy)
    for (const auto &link : graph.links[volume])
      rate += std::abs(link.buoyancy) * function.max_exchange_slope;
  return rate;
}

UpwindScheme::NaturalSteps UpwindScheme::natural_steps() const {
  StepHistogram by_path;
  StepHistogram by_pores;
  for (unsigned int v = 0; v < graph.size(); ++v)
    if (const double rate = signal_rate(v); rate > 0 && graph.pore_volumes[v] > 0) {
      by_path.add(graph.pore_volumes[v] / rate, rate * graph.lengths[v]);
      by_pores.add(graph.pore_volumes[v] / rate, graph.pore_volumes[v]);
    }
  return {by_path.step_leaving(implicit_path_share, graph.communicator),
          by_pores.step_leaving(implicit_pore_share, graph.communicator)};
}

void UpwindScheme::set_step(double new_step) {
  step = new_step;
  for (unsigned int v = 0; v < graph.size(); ++v) {
    const double passing = signal_rate(v) * step;
    thetas[v] = passing > graph.pore_volumes[v] ? 1 - graph.pore_volumes[v] / passing : 0.;
    inertias[v] = thetas[v] > 0 ? graph.pore_volumes[v] / (thetas[v] * step) : 0.;
  }
  order_implicit_volumes();
}

void UpwindScheme::order_implicit_volumes() {
  const unsigned int n = graph.size();
  std::vector<std::pair<unsigned int, unsigned int>> edges;
  std::vector<std::pair<unsigned int, unsigned int>> ghost_edges;
  for (unsigned int v = 0; v < n; ++v)
    for (const auto &link : graph.links[v])
      if (thetas[v] > 0 && depends_on(link)) {
        if (link.neighbor >= n)
          ghost_edges.emplace_back(link.neighbor - n, v);
        else if (thetas[link.neighbor] > 0)
          edges.emplace_back(v, link.neighbor);
      }
  ghost_dependents =
      Lists<unsigned int>::from_pairs(graph.layout->n_ghost_indices(), [&](const auto &add) {
        for (const auto &[ghost, dependent] : ghost_edges)
          add(ghost, dependent);
      });

  // Tarjan's algorithm numbers a group after all those that it depends on.
  const boost::compressed_sparse_row_graph<> dependencies(boost::edges_are_sorted, edges.begin(),
                                                          edges.end(), n);
  std::vector<std::size_t> group_of(n);
  const std::size_t n_groups =
      n == 0 ? 0
             : boost::strong_components(
                   dependencies, boost::make_iterator_property_map(
                                     group_of.begin(), get(boost::vertex_index, dependencies)));
  groups = Lists<unsigned int>::from_pairs(n_groups, [&](const auto &add) {
    for (unsigned int v = 0; v < n; ++v)
      if (thetas[v] > 0)
        add(group_of[v], v);
  });
  groups.starts.erase(std::unique(groups.starts.begin(), groups.starts.end()), groups.starts.end());
}

FluxFunction::Sample UpwindScheme::net_outflow(unsigned int volume, double value) const {
  const auto fraction = function.fraction(value);
  FluxFunction::Sample net = {graph.outflows[volume] * fraction.value -
                                  (has_inflows ? graph.inflows[volume] : 0.),
                              graph.outflows[volume] * fraction.slope};
  for (const auto &link : graph.links[volume])
    net.value += std::min(link.flux, 0.) * stage_fractions[link.neighbor];
  if (graph.has_buoyancy)
    for (const auto &link : graph.links[volume]) {
      const double other = stage.local_element(link.neighbor);
      const auto exchange =
          link.buoyancy > 0 ? function.exchange(value, other) : function.exchange(other, value);
      net.value += link.buoyancy * exchange.value;
      net.slope +=
          link.buoyancy * (link.buoyancy > 0 ? exchange.by_water_side : exchange.by_oil_side);
    }
  return net;
}

/// Newton's method on a rising function, kept within a shrinking bracket.
double UpwindScheme::solve_volume(unsigned int volume, double old_value) const {
  const double inertia = inertias[volume];
  const double negligible = tolerance * (inertia + signal_rate(volume));
  double value = stage.local_element(volume);
  // Unbalanced fluxes can fill a volume that has neither pores nor an outlet. That mass is lost.
  if (negligible == 0)
    return value;
  double low = -infinity;
  double high = infinity;
  for (unsigned int iteration = 0; iteration < 100; ++iteration) {
    const auto net = net_outflow(volume, value);
    const double residual = inertia * (value - old_value) + net.value;
    if (std::abs(residual) <= negligible * std::max(1., std::abs(value) * epsilon / tolerance * 4))
      break;
    (residual > 0 ? high : low) = value;
    const double slope = inertia + net.slope;
    double next = slope > 0 ? value - residual / slope : (residual > 0 ? -infinity : infinity);
    // The function changes its nature at 0 and 1, so those are tried before what lies beyond.
    if (value > 0 && value <= 1)
      next = std::max(next, 0.);
    if (value >= 0 && value < 1)
      next = std::min(next, 1.);
    if (!(next > low && next < high) || iteration > 20)
      next = std::isfinite(low + high)
                 ? (low + high) / 2
                 : value + (residual > 0 ? -1 : 1) * std::max(1., std::abs(value));
    if (next == value)
      break;
    value = next;
  }
  return value;
}

void UpwindScheme::mark_dependents(unsigned int volume) {
  for (const auto &link : graph.links[volume])
    if (link.flux > 0 || link.buoyancy != 0)
      is_stale[link.neighbor] = 1;
}

void UpwindScheme::sweep(const double *old_values) {
  for (unsigned int g = 0; g < groups.size(); ++g) {
    const auto group = groups[g];
    bool has_changed = true;
    for (unsigned int pass = 0; has_changed && pass < max_sweeps; ++pass) {
      has_changed = false;
      for (std::size_t i = 0; i < group.size(); ++i) {
        const unsigned int v = group[pass % 2 == 0 ? i : group.size() - 1 - i];
        if (std::exchange(is_stale[v], 0) == 0)
          continue;
        if (const double value = solve_volume(v, old_values[v]); value != stage.local_element(v)) {
          stage.local_element(v) = value;
          stage_fractions[v] = function.fraction(value).value;
          mark_dependents(v);
          has_changed = true;
        }
      }
    }
    is_unsettled = is_unsettled || has_changed;
  }
}

void UpwindScheme::solve_stage(const double *old_values) {
  for (unsigned int v = 0; v < stage_fractions.size(); ++v)
    stage_fractions[v] = function.fraction(stage.local_element(v)).value;
  std::fill(is_stale.begin(), is_stale.end(), 1);
  sweep(old_values);

  // Each round carries the solution across one more boundary between ranks.
  const unsigned int n = graph.size();
  std::vector<double> known;
  for (unsigned int round = 0; graph.communicator.size() > 1 && round < max_sweeps; ++round) {
    known.assign(stage.end(), stage.end() + ghost_dependents.size());
    stage.update_ghost_values();
    bool has_work = false;
    for (unsigned int ghost = 0; ghost < known.size(); ++ghost)
      if (const double value = stage.local_element(n + ghost); value != known[ghost]) {
        stage_fractions[n + ghost] = function.fraction(value).value;
        for (const unsigned int dependent : ghost_dependents[ghost]) {
          is_stale[dependent] = 1;
          has_work = true;
        }
      }
    if (!graph.communicator.any(has_work))
      break;
    sweep(old_values);
    is_unsettled = is_unsettled || round + 1 == max_sweeps;
  }
  if (graph.communicator.any(std::exchange(is_unsettled, false)))
    throw SolverError("Transport did not converge where fluid circles through rock of almost no "
                      "porosity. Raise the smallest porosity, or lower the step factor.");
}

void UpwindScheme::advance(const DistributedVector &values) {
  if (!stage.has_ghost_elements())
    stage.update_ghost_values();
  std::copy_n(values.begin(), stage_fractions.size(), stage.begin());
  solve_stage(values.begin());
  for (unsigned int v = 0; v < graph.size(); ++v) {
    const double value = stage.local_element(v);
    const double per_pore_volume =
        thetas[v] > 0 ? 1 / signal_rate(v) : step / graph.pore_volumes[v];
    result.local_element(v) =
        graph.pore_volumes[v] > 0 ? value - per_pore_volume * net_outflow(v, value).value : value;
  }
}

void UpwindScheme::solve_decay(const std::vector<double> &rates, double scale) {
  has_inflows = false;
  tolerance = 4 * epsilon * scale;
  inertias = rates;
  std::fill(thetas.begin(), thetas.end(), 1.);
  order_implicit_volumes();
  stage = 0;
  stage.update_ghost_values();
  solve_stage(std::vector<double>(graph.size(), 1.).data());
}

} // namespace dualflux::internal
