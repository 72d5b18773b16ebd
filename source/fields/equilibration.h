#pragma once

#include "assembly/vertex_hats.h"
#include "fields/face_moments.h"
#include "fields/flow_state.h"

namespace dualflux::internal {

/// Makes the fluxes of Galerkin's pressure balance, cell by cell after Deng and Ginting.
///
/// Let ψ be the hat function of a vertex of the cell T, and χ the indicator of its sub-cell.
/// Testing div u = q with both gives the outflow of that sub-cell through its dual faces,
///
///     a_T(p, ψ) + ∫_T q (χ - ψ) + ∫_∂T {u·n} (ψ - χ).
///
/// Over a cell these add up to zero. Over a volume they add up to its sources, as far as p meets
/// Galerkin's equations and there is no hanging node. Each cell's fluxes are changed to meet them,
/// with the least Σ change² / conductance.
template <int dim>
class Equilibration {
public:
  /// Collective.
  explicit Equilibration(std::shared_ptr<const Discretization<dim>> discretization);

  /// Takes a state on the same rock, with the fluxes of its pressure's gradient. Collective.
  void apply(FlowState<dim> &state) const;

  const CellConductances<dim> conductances;

private:
  /// Adds the terms' share of the formula, less the outflows that the sub-cells have now.
  void add_terms(const FlowState<dim> &state, const DistributedVector &pressure, Data with,
                 std::vector<double> &lacking) const;

  const std::shared_ptr<const Discretization<dim>> discretization;
  const DualData<dim> &data;
  const VertexHats hats;
  std::optional<FaceMoments<dim>> moments;
};

} // namespace dualflux::internal
