#pragma once

#include "geometry/dual_data.h"

#include <dualflux/assembly/flow_model.h>

namespace dualflux::internal {

/// Fills closed constraints from the hanging nodes, a user's own constraints and a model's
/// pressures, in that order of precedence. Where pressures meet, the last in the list wins.
/// Collective.
template <int dim>
void make_pressure_constraints(const dealii::Mapping<dim> &mapping,
                               const dealii::DoFHandler<dim> &dof_handler,
                               const dealii::AffineConstraints<double> &given,
                               const std::vector<BoundaryValue<dim>> &pressures,
                               dealii::AffineConstraints<double> &constraints);

} // namespace dualflux::internal
