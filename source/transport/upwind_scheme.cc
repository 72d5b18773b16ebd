#include "transport/upwind_scheme.h"

#include <boost/graph/compressed_sparse_row_graph.hpp>
#include <boost/graph/strong_components.hpp>

namespace dualflux::internal {

namespace {

constexpr double implicit_path_share = 0.15;
constexpr double implicit_pore_share = 0.01;

/// Only fluid that circles in rock without pores comes near this.
constexpr unsigned int max_sweeps = 20000;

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

UpwindScheme::UpwindScheme(const FlowGraph &graph, const RockCurves &curves)
    : thetas(graph.size()), stage(graph.layout),
      stage_fractions(graph.size() + graph.layout->n_ghost_indices()), result(graph.layout),
      graph(graph), curves(curves), inertias(graph.size()), buoyant_rates(graph.size(), 0.),
      is_stale(stage_fractions.size()) {}

double UpwindScheme::buoyant_rate(unsigned int volume) const {
  double rate = 0;
  for (const auto &link : graph.links[volume])
    rate += std::abs(link.buoyancy) * curves[volume].max_mobility_slope;
  return rate;
}

void UpwindScheme::set_stage(unsigned int volume, double value) {
  stage.local_element(volume) = value;
  stage_fractions[volume] = curves[volume].fraction(value).value;
  if (!graph.has_buoyancy)
    return;
  stage_waters[volume] = curves[volume].water(value).value;
  stage_oils[volume] = curves[volume].oil(value).value;
}

double UpwindScheme::steepest_slope(unsigned int volume, const DistributedVector &values) const {
  const FluxFunction &function = curves[volume];
  const double value = values.local_element(volume);
  const FluxFunction::Sample here = function.fraction(value);
  double slope = graph.injections[volume] > 0 ? function.max_fraction_slope : here.slope;
  for (const auto &link : graph.links[volume])
    if (const double other = values.local_element(link.neighbor);
        link.flux < 0 && std::abs(other - value) > 1e-6)
      slope = std::max(slope, (function.fraction(other).value - here.value) / (other - value));
  return slope;
}

UpwindScheme::NaturalSteps UpwindScheme::natural_steps(const DistributedVector &values) const {
  StepHistogram by_path;
  StepHistogram by_waves;
  StepHistogram by_pores;
  for (const unsigned int v : graph.nodes)
    if (const double rate = signal_rate(v); rate > 0 && graph.pore_volumes[v] > 0) {
      by_path.add(graph.pore_volumes[v] / rate, rate * graph.lengths[v]);
      by_pores.add(graph.pore_volumes[v] / rate, graph.pore_volumes[v]);
      if (const double present =
              graph.has_buoyancy ? graph.outflows[v] * steepest_slope(v, values) : 0.;
          present > 0)
        by_waves.add(graph.pore_volumes[v] / present, present * graph.lengths[v]);
    }
  const double for_any = by_path.step_leaving(implicit_path_share, graph.communicator);
  const double for_these = by_waves.step_leaving(implicit_path_share, graph.communicator);
  return {std::isfinite(for_these) ? std::max(for_any, for_these) : for_any,
          by_pores.step_leaving(implicit_pore_share, graph.communicator)};
}

void UpwindScheme::set_step(double new_step) {
  step = new_step;
  if (graph.has_buoyancy && stage_waters.empty()) {
    stage_waters.resize(stage_fractions.size());
    stage_oils.resize(stage_fractions.size());
    for (unsigned int v = 0; v < graph.size(); ++v)
      buoyant_rates[v] = buoyant_rate(v);
  }
  for (const unsigned int v : graph.nodes) {
    const double passing = signal_rate(v) * step;
    thetas[v] = passing > graph.pore_volumes[v] ? 1 - graph.pore_volumes[v] / passing : 0.;
    inertias[v] = graph.pore_volumes[v] / step;
  }
  order_implicit_volumes();
}

void UpwindScheme::order_implicit_volumes() {
  const unsigned int n = graph.size();
  std::vector<std::pair<unsigned int, unsigned int>> edges;
  std::vector<std::pair<unsigned int, unsigned int>> ghost_edges;
  for (unsigned int v = 0; v < n; ++v)
    for (const auto &link : graph.links[v])
      if ((thetas[v] > 0 && link.flux < 0) || link.buoyancy != 0) {
        if (link.neighbor >= n)
          ghost_edges.emplace_back(link.neighbor - n, v);
        else if (is_implicit(link.neighbor))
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
      if (is_implicit(v))
        add(group_of[v], v);
  });
  groups.starts.erase(std::unique(groups.starts.begin(), groups.starts.end()), groups.starts.end());
  for (unsigned int g = 0; g < groups.size() && graph.has_buoyancy; ++g)
    std::stable_sort(
        &groups.items[groups.starts[g]], groups.items.data() + groups.starts[g + 1],
        [&](unsigned int a, unsigned int b) { return graph.heights[a] > graph.heights[b]; });
}

FluxFunction::Sample UpwindScheme::net_outflow(unsigned int volume, double value) const {
  const auto fraction = curves[volume].fraction(value);
  FluxFunction::Sample net = {graph.outflows[volume] * fraction.value -
                                  (has_inflows ? graph.inflows[volume] : 0.),
                              graph.outflows[volume] * fraction.slope};
  for (const auto &link : graph.links[volume])
    net.value += std::min(link.flux, 0.) * stage_fractions[link.neighbor];
  return net;
}

FluxFunction::Sample UpwindScheme::buoyant_outflow(unsigned int volume, double value) const {
  const FluxFunction::Sample water = curves[volume].water(value);
  const FluxFunction::Sample oil = curves[volume].oil(value);
  FluxFunction::Sample net = {0, 0};
  for (const auto &link : graph.links[volume])
    if (link.buoyancy != 0) {
      const bool sinks = link.buoyancy > 0;
      const PhaseExchange exchange = sinks ? PhaseExchange(water, {stage_oils[link.neighbor], 0})
                                           : PhaseExchange({stage_waters[link.neighbor], 0}, oil);
      if (exchange.value < link.exchange_at_rest)
        continue;
      net.value += link.buoyancy * (exchange.value - link.exchange_at_rest);
      net.slope += link.buoyancy * (sinks ? exchange.by_water_side : exchange.by_oil_side);
    }
  return net;
}

/// Newton's method on a rising function, kept within a shrinking bracket.
double UpwindScheme::solve_volume(unsigned int volume, double old_value) const {
  const double inertia = inertias[volume];
  const double negligible =
      tolerance * (inertia + thetas[volume] * signal_rate(volume) + buoyant_rates[volume]);
  double value = stage.local_element(volume);
  // Unbalanced fluxes can fill a volume that has neither pores nor an outlet. That mass is lost.
  if (negligible == 0)
    return value;
  double low = -infinity;
  double high = infinity;
  for (unsigned int iteration = 0; iteration < 100; ++iteration) {
    FluxFunction::Sample net =
        buoyant_rates[volume] > 0 ? buoyant_outflow(volume, value) : FluxFunction::Sample{0, 0};
    if (const double theta = thetas[volume]; theta > 0) {
      const FluxFunction::Sample carried = net_outflow(volume, value);
      net = {net.value + theta * carried.value, net.slope + theta * carried.slope};
    }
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
          set_stage(v, value);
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
    if (graph.leaders[v] == v)
      set_stage(v, stage.local_element(v));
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
        set_stage(n + ghost, value);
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
  segregation_rate = 0;
  for (const unsigned int v : graph.nodes) {
    const double value = stage.local_element(v);
    const double outflow = net_outflow(v, value).value;
    const double per_pore_volume =
        thetas[v] > 0 ? 1 / signal_rate(v) : step / graph.pore_volumes[v];
    result.local_element(v) = graph.pore_volumes[v] > 0 ? value - per_pore_volume * outflow : value;
    if (buoyant_rates[v] == 0 || graph.pore_volumes[v] == 0)
      continue;
    const double buoyant = buoyant_outflow(v, value).value;
    segregation_rate += std::abs(buoyant);
    // Buoyancy's rates magnify what the stage leaves of rounding, and mass would drift by it.
    const double defect =
        value - values.local_element(v) + (thetas[v] * outflow + buoyant) / inertias[v];
    result.local_element(v) -= std::abs(defect) < 1e-11 ? defect : 0.;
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
