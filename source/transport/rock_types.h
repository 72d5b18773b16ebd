#pragma once

#include "geometry/dual_data.h"
#include "transport/flux_function.h"

#include <map>

namespace dualflux::internal {

/// Each volume takes the type of most of its sub-cells. Collective.
template <int dim>
RockCurves assign_curves(const DualData<dim> &data, const TransportModel<dim> &model) {
  RockCurves curves = {{FluxFunction(model.fluids)}};
  if (!model.fluids || !model.rock_type)
    return curves;
  TwoPhaseFluids fluids = *model.fluids;
  for (const auto &table : model.fluids->further_tables) {
    if (table.empty())
      refuse("The table of rock type ", curves.functions.size(), " is empty. Give its rows.");
    fluids.table = table;
    curves.functions.emplace_back(fluids);
  }

  // An owned volume's cells are all owned or ghost cells.
  Lists<unsigned int> votes;
  data.communicator.together([&] {
    std::vector<unsigned int> of_cells(data.cells.size());
    for (unsigned int c = 0; c < of_cells.size(); ++c)
      if (of_cells[c] = model.rock_type(data.user_cell(c)); of_cells[c] >= curves.functions.size())
        refuse("The cell at ", describe(data.cells[c]->center()), " has rock type ", of_cells[c],
               ", which has no table. Add it to the further tables.");
    votes = Lists<unsigned int>::from_pairs(data.n_owned_volumes(), [&](const auto &add) {
      for (unsigned int c = 0; c < of_cells.size(); ++c)
        for (unsigned int v = 0; v < data.reference.n_vertices(); ++v)
          if (data.volumes_of(c)[v] < data.n_owned_volumes())
            add(data.volumes_of(c)[v], of_cells[c]);
    });
  });
  DistributedVector types(data.volumes);
  for (unsigned int v = 0; v < votes.size(); ++v) {
    const auto weight = [&](unsigned int type) {
      return std::pair(std::count(votes[v].begin(), votes[v].end(), type), type);
    };
    types.local_element(v) =
        *std::max_element(votes[v].begin(), votes[v].end(),
                          [&](unsigned int a, unsigned int b) { return weight(a) < weight(b); });
  }
  types.update_ghost_values();
  curves.types.assign(types.begin(), types.begin() + data.n_local_volumes());
  return curves;
}

} // namespace dualflux::internal
