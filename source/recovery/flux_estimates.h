#pragma once

#include "fields/cell_conductances.h"
#include "fields/flow_state.h"
#include "recovery/sub_cell_table.h"

namespace dualflux::internal {

/// The fluxes through all sides of all sub-cells, from the gradient of the pressure. They are
/// shifted so that on each face of the dual mesh they add up to the state's flux. Inside a volume
/// they do not balance yet. Collective.
template <int dim>
SubCellTable<dim> estimate_fluxes(const FlowState<dim> &state, const FacingSides<dim> &facing,
                                  const CellConductances<dim> &conductances);

} // namespace dualflux::internal
