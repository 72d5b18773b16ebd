#pragma once

#include "transport/flow_graph.h"
#include "transport/flux_function.h"

namespace dualflux::internal {

/// Tells transport problems apart, but not the same problem as two machines round it. Each aspect
/// is a list of numbers, of which it keeps a sum with scattered signs, and the norm.
class ProblemSignature {
public:
  enum Aspect { mesh, pores, initial_values, flow, fluids, n_aspects };

  ProblemSignature() = default;

  /// From this rank's part of the graph, with the flow of time 0.
  template <int dim>
  ProblemSignature(const FlowState<dim> &first_flow, const FlowGraph &graph,
                   const DistributedVector &first_values, const RockCurves &curves);

  /// The name of the first aspect that differs; empty if none does.
  std::string difference_from(const ProblemSignature &other) const;

  std::array<double, n_aspects> sums = {}, norms = {};
};

} // namespace dualflux::internal
