#pragma once

#include "transport/upwind_scheme.h"

namespace dualflux::internal {

/// Raises an upwind step to second order.
///
/// Face values come from a limited least-squares gradient, moved to the middle of the step. The
/// difference of their flux from the upwind one is added as far as Zalesak's limiter allows, which
/// keeps each volume within the range of its neighbourhood.
template <int dim>
class FluxCorrection {
public:
  FluxCorrection(const DualData<dim> &data, const FlowGraph &graph, const RockCurves &curves);

  /// To be called whenever the graph has a new flow.
  void follow_graph();

  /// Corrects `upwind.result`. Collective.
  void apply(UpwindScheme &upwind, double step);

private:
  void reconstruct(const UpwindScheme &upwind, double step);
  void find_excess_fluxes(const UpwindScheme &upwind);
  void find_allowances(UpwindScheme &upwind, double step);

  const DualData<dim> &data;
  const FlowGraph &graph;
  const RockCurves &curves;
  /// For each link: its weight in the gradient, and the ways to the face from the centres of the
  /// volume and of its neighbour.
  std::vector<Tensor<1, dim>> gradient_weights, offsets, far_offsets;
  /// The mean velocity in the pores.
  std::vector<Tensor<1, dim>> velocities;
  /// The components of the gradient, then the change to the middle of the step.
  std::array<DistributedVector, dim + 1> slopes;
  /// For each link: the second-order flux minus the upwind one.
  std::vector<double> excess;
  /// The share of its incoming and of its outgoing excess that each volume can take.
  DistributedVector may_gain, may_lose;
};

} // namespace dualflux::internal
