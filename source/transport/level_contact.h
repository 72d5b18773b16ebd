#pragma once

#include "transport/flow_graph.h"
#include "transport/flux_function.h"

#include <dualflux/flow/darcy_problem.h>

namespace dualflux::internal {

/// Where the initial state has the heavier phase below a level plane and the lighter one above it.
///
/// That is at rest, but unless the cells lie in level layers neither the pressure nor the volumes
/// can hold it. What the scheme would move in this state is therefore taken off all later states,
/// as in a well-balanced scheme.
template <int dim>
struct LevelContact {
  /// The values have ghost entries. Collective.
  LevelContact(const Discretization<dim> &discretization, const TransportModel<dim> &model,
               const RockCurves &curves, const FlowGraph &graph, const DistributedVector &values);

  bool exists() const { return std::count(is_at_rest.begin(), is_at_rest.end(), true) > 0; }

  /// The model without anything that drives a flow: its wells are shut, and its boundaries
  /// hydrostatic.
  FlowModel<dim> resting_model;
  /// By component of the rock.
  std::vector<bool> is_at_rest;
};

} // namespace dualflux::internal
