#pragma once

#include "fields/flow_state.h"

namespace dualflux::internal {

/// A FlowBudget as a list: in and out of the source, the storage, each well and each boundary id.
/// Collective.
template <int dim>
std::vector<double> budget_rates(const FlowState<dim> &state) {
  const DualData<dim> &data = state.data;
  const Discretization<dim> &discretization = state.discretization;
  const std::size_t first_boundary = 2 + discretization.model.wells.size();
  std::vector<double> rates(2 * (first_boundary + discretization.boundary_ids.size()), 0.);
  const auto add = [&](std::size_t entry, double inflow) {
    rates[2 * entry + (inflow > 0 ? 0 : 1)] += std::abs(inflow);
  };
  for (const double source : discretization.loads.sources)
    add(0, source);
  for (const double stored : state.withdrawals.stored)
    add(1, -stored);
  for (unsigned int f = 0; f < data.faces.size(); ++f)
    if (const FaceData<dim> &face = data.faces[f]; face.outside == no_index &&
                                                   face.inside < data.n_owned_volumes() &&
                                                   face.boundary_id != seam_boundary_id)
      add(first_boundary + discretization.boundary_number(face.boundary_id), -state.fluxes[f]);
  data.communicator.reduce(rates, MPI_SUM);
  std::size_t entry = 2;
  for (const WellResult &well : state.wells())
    add(entry++, well.rate);
  return rates;
}

template <int dim>
FlowBudget budget_from(const std::vector<double> &list, const Discretization<dim> &discretization) {
  auto next = [&list, i = std::size_t{0}]() mutable {
    i += 2;
    return FlowBudget::Entry{list[i - 2], list[i - 1]};
  };
  FlowBudget budget;
  budget.source = next();
  budget.storage = next();
  budget.wells.resize(discretization.model.wells.size());
  std::generate(budget.wells.begin(), budget.wells.end(), std::ref(next));
  for (const dealii::types::boundary_id id : discretization.boundary_ids)
    budget.boundaries[id] = next();
  return budget;
}

} // namespace dualflux::internal
