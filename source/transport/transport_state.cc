#include "transport/transport_state.h"

#include "base/checksum.h"
#include "flow/solve_options.h"
#include "transport/rock_types.h"

#include <iomanip>

namespace dualflux::internal {

namespace {

void assign_with_ghosts(DistributedVector &vector, const std::vector<double> &owned) {
  std::copy(owned.begin(), owned.end(), vector.begin());
  vector.update_ghost_values();
}

} // namespace

template <int dim>
TransportState<dim>::TransportState(const Discretization<dim> &discretization,
                                    const DarcyProblem<dim> *problem,
                                    const TransportModel<dim> &model)
    : data(discretization.data), step_factor(model.step_factor), curves(assign_curves(data, model)),
      pores(integrate_pores(discretization, model.porosity, model.initial_value)),
      values(data.volumes), graph(data, pores.resolved.volumes, model.merges_volumes),
      upwind(graph, curves), inflow(graph, model), timeline(problem, model.schedule),
      outlet_fractions(graph.size()) {
  if (!(step_factor >= 1e-3 && step_factor <= 1e6))
    refuse("The step factor is ", step_factor, ". Give a value from 1e-3 to 1e6.");
  // Centres have no meaning in volumes that wrap around.
  if (model.scheme == TransportScheme::second_order && data.has_periodicity)
    refuse("Second-order transport cannot cross periodic boundaries. Use upwind.");
  if (model.scheme == TransportScheme::second_order)
    correction.emplace(data, graph, curves);
  std::vector<double> means = pores.resolved.means;
  for (unsigned int v = 0; v < graph.size(); ++v)
    if (const unsigned int leader = graph.leaders[v]; leader != v && graph.pore_volumes[leader] > 0)
      means[leader] += pores.resolved.volumes[v] / graph.pore_volumes[leader] *
                       (pores.resolved.means[v] - pores.resolved.means[leader]);
  graph.follow_leaders(means.data());
  assign_with_ghosts(values, means);
  outlet_fractions = fractions_of(means);
  local.minimum = infinity;
  local.maximum = -infinity;
  note_extremes();
  local.initially_stored = stored();
}

template <int dim>
TransportState<dim>::TransportState(const std::shared_ptr<const FlowState<dim>> &given,
                                    const TransportModel<dim> &model)
    : TransportState(given->discretization, nullptr, model) {
  if (model.fluids)
    refuse("Two phases change the flow. Pass the DarcyProblem instead of a solution.");
  set_flow(given);
}

template <int dim>
TransportState<dim>::TransportState(const DarcyProblem<dim> &problem,
                                    const TransportModel<dim> &model)
    : TransportState(*problem.internal_data(), &problem, model) {
  const bool is_series = model.fluids || timeline.changes_flow();
  solver.emplace(problem.assembler().internal_data(), solve_options_of(problem, is_series));
  if (model.fluids)
    coupling.emplace(problem, *solver, model, graph, upwind, curves, values);
  solve_flow(0, true);
  if (!is_series)
    solver.reset();
}

template <int dim>
void TransportState<dim>::solve_flow(double data_time, bool from_scratch) {
  const bool has_same_data = flow && timeline.is_up_to_date(data_time);
  flow_time = data_time;
  solver->set_discretization(timeline.at(data_time, solver->discretization()));
  if (coupling)
    coupling->fill_bores(values, outlet_fractions, data_time);
  std::vector<double> held;
  if (coupling && has_same_data) {
    inflow.set_time(timeline.before(time));
    inflow.mix(outlet_fractions);
    held = coupling->water_rates(values);
  }
  solve_flow_again(from_scratch);
  if (coupling)
    coupling->judge_span(has_same_data ? &held : nullptr, values);
}

template <int dim>
void TransportState<dim>::solve_flow_again(bool from_scratch) {
  if (from_scratch)
    solver->forget();
  set_flow(coupling ? coupling->solve(values, flow_time, !from_scratch) : solver->solve());
  ++local.n_pressure_solves;
  local.n_pressure_iterations += solver->n_iterations();
}

template <int dim>
void TransportState<dim>::set_flow(std::shared_ptr<const FlowState<dim>> new_flow) {
  const bool is_first = !flow;
  flow = std::move(new_flow);
  graph.set_flow(*flow);
  inflow.set_flow(*flow);
  inflow.set_time(timeline.before(time));
  inflow.mix(outlet_fractions);
  if (is_first) {
    signature = ProblemSignature(*flow, graph, values, curves);
    first_throughput = flow->throughput;
    budget.resize(graph.outlets.size());
  }
  if (correction)
    correction->follow_graph();
  natural = upwind.natural_steps(values);
  prepared_step = 0;
}

template <int dim>
void TransportState<dim>::advance_to(double end, const std::function<void()> &after_step) {
  data.check_unchanged();
  if (!(end >= time) || !std::isfinite(end))
    refuse("Transport stands at time ", time, " and cannot go to ", end, ". Give a later time.");
  while (time < end) {
    const double stop = timeline.next_stop(time, end);
    if (timeline.changes_flow() && timeline.varies_between_jumps()) {
      follow_schedule(stop, after_step);
      if (stop == end)
        solve_flow(timeline.before(end), true);
      continue;
    }
    if (const double middle = (time + stop) / 2; !timeline.is_up_to_date(middle))
      solve_flow(middle, !coupling);
    step_to(stop, stop == end, after_step);
  }
}

template <int dim>
void TransportState<dim>::follow_schedule(double stop, const std::function<void()> &after_step) {
  // The midpoint rule then gets a volume to about 1e-4.
  constexpr double wanted_change = 0.03;
  const double whole = stop - time;
  const auto size_of = [&](const std::vector<double> &fluxes) {
    return data.communicator.sum(
        std::accumulate(fluxes.begin(), fluxes.end(), 0.,
                        [](double sum, double flux) { return sum + std::abs(flux); }));
  };
  double largest = 0;
  for (double span = whole / 16; time < stop;) {
    const double n_left = std::max(1., std::round((stop - time) / span));
    const double next = n_left == 1 ? stop : time + (stop - time) / n_left;
    const bool is_first = stop - time == whole;
    std::vector<double> changes = flow->fluxes;
    solve_flow((time + next) / 2, false);
    std::transform(changes.begin(), changes.end(), flow->fluxes.begin(), changes.begin(),
                   std::minus<>());
    largest = std::max(largest, size_of(flow->fluxes));
    if (const double change = size_of(changes); !is_first)
      span *= change > 0 ? std::clamp(wanted_change * largest / change, 0.3, 2.) : 2.;
    span = std::clamp(span, whole / 1000, whole / 4);
    step_to(next, false, after_step);
  }
}

template <int dim>
void TransportState<dim>::step_to(double end, bool is_last,
                                  const std::function<void()> &after_step) {
  // Near a steady state the step grows, so a long run costs no more than what changes in it.
  const double small_change = 1e-4 * std::min(1., step_factor);
  double growth = 1;
  // Where fast flow passes rock that holds next to nothing, no one can see finer steps than this.
  const double visible = (end - time) / 100;
  while (time < end) {
    const double natural_step =
        step_factor * std::max(natural.by_path, std::min(natural.by_pores, visible));
    // Nothing shows in advance when an inflow value will change.
    const bool may_change = inflow.depends_on_time() && timeline.varies_between_jumps();
    const double n_left =
        std::max(1., std::ceil((end - time) /
                               std::min({growth * natural_step,
                                         may_change ? std::max(natural_step, visible) : infinity,
                                         coupling ? coupling->longest_step() : infinity})));
    if (const double step = (end - time) / n_left;
        std::abs(step - prepared_step) > 1e-9 * step || n_left == 1)
      upwind.set_step(prepared_step = step);
    const double change = take_step(prepared_step);
    time = n_left == 1 ? end : time + prepared_step;
    growth = change < small_change / 2
                 ? 2 * growth
                 : (change > 2 * small_change ? std::max(1., growth / 4) : growth);
    if (const bool is_outdated = coupling && coupling->is_outdated(values, prepared_step);
        time == end ? coupling && is_last : is_outdated)
      solve_flow(flow_time, time == end);
    if (after_step)
      after_step();
  }
  prepared_step = 0;
}

template <int dim>
double TransportState<dim>::take_step(double step) {
  inflow.set_time(time + step / 2);
  inflow.mix(outlet_fractions);
  upwind.advance(values);
  // What a bore takes hardly depends on what it gives in the same step, so few rounds are needed.
  constexpr unsigned int max_mixing_rounds = 20;
  for (unsigned int round = 0; round < max_mixing_rounds && inflow.has_crossflow(); ++round) {
    const double change = inflow.mix(upwind.stage_fractions);
    if (change > 0)
      upwind.advance(values);
    if (change < 1e-8)
      break;
  }
  if (correction)
    correction->apply(upwind, step);
  double change = 0;
  for (const unsigned int v : graph.nodes) {
    const double value = upwind.result.local_element(v);
    if (graph.pore_volumes[v] > 0)
      change = std::max(change,
                        std::abs(value - values.local_element(v)) / std::max(1., std::abs(value)));
    values.local_element(v) = value;
    outlet_fractions[v] = upwind.stage_fractions[v];
  }
  graph.follow_leaders(values.begin());
  values.update_ghost_values();
  double injection = 0;
  double production = 0;
  for (std::size_t outlet = 0; outlet < budget.size(); ++outlet) {
    const TransportBudget::Volumes rates = inflow.per_second(outlet, outlet_fractions);
    budget[outlet].injected += step * rates.injected;
    budget[outlet].produced += step * rates.produced;
    budget[outlet].fluid_produced += step * rates.fluid_produced;
    budget[outlet].fluid_injected += step * rates.fluid_injected;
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
OutletRates TransportState<dim>::rates(std::size_t first_outlet, std::size_t n_outlets) const {
  std::vector<double> sums(5, 0.);
  for (std::size_t outlet = first_outlet; outlet < first_outlet + n_outlets; ++outlet) {
    const TransportBudget::Volumes part = inflow.per_second(outlet, outlet_fractions);
    sums[0] += part.fluid_produced;
    sums[1] += part.injected;
    sums[2] += part.produced;
    sums[3] += part.fluid_injected;
    for (const FlowGraph::Opening &opening : graph.outlets[outlet])
      sums[4] += std::abs(opening.outflow);
  }
  data.communicator.reduce(sums, MPI_SUM);
  // What leaves a stopped bore with crossflow is rounding.
  return {sums[0] - sums[3], sums[2] - sums[1], sums[0] > 1e-9 * sums[4] ? sums[2] / sums[0] : 0.};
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
  for (unsigned int v = 0; v < fractions.size(); ++v)
    fractions[v] = curves[v].fraction(fractions[v]).value;
  return fractions;
}

template <int dim>
Checkpoint TransportState<dim>::checkpoint() const {
  return {signature,
          time,
          local,
          budget,
          {values.begin(), values.end()},
          outlet_fractions,
          as_words(flow->discretization.controls()),
          coupling ? std::optional(coupling->memory) : std::nullopt,
          {}};
}

/// Format 1 identifies its problem by four digits of a few totals, with pores by Gauss's rule.
template <int dim>
void TransportState<dim>::migrate_format_1(Checkpoint &saved) {
  const Pores &old = pores.by_gauss;
  double throughput = first_throughput;
  if (coupling) {
    DistributedVector old_values(data.volumes);
    assign_with_ghosts(old_values, old.means);
    solver->forget();
    throughput = coupling->solve_by_cells(old_values)->throughput;
  }
  const double initially_stored = old.stored(old.means.data());
  const std::uint64_t fingerprint = checksum(concatenate(
      std::setprecision(4), data.dofs->size(), " ", data.communicator.size(), " ",
      data.communicator.rank(), " ", std::accumulate(old.volumes.begin(), old.volumes.end(), 0.),
      " ", initially_stored, " ", curves.functions[0].fraction(0.4).value, " ", throughput));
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
  time = saved.time;
  outlet_fractions = std::move(saved.outlet_fractions);
  if (solver) {
    solver->set_discretization(with_saved_controls(solver->discretization(), saved.controls));
    flow_time = timeline.before(time);
    solver->set_discretization(timeline.at(flow_time, solver->discretization()));
    if (coupling)
      coupling->memory = saved.coupling.value();
    solve_flow_again(true);
  } else
    set_flow(flow);
  local = saved.totals;
  budget = std::move(saved.budget);
}

template class TransportState<2>;
template class TransportState<3>;

} // namespace dualflux::internal
