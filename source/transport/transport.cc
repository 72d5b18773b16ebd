#include <dualflux/transport/transport.h>

#include "base/checksum.h"
#include "flow/solve_options.h"
#include "transport/checkpoint.h"
#include "transport/flux_correction.h"
#include "transport/mobility_coupling.h"

#include <iomanip>

namespace dualflux {

double TransportTotals::balance_error() const {
  const double scale = injected > 1e-9 * initially_stored ? injected : initially_stored;
  return scale > 0 ? std::abs(stored - initially_stored - injected + produced) / scale : 0.;
}

template <int dim>
class Transport<dim>::Run {
public:
  Run(const internal::DualData<dim> &data, const TransportModel<dim> &model)
      : data(data), step_factor(model.step_factor), function(model.fluids),
        graph(data, model.porosity, model.initial_value, values), upwind(graph, function) {
    if (!(step_factor >= 1e-3 && step_factor <= 1e6))
      internal::refuse("The step factor is ", step_factor, ". Give a value from 1e-3 to 1e6.");
    // Centres have no meaning in volumes that wrap around.
    if (model.scheme == TransportScheme::second_order && data.has_periodicity)
      internal::refuse("Second-order transport cannot cross periodic boundaries. Use upwind.");
    if (model.scheme == TransportScheme::second_order)
      correction.emplace(data, graph, function);
    local.minimum = internal::infinity;
    local.maximum = -internal::infinity;
    note_extremes();
    local.initially_stored = stored();
  }

  void set_flow(std::shared_ptr<const internal::FlowState<dim>> new_flow) {
    if (!flow)
      fingerprint = fingerprint_with(*new_flow);
    flow = std::move(new_flow);
    graph.set_flow(*flow);
    if (correction)
      correction->set_flow(*flow);
    natural = upwind.natural_steps();
    prepared_step = 0;
  }

  void advance_to(double end, const std::function<void()> &after_step) {
    data.check_unchanged();
    if (!(end >= time) || !std::isfinite(end))
      internal::refuse("Transport stands at time ", time, " and cannot go to ", end,
                       ". Give a later time.");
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

  double stored() const {
    return static_cast<double>(std::inner_product(graph.pore_volumes.begin(),
                                                  graph.pore_volumes.end(), values.begin(), 0.L));
  }

  /// `visit(add)` calls `add(volume, outflow)` for each part of the outlet on this rank.
  template <typename Visitor>
  OutletRates rates(const Visitor &visit) const {
    std::vector<double> sums(3, 0.);
    visit([&](unsigned int volume, double outflow) {
      sums[outflow > 0 ? 0 : 1] += outflow;
      sums[2] += std::max(outflow, 0.) * function.fraction(values.local_element(volume)).value;
    });
    data.communicator.reduce(sums, MPI_SUM);
    return {sums[0] + sums[1], sums[2] + sums[1], sums[0] > 0 ? sums[2] / sums[0] : 0.};
  }

  internal::Checkpoint checkpoint() const {
    return {fingerprint, time, local, {values.begin(), values.end()}};
  }

  const internal::DualData<dim> &data;
  const double step_factor;
  const internal::FluxFunction function;
  DistributedVector values;
  internal::FlowGraph graph;
  internal::UpwindScheme upwind;
  std::optional<internal::FluxCorrection<dim>> correction;
  std::optional<internal::MobilityCoupling<dim>> coupling;
  std::shared_ptr<const internal::FlowState<dim>> flow;
  double time = 0;
  /// This rank's parts of the totals.
  TransportTotals local;

private:
  /// Four digits keep the fingerprint from depending on a release's rounding.
  std::uint64_t fingerprint_with(const internal::FlowState<dim> &first_flow) const {
    const double pores = std::accumulate(graph.pore_volumes.begin(), graph.pore_volumes.end(), 0.);
    return internal::checksum(internal::concatenate(
        std::setprecision(4), data.dofs->size(), " ", data.communicator.size(), " ",
        data.communicator.rank(), " ", pores, " ", local.initially_stored, " ",
        function.fraction(0.4).value, " ", first_flow.throughput));
  }

  /// Returns the largest change of a value.
  double take_step(double step) {
    upwind.advance(values);
    if (correction)
      correction->apply(upwind, step);
    double change = 0;
    double injection = 0;
    double production = 0;
    for (unsigned int v = 0; v < graph.size(); ++v) {
      injection += graph.injections[v];
      production += graph.productions[v] * upwind.stage_fractions[v];
      const double value = upwind.result.local_element(v);
      if (graph.pore_volumes[v] > 0)
        change = std::max(change, std::abs(value - values.local_element(v)) /
                                      std::max(1., std::abs(value)));
      values.local_element(v) = value;
    }
    values.update_ghost_values();
    local.injected += step * injection;
    local.produced += step * production;
    ++local.n_steps;
    note_extremes();
    return data.communicator.max(change);
  }

  void note_extremes() {
    for (const double value : values) {
      local.minimum = std::min(local.minimum, value);
      local.maximum = std::max(local.maximum, value);
    }
  }

  std::uint64_t fingerprint = 0;
  internal::UpwindScheme::NaturalSteps natural = {};
  double prepared_step = 0;
};

template <int dim>
Transport<dim>::Transport(const FlowSolution<dim> &flow, const TransportModel<dim> &model)
    : run(std::make_unique<Run>(flow.internal_data()->data, model)) {
  if (model.fluids)
    internal::refuse("Two phases change the flow. Pass the DarcyProblem instead of a solution.");
  run->set_flow(flow.internal_data());
}

template <int dim>
Transport<dim>::Transport(const DarcyProblem<dim> &problem, const TransportModel<dim> &model)
    : run(std::make_unique<Run>(*problem.dual_mesh().internal_data(), model)) {
  if (model.fluids) {
    run->coupling.emplace(problem, model, run->graph, run->upwind, run->function);
    run->set_flow(run->coupling->solve(run->values, true, run->local));
  } else {
    internal::FlowSolver<dim> solver(problem.assembler().internal_data(),
                                     internal::solve_options_of(problem));
    run->set_flow(solver.solve());
    run->local.n_pressure_solves = 1;
    run->local.n_pressure_iterations = solver.n_iterations();
  }
}

template <int dim>
Transport<dim>::~Transport() = default;

template <int dim>
void Transport<dim>::advance_to(double time, const std::function<void()> &after_step) {
  run->advance_to(time, after_step);
}

template <int dim>
double Transport<dim>::time() const {
  return run->time;
}

template <int dim>
const DistributedVector &Transport<dim>::values() const {
  return run->values;
}

template <int dim>
FlowSolution<dim> Transport<dim>::flow() const {
  return FlowSolution<dim>(run->flow);
}

template <int dim>
TransportTotals Transport<dim>::totals() const {
  const internal::Communicator &ranks = run->data.communicator;
  TransportTotals totals = run->local;
  totals.stored = run->stored();
  for (double *sum : {&totals.injected, &totals.produced, &totals.stored, &totals.initially_stored})
    *sum = ranks.sum(*sum);
  totals.minimum = ranks.min(totals.minimum);
  totals.maximum = ranks.max(totals.maximum);
  return totals;
}

template <int dim>
OutletRates Transport<dim>::well_rates(unsigned int well) const {
  if (well >= run->flow->discretization.model.wells.size())
    internal::refuse("The model has no well number ", well, ". Count its wells from 0.");
  return run->rates([&](const auto &add) {
    for (const internal::WellShare &share : run->flow->discretization.loads.wells)
      if (share.well == well)
        add(share.volume, -share.rate);
  });
}

template <int dim>
OutletRates Transport<dim>::boundary_rates(dealii::types::boundary_id id) const {
  return run->rates([&](const auto &add) {
    run->data.for_each_boundary_face(
        id, [&](unsigned int f) { add(run->data.faces[f].inside, run->flow->fluxes[f]); });
  });
}

template <int dim>
double Transport<dim>::outlet_fraction() const {
  const auto all_outlets = [&](const auto &add) {
    for (unsigned int v = 0; v < run->graph.size(); ++v)
      add(v, run->graph.productions[v]);
  };
  return run->rates(all_outlets).fraction;
}

template <int dim>
void Transport<dim>::save(std::ostream &stream) const {
  run->data.communicator.together([&] { run->checkpoint().write(stream); });
}

template <int dim>
void Transport<dim>::load(std::istream &stream) {
  const internal::Communicator &ranks = run->data.communicator;
  internal::Checkpoint saved = run->checkpoint();
  ranks.together([&] { saved.read(stream); });
  if (const double earliest = ranks.min(saved.time); earliest != ranks.max(saved.time))
    internal::refuse("The ranks' checkpoints are from different times. Load those of one save().");
  std::copy(saved.values.begin(), saved.values.end(), run->values.begin());
  run->values.update_ghost_values();
  if (run->coupling)
    run->set_flow(run->coupling->solve(run->values, true, run->local));
  run->time = saved.time;
  run->local = saved.totals;
}

template <int dim>
DistributedVector time_of_flight(const FlowSolution<dim> &flow, const Porosity<dim> &porosity) {
  const internal::FlowState<dim> &state = *flow.internal_data();
  DistributedVector times;
  internal::FlowGraph graph(state.data, porosity, ScalarField<dim>(), times);
  graph.set_flow(state);
  const double pores = graph.communicator.sum(
      std::accumulate(graph.pore_volumes.begin(), graph.pore_volumes.end(), 0.));
  if (state.throughput == 0 || pores == 0)
    internal::refuse(
        "The time of flight needs a flow and a pore volume. Add what drives the flow.");

  // u·∇τ = φ (1 - τ / longest) is the usual equation, but has a solution in stagnant volumes too.
  constexpr double longest_in_pore_volumes = 1e9;
  const double longest = longest_in_pore_volumes * pores / state.throughput;
  std::vector<double> rates = graph.pore_volumes;
  for (double &rate : rates)
    rate /= longest;
  const internal::FluxFunction linear;
  internal::UpwindScheme upwind(graph, linear);
  upwind.solve_decay(rates, 1 / longest_in_pore_volumes);
  times.equ(longest, upwind.stage);
  times.update_ghost_values();
  return times;
}

template class Transport<2>;
template class Transport<3>;
template DistributedVector time_of_flight(const FlowSolution<2> &, const Porosity<2> &);
template DistributedVector time_of_flight(const FlowSolution<3> &, const Porosity<3> &);

} // namespace dualflux
