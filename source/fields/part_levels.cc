#include "fields/part_levels.h"

namespace dualflux::internal {

template <int dim>
DistributedVector balancing_levels(const FlowState<dim> &state) {
  const DualData<dim> &data = state.data;
  const Discretization<dim> &discretization = state.discretization;
  const Components &parts = discretization.rock_components;
  const std::size_t n = parts.size();

  // The unknowns are the parts, and then the wells.
  std::vector<double> levels(n + discretization.model.wells.size(), 0.);
  std::vector<double> diagonal(levels.size(), 0.);
  for (unsigned int v = 0; v < data.n_owned_volumes(); ++v)
    if (parts[parts.of_volume[v]].is_closed)
      levels[parts.of_volume[v]] -= state.imbalance.local_element(v);
  for (const auto &exchange : {discretization.storage, discretization.leaks})
    for (unsigned int index = 0; exchange && index < exchange->size(); ++index)
      for (const double conductance : exchange->jump_conductances(index, state.scaling))
        diagonal[parts.of_dof[data.dofs_of(exchange->cell(index))[0]]] += conductance;
  data.communicator.reduce(levels, MPI_SUM);
  data.communicator.reduce(diagonal, MPI_SUM);

  std::vector<MatrixEntry> entries;
  std::vector<int> null_groups(levels.size(), -1);
  const auto &bores = discretization.bores;
  const std::vector<double> conductances =
      bores ? bores->scaled_conductances(state.scaling) : std::vector<double>();
  for (std::size_t i = 0; i < conductances.size(); ++i) {
    const BorePiece<dim> &piece = bores->pieces->all[i];
    if (conductances[i] == 0)
      continue;
    const std::size_t well = n + piece.well;
    diagonal[piece.part] += conductances[i];
    diagonal[well] += conductances[i];
    if (parts[piece.part].is_closed && bores->controls[piece.well] != WellControl::pressure)
      entries.insert(entries.end(),
                     {{piece.part, well, -conductances[i]}, {well, piece.part, -conductances[i]}});
    if (const unsigned int joined = bores->components[piece.well];
        discretization.components[joined].is_closed)
      null_groups[piece.part] = null_groups[well] = static_cast<int>(joined);
  }
  for (std::size_t i = 0; i < levels.size(); ++i) {
    entries.push_back({i, i, diagonal[i] > 0 ? diagonal[i] : 1.});
    levels[i] = diagonal[i] > 0 ? levels[i] : 0.;
  }
  SparseLu lu;
  if (lu.factorize(std::move(entries), levels.size(), null_groups, false))
    lu.solve(levels);
  else
    levels.assign(levels.size(), 0.); // The caller checks the balance.

  DistributedVector pressure(data.dofs);
  for (unsigned int i = 0; i < data.n_owned_dofs(); ++i)
    pressure.local_element(i) = levels[parts.of_dof[i]];
  return pressure;
}

template DistributedVector balancing_levels(const FlowState<2> &);
template DistributedVector balancing_levels(const FlowState<3> &);

} // namespace dualflux::internal
