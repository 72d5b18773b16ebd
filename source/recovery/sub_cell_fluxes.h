#pragma once

#include "recovery/flux_estimates.h"

namespace dualflux::internal {

/// What a CellFluxes consists of: fluxes that balance every sub-cell, and add up to those of a
/// state on the faces of the dual mesh. Inside each volume they differ from estimate_fluxes() by
/// the least Σ change² / conductance.
///
/// The volumes around a contact count as one. What its bridge carries then passes through the
/// corners of the cells between, as the true flow does.
template <int dim>
class SubCellFluxes {
public:
  /// The state balances, and has no bridges along hanging edges. Collective.
  explicit SubCellFluxes(std::shared_ptr<const FlowState<dim>> state);

  const std::shared_ptr<const FlowState<dim>> state;
  const DualData<dim> &data;
  const FacingSides<dim> facing;
  const CellConductances<dim> conductances;
  SubCellTable<dim> table;

private:
  /// Collective.
  DisjointSets group_volumes_at_contacts() const;

  /// Both take the sub-cells of one volume or group. The second returns the rate that has no way to
  /// go.
  void match_source(Range<std::size_t> patch, const DistributedVector &rates);
  double balance(Range<std::size_t> patch);
};

} // namespace dualflux::internal
