#include <dualflux/transport/transport.h>

#include "transport/transport_state.h"

namespace dualflux {

double TransportTotals::balance_error() const {
  const double scale = injected > 1e-9 * initially_stored ? injected : initially_stored;
  return scale > 0 ? std::abs(stored - initially_stored - injected + produced) / scale : 0.;
}

template <int dim>
class Transport<dim>::Run : public internal::TransportState<dim> {
public:
  using internal::TransportState<dim>::TransportState;
};

template <int dim>
Transport<dim>::Transport(const FlowSolution<dim> &flow, const TransportModel<dim> &model)
    : run(std::make_unique<Run>(flow.internal_data(), model)) {}

template <int dim>
Transport<dim>::Transport(const DarcyProblem<dim> &problem, const TransportModel<dim> &model)
    : run(std::make_unique<Run>(problem, model)) {}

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
  if (run->coupling)
    totals.splitting_error = run->coupling->memory.splitting_error();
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
  return run->rates(1 + well, 1);
}

template <int dim>
OutletRates Transport<dim>::boundary_rates(dealii::types::boundary_id id) const {
  const internal::Discretization<dim> &discretization = run->flow->discretization;
  return run->rates(1 + discretization.model.wells.size() + discretization.boundary_number(id), 1);
}

template <int dim>
double Transport<dim>::outlet_fraction() const {
  return run->rates(0, run->budget.size()).fraction;
}

template <int dim>
TransportBudget Transport<dim>::budget() const {
  std::vector<double> sums;
  for (const TransportBudget::Volumes &outlet : run->budget)
    sums.insert(sums.end(),
                {outlet.injected, outlet.produced, outlet.fluid_produced, outlet.fluid_injected});
  run->data.communicator.reduce(sums, MPI_SUM);
  auto next_outlet = [&sums, i = std::size_t{0}]() mutable {
    i += 4;
    return TransportBudget::Volumes{sums[i - 4], sums[i - 3], sums[i - 2], sums[i - 1]};
  };
  const internal::Discretization<dim> &discretization = run->flow->discretization;
  TransportBudget budget;
  budget.source = next_outlet();
  for (std::size_t w = 0; w < discretization.model.wells.size(); ++w)
    budget.wells.push_back(next_outlet());
  for (const dealii::types::boundary_id id : discretization.boundary_ids)
    budget.boundaries[id] = next_outlet();
  return budget;
}

template <int dim>
void Transport<dim>::save(std::ostream &stream) const {
  run->data.communicator.together([&] { run->checkpoint().write(stream); });
}

template <int dim>
void Transport<dim>::load(std::istream &stream) {
  internal::Checkpoint saved = run->checkpoint();
  run->data.communicator.together([&] { saved.read(stream); });
  run->restore(std::move(saved));
}

template <int dim>
DistributedVector time_of_flight(const FlowSolution<dim> &flow, const Porosity<dim> &porosity) {
  const internal::FlowState<dim> &state = *flow.internal_data();
  DistributedVector times(state.data.volumes);
  internal::FlowGraph graph(
      state.data, internal::integrate_pores(state.discretization, porosity, ScalarField<dim>())
                      .resolved.volumes);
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
  const internal::RockCurves linear;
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
