#pragma once

#include "geometry/dual_data.h"

#include <dualflux/assembly/flow_model.h>

namespace dualflux::internal {

/// The part of a well's rate that goes to one owned volume.
struct WellShare {
  unsigned int well;
  unsigned int volume;
  double rate;
};

/// The sources and given outflows of a model, integrated.
struct Loads {
  /// The Galerkin load without gravity and given pressures, condensed.
  DistributedVector galerkin;
  /// What condensing took from each of DualData::constrained_dofs.
  std::vector<double> on_constrained_dofs;
  /// ∫q over each owned volume, without wells.
  DistributedVector sources;
  std::vector<WellShare> wells;
  /// For each well, the share of its length that lies inside the mesh.
  std::vector<double> shares_inside;
  /// For each component, all that sources, wells and given outflows bring in, before anything
  /// cancels.
  std::vector<double> given_inflows;
  /// The given outflow through each face.
  std::vector<double> outflows;
  /// The quadrature error removed from the data of closed components, as an absolute rate.
  double balance_correction = 0;

  /// Sources and wells of each owned volume.
  std::vector<double> volume_rates() const;
};

/// Refuses data that do not balance in a closed component. Collective.
template <int dim>
void integrate_loads(const DualData<dim> &data, const Components &components,
                     const FlowModel<dim> &model, Loads &loads);

/// The condensed Galerkin load of the source and the outflows, by another quadrature. Collective.
template <int dim>
DistributedVector galerkin_load_by(const DualData<dim> &data, const Components &components,
                                   const FlowModel<dim> &model, unsigned int n_points);

/// Adds the wells to `loads.wells` and to the uncondensed `loads.galerkin`. Collective.
template <int dim>
void add_wells(const DualData<dim> &data, const FlowModel<dim> &model, Loads &loads);

/// The entry of a list for a boundary id, or null.
template <int dim>
const ScalarField<dim> *value_on(const std::vector<BoundaryValue<dim>> &values,
                                 dealii::types::boundary_id id) {
  for (auto entry = values.rbegin(); entry != values.rend(); ++entry)
    if (entry->id == id)
      return &entry->value;
  return nullptr;
}

} // namespace dualflux::internal
