#pragma once

#include "geometry/point_locator.h"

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
  /// For each well without a radius: the share of its length that lies inside the mesh, and the
  /// integral of the mobility along that.
  std::vector<double> shares_inside, well_mobilities;
  /// For each component, all that sources, wells and given outflows bring in, before anything
  /// cancels.
  std::vector<double> given_inflows;
  /// The given outflow through each face.
  std::vector<double> outflows;
  /// For each sub-cell of an owned cell: the loads tested with its indicator, minus those tested
  /// with the hat function of its vertex. Empty if there are no loads.
  std::vector<double> sub_cell_excess;
  /// Likewise the sources and wells in each sub-cell, and the given outflow through each SidePiece.
  /// They only say where in a volume or face its total lies.
  std::vector<double> sub_cell_sources, piece_outflows;
  /// What a velocity carries through each face inside the domain, and for each owned cell along its
  /// edges and out through its sides, as vertex times dim plus axis. Empty without a velocity.
  std::vector<double> carried, carried_along_edges, carried_through_sides;
  /// The quadrature error removed from the data of closed components, as an absolute rate.
  double balance_correction = 0;

  /// Sources and wells of each owned volume.
  std::vector<double> volume_rates() const;
};

/// Sizes the loads and sets them to zero, without those of the sub-cells unless asked.
template <int dim>
void reinit_loads(const DualData<dim> &data, const Components &components, bool with_sub_cells,
                  Loads &loads);

/// Adds the wells, and condenses the Galerkin load. Collective.
template <int dim>
void finish_loads(const DualData<dim> &data, const Components &components,
                  const FlowModel<dim> &model, Loads &loads);

/// Of the bores in one component.
struct GivenRates {
  double net = 0;
  double inflow = 0;
};

/// Refuses data that do not balance in a closed component. `bore_rates` is empty without bores.
/// Collective.
template <int dim>
void integrate_loads(const DualData<dim> &data, const Components &components,
                     const FlowModel<dim> &model, const std::vector<GivenRates> &bore_rates,
                     Loads &loads);

/// The condensed Galerkin load of the source and the outflows, by another quadrature. Collective.
template <int dim>
DistributedVector galerkin_load_by(const DualData<dim> &data, const Components &components,
                                   const FlowModel<dim> &model, unsigned int n_points);

/// Adds the wells without a radius to `loads.wells` and to the uncondensed `loads.galerkin`.
/// Collective.
template <int dim>
void add_wells(const DualData<dim> &data, const FlowModel<dim> &model, Loads &loads);

/// Adds a rate at a point to Loads::sub_cell_excess. The sub-cells that hold it share it equally.
template <int dim>
void add_point_excess(const DualData<dim> &data, const Location<dim> &at, double rate,
                      Loads &loads) {
  const unsigned int n = data.reference.n_vertices();
  for (unsigned int v = 0; v < n; ++v)
    loads.sub_cell_excess[std::size_t{at.cell} * n + v] +=
        rate * (at.share_of(v) - data.reference.hat(v, at.unit_point));
}

/// The last entry of a list for a boundary id, or null.
template <typename Entry>
const Entry *entry_on(const std::vector<Entry> &entries, dealii::types::boundary_id id) {
  for (auto entry = entries.rbegin(); entry != entries.rend(); ++entry)
    if (entry->id == id)
      return &*entry;
  return nullptr;
}

template <int dim>
const ScalarField<dim> *value_on(const std::vector<BoundaryValue<dim>> &values,
                                 dealii::types::boundary_id id) {
  const BoundaryValue<dim> *entry = entry_on(values, id);
  return entry != nullptr ? &entry->value : nullptr;
}

} // namespace dualflux::internal
