#pragma once

#include "geometry/dual_data.h"

#include <dualflux/assembly/flow_model.h>

namespace dualflux::internal {

/// Refuses one that is not positive.
template <int dim>
double thickness_at(const ScalarField<dim> &thickness, const Point<dim> &x) {
  const double value = thickness(x);
  if (!(value > 0 && std::isfinite(value)))
    refuse("The thickness at ", describe(x), " is ", value, ". Give a positive one.");
  return value;
}

template <int dim>
bool has_thickness(const FlowModel<dim> &model) {
  return !model.thickness.is_constant() || model.thickness({}) != 1;
}

/// The model with its fields times the thickness, and with a mobility that takes the cells of a
/// torn triangulation too.
template <int dim>
FlowModel<dim> effective_model(const DualData<dim> &data, FlowModel<dim> model);

/// `changed`, with the mobility, the fluid and the thickness of `model`. Refuses if its wells lie
/// elsewhere, or if it has pressures on other boundaries.
template <int dim>
FlowModel<dim> with_rock_of(const FlowModel<dim> &model, FlowModel<dim> changed);

} // namespace dualflux::internal
