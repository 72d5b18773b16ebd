#include "transport/inflow_values.h"

namespace dualflux::internal {

template <int dim>
void InflowValues<dim>::set_flow(const FlowState<dim> &new_flow) {
  flow = &new_flow;
  mixtures.clear();
  const std::vector<double> &outflows = flow->withdrawals.bores.outflows;
  std::map<unsigned int, unsigned int> directions;
  for (std::size_t i = 0; i < outflows.size(); ++i)
    if (outflows[i] != 0)
      directions[flow->discretization.bores->pieces->all[i].well] |= outflows[i] > 0 ? 1U : 2U;
  const std::vector<WellResult> wells = flow->wells();
  for (const auto &[well, both] : directions)
    if (both == 3)
      mixtures[1 + well].rate = wells[well].rate;
}

template <int dim>
double InflowValues<dim>::value_at(const Inlet<dim> &inlet, double time) const {
  const double value = given(inlet, time);
  if (!(value >= 0 && value <= 1))
    refuse("The inflow value at ", describe(inlet.position), " and time ", time, " is ", value,
           ". Give a fraction from 0 to 1.");
  return value;
}

template <int dim>
void InflowValues<dim>::set_time(double time) {
  if (!given)
    return;
  const Discretization<dim> &discretization = flow->discretization;
  const std::size_t first_boundary = 1 + discretization.model.wells.size();
  graph.communicator.together([&] {
    for (std::size_t outlet = 0; outlet < graph.outlets.size(); ++outlet) {
      Inlet<dim> inlet;
      if (outlet >= first_boundary)
        inlet.boundary = discretization.boundary_ids[outlet - first_boundary];
      else if (outlet > 0)
        inlet.well = outlet - 1;
      if (const auto found = mixtures.find(outlet); found != mixtures.end()) {
        inlet.position = discretization.model.wells[outlet - 1].position;
        found->second.injected_value = value_at(inlet, time);
        continue;
      }
      for (std::size_t k = graph.outlets.starts[outlet]; k < graph.outlets.starts[outlet + 1]; ++k)
        if (FlowGraph::Opening &opening = graph.outlets.items[k]; opening.outflow < 0) {
          inlet.position = opening.face != no_index ? flow->data.faces[opening.face].center
                                                    : flow->data.volume_centers[opening.volume];
          opening.value = value_at(inlet, time);
        }
    }
  });
  graph.sum_inflows();
}

template <int dim>
double InflowValues<dim>::mix(const std::vector<double> &fractions) {
  if (mixtures.empty())
    return 0;
  // For each bore, what it takes from the rock: carried, and in all.
  std::vector<double> sums;
  for (const auto &entry : mixtures) {
    sums.insert(sums.end(), 2, 0.);
    for (const FlowGraph::Opening &opening : graph.outlets[entry.first])
      if (opening.outflow > 0) {
        sums.end()[-2] += opening.outflow * fractions[opening.volume];
        sums.back() += opening.outflow;
      }
  }
  graph.communicator.reduce(sums, MPI_SUM);
  double change = 0;
  const double *sum = sums.data();
  for (auto &[outlet, mixture] : mixtures) {
    const double injected = std::max(mixture.rate, 0.);
    const double value = sum[1] + injected > 0
                             ? (sum[0] + injected * mixture.injected_value) / (sum[1] + injected)
                             : 0.;
    change = std::max(change, std::abs(value - std::exchange(mixture.value, value)));
    for (std::size_t k = graph.outlets.starts[outlet]; k < graph.outlets.starts[outlet + 1]; ++k)
      graph.outlets.items[k].value = value;
    sum += 2;
  }
  graph.sum_inflows();
  return change;
}

template <int dim>
TransportBudget::Volumes InflowValues<dim>::per_second(std::size_t outlet,
                                                       const std::vector<double> &fractions) const {
  const auto mixed = mixtures.find(outlet);
  TransportBudget::Volumes rates;
  for (const FlowGraph::Opening &opening : graph.outlets[outlet]) {
    const double carried =
        opening.outflow * (opening.outflow > 0 ? fractions[opening.volume] : opening.value);
    if (mixed != mixtures.end() ? mixed->second.rate <= 0 : opening.outflow > 0) {
      rates.produced += carried;
      rates.fluid_produced += opening.outflow;
    } else {
      rates.injected -= carried;
      rates.fluid_injected -= opening.outflow;
    }
  }
  return rates;
}

template class InflowValues<2>;
template class InflowValues<3>;

} // namespace dualflux::internal
