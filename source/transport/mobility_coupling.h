#pragma once

#include "fields/flow_solver.h"
#include "transport/upwind_scheme.h"

namespace dualflux::internal {

/// Feeds the saturation back into the pressure.
///
/// The saturation jumps on the dual faces, where B needs one value. Each cell therefore gets one
/// total mobility for both A and B: the harmonic mean over its sub-cells. Its density is the mean
/// of the phases' densities, weighted by their mobilities. All calls are collective.
template <int dim>
class MobilityCoupling {
public:
  /// Also gives the graph, which has no flow yet, its buoyancy.
  MobilityCoupling(FlowSolver<dim> &solver, const TransportModel<dim> &model, FlowGraph &graph,
                   const UpwindScheme &upwind, const FluxFunction &function);

  std::shared_ptr<const FlowState<dim>> solve(const DistributedVector &saturations);

  /// To be asked once after each step.
  bool is_outdated(const DistributedVector &saturations, double step);

private:
  const std::shared_ptr<const Discretization<dim>> discretization;
  const FluxFunction &function;
  const FlowGraph &graph;
  const UpwindScheme &upwind;
  const double oil_density;
  const double allowed_change;
  FlowSolver<dim> &solver;
  std::vector<double> mobilities_at_solve, fractions_at_solve;
  double time_since_solve = 0;
  double longest_time_per_solve = infinity;
};

} // namespace dualflux::internal
