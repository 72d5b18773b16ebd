#pragma once

#include "base/compat.h"
#include "geometry/dual_data.h"

#include <deal.II/dofs/dof_tools.h>

namespace dualflux::internal {

/// Those of the hanging nodes alone. The problem's own have dropped the masters whose pressure is
/// given.
template <int dim>
dealii::AffineConstraints<double> hanging_constraints(const DualData<dim> &data) {
  dealii::AffineConstraints<double> hanging;
  const auto relevant = dealii::DoFTools::extract_locally_relevant_dofs(data.dof_handler);
  compat::reinit(hanging, data.dof_handler.locally_owned_dofs(), relevant);
  if (data.has_hanging_nodes)
    dealii::DoFTools::make_hanging_node_constraints(data.dof_handler, hanging);
  hanging.close();
  return hanging;
}

} // namespace dualflux::internal
