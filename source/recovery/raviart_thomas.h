#pragma once

#include "recovery/sub_cell_fluxes.h"

namespace dualflux::internal {

/// The locally owned entries of the Raviart-Thomas element of a handler. Does not communicate.
template <int dim>
std::vector<std::pair<GlobalIndex, double>>
raviart_thomas_entries(const SubCellFluxes<dim> &fluxes,
                       const dealii::DoFHandler<dim> &dof_handler);

} // namespace dualflux::internal
