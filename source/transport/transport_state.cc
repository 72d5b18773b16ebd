#include "transport/transport_state.h"

#include "base/checksum.h"

#include <iomanip>

namespace dualflux::internal {

namespace {

void assign_with_ghosts(DistributedVector &vector, const std::vector<double> &owned) {
  std::copy(owned.begin(), owned.end(), vector.begin());
  vector.update_ghost_values();
}

} // namespace

template <int dim>
TransportState<dim>::TransportState(const DualData<dim> &data, const TransportModel<dim> &model)
    : data(data), step_factor(model.step_factor), function(model.fluids),
      pores(integrate_pores(data, model.porosity, model.initial_value)), values(data.volumes),
      graph(data, pores.resolved.volumes), upwind(graph, function),
      outlet_fractions(fractions_of(pores.resolved.means)) {
  if (!(step_factor >= 1e-3 && step_factor <= 1e6))
    refuse("The step factor is ", step_factor, ". Give a value from 1e-3 to 1e6.");
  // Centres have no meaning in volumes that wrap around.
  if (model.scheme == TransportScheme::second_order && data.has_periodicity)
    refuse("Second-order transport cannot cross periodic boundaries. Use upwind.");
  if (model.scheme == TransportScheme::second_order)
    correction.emplace(data, graph, function);
  assign_with_ghosts(values, pores.resolved.means);
  local.minimum = infinity;
  local.maximum = -infinity;
  note_extremes();
  local.initially_stored = stored();
}

template <int dim>
void TransportState<dim>::set_flow(std::shared_ptr<const FlowState<dim>> new_flow) {
  const bool is_first = !flow;
  flow = std::move(new_flow);
  graph.set_flow(*flow);
  if (is_first) {
    signature = ProblemSignature(*flow, graph, values, function);
    first_throughput = flow->throughput;
    budget.resize(graph.outlets.size());
  }
  if (correction)
    correction->set_flow(*flow);
  natural = upwind.natural_steps();
  prepared_step = 0;
}

template <int dim>
void TransportState<dim>::advance_to(double end, const std::function<void()> &after_step) {
  data.check_unchanged();
  if (!(end >= time) || !std::isfinite(end))
    refuse("Transport stands at time ", time, " and cannot go to ", end, ". Give a later time.");
  // Near a steady state the step grows, so a long run costs no more than what changes in it.
  const double small_change = 1e-4 * std::min(1., step_factor);
  double growth = 1;
  // Where fast flow passes rock that holds next to nothing, no one can see finer steps than this.
  const double visible = (end - time) / 100;
  while (time < end) {
    const double natural_step =
        step_factor * std::max(natural.by_path, std::min(natural.by_pores, visible));
    const double n_left = std::max(1., std::ceil((end - time) / (growth * natural_step)));
    if (const double step = (end - time) / n_left;
        std::abs(step - prepared_step) > 1e-9 * step || n_left == 1)
      upwind.set_step(prepared_step = step);
    const double change = take_step(prepared_step);
    time = n_left == 1 ? end : time + prepared_step;
    growth = change < small_change / 2
                 ? 2 * growth
                 : (change > 2 * small_change ? std::max(1., growth / 4) : growth);
    if (coupling && (time == end || coupling->is_outdated(values, prepared_step)))
      set_flow(coupling->solve(values, time == end, local));
    if (after_step)
      after_step();
  }
  prepared_step = 0;
}

template <int dim>
double TransportState<dim>::take_step(double step) {
  upwind.advance(values);
  if (correction)
    correction->apply(upwind, step);
  double change = 0;
  for (unsigned int v = 0; v < graph.size(); ++v) {
    const double value = upwind.result.local_element(v);
    if (graph.pore_volumes[v] > 0)
      change = std::max(change,
                        std::abs(value - values.local_element(v)) / std::max(1., std::abs(value)));
    values.local_element(v) = value;
    outlet_fractions[v] = upwind.stage_fractions[v];
  }
  values.update_ghost_values();

  double injection = 0;
  double production = 0;
  for (std::size_t outlet = 0; outlet < budget.size(); ++outlet) {
    const TransportBudget::Volumes rates = per_second(outlet);
    budget[outlet].injected += step * rates.injected;
    budget[outlet].produced += step * rates.produced;
    budget[outlet].fluid_produced += step * rates.fluid_produced;
    injection += rates.injected;
    production += rates.produced;
  }
  local.injected += step * injection;
  local.produced += step * production;
  ++local.n_steps;
  note_extremes();
  return data.communicator.max(change);
}

template <int dim>
TransportBudget::Volumes TransportState<dim>::per_second(std::size_t outlet) const {
  TransportBudget::Volumes rates;
  for (const auto &[volume, outflow] : graph.outlets[outlet])
    if (outflow > 0) {
      rates.produced += outflow * outlet_fractions[volume];
      rates.fluid_produced += outflow;
    } else
      rates.injected -= outflow;
  return rates;
}

template <int dim>
OutletRates TransportState<dim>::rates(std::size_t first_outlet, std::size_t n_outlets) const {
  std::vector<double> sums(3, 0.);
  for (std::size_t outlet = first_outlet; outlet < first_outlet + n_outlets; ++outlet) {
    const TransportBudget::Volumes part = per_second(outlet);
    sums[0] += part.fluid_produced;
    sums[1] += part.injected;
    sums[2] += part.produced;
  }
  data.communicator.reduce(sums, MPI_SUM);
  return {sums[0] - sums[1], sums[2] - sums[1], sums[0] > 0 ? sums[2] / sums[0] : 0.};
}

template <int dim>
void TransportState<dim>::note_extremes() {
  for (const double value : values) {
    local.minimum = std::min(local.minimum, value);
    local.maximum = std::max(local.maximum, value);
  }
}

template <int dim>
std::vector<double>
TransportState<dim>::fractions_of(const std::vector<double> &owned_values) const {
  std::vector<double> fractions = owned_values;
  for (double &fraction : fractions)
    fraction = function.fraction(fraction).value;
  return fractions;
}

template <int dim>
Checkpoint TransportState<dim>::checkpoint() const {
  return {signature, time, local, budget, {values.begin(), values.end()}, outlet_fractions, {}};
}

/// Format 1 identifies its problem by four digits of a few totals, with pores by Gauss's rule.
template <int dim>
void TransportState<dim>::migrate_format_1(Checkpoint &saved) {
  const Pores &old = pores.by_gauss;
  double throughput = first_throughput;
  if (coupling && data.communicator.any(old.means != pores.resolved.means)) {
    DistributedVector old_values(data.volumes);
    assign_with_ghosts(old_values, old.means);
    TransportTotals uncounted;
    throughput = coupling->solve(old_values, true, uncounted)->throughput;
  }
  const double initially_stored = old.stored(old.means.data());
  const std::uint64_t fingerprint = checksum(concatenate(
      std::setprecision(4), data.dofs->size(), " ", data.communicator.size(), " ",
      data.communicator.rank(), " ", std::accumulate(old.volumes.begin(), old.volumes.end(), 0.),
      " ", initially_stored, " ", function.fraction(0.4).value, " ", throughput));
  if (data.communicator.any(saved.old_fingerprint != fingerprint))
    refuse_foreign_checkpoint();
  saved.totals.initially_stored = initially_stored + (pores.resolved.stored(saved.values.data()) -
                                                      old.stored(saved.values.data()));
  saved.budget.assign(budget.size(), {});
  saved.outlet_fractions = fractions_of(saved.values);
}

template <int dim>
void TransportState<dim>::restore(Checkpoint saved) {
  if (!data.communicator.agree(saved.time))
    refuse("The ranks' checkpoints are from different times. Load those of one save().");
  if (data.communicator.any(saved.old_fingerprint.has_value()))
    migrate_format_1(saved);
  assign_with_ghosts(values, saved.values);
  if (coupling)
    set_flow(coupling->solve(values, true, local));
  time = saved.time;
  local = saved.totals;
  budget = std::move(saved.budget);
  outlet_fractions = std::move(saved.outlet_fractions);
}

template class TransportState<2>;
template class TransportState<3>;

} // namespace dualflux::internal
