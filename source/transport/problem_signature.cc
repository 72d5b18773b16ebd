#include "transport/problem_signature.h"

#include "base/scattered.h"

namespace dualflux::internal {

template <int dim>
ProblemSignature::ProblemSignature(const FlowState<dim> &first_flow, const FlowGraph &graph,
                                   const DistributedVector &first_values,
                                   const RockCurves &curves) {
  std::array<std::uint64_t, n_aspects> counts = {};
  const auto add = [&](Aspect aspect, double number) {
    sums[aspect] += scattered(counts[aspect]++) * number;
    norms[aspect] = std::hypot(norms[aspect], number);
  };

  // Without a drive, the fluxes are rounding errors.
  const double flow_weight = first_flow.throughput > 0 ? 1 : 0;
  for (unsigned int v = 0; v < graph.size(); ++v) {
    add(mesh, graph.lengths[v]);
    add(pores, graph.pore_volumes[v]);
    add(initial_values, first_values.local_element(v));
    add(flow, flow_weight * graph.injections[v]);
    add(flow, flow_weight * graph.productions[v]);
    // Sums over the links do not depend on their order.
    Tensor<1, dim> spread;
    Tensor<1, dim> velocity;
    Tensor<1, dim> buoyancy;
    for (const FlowGraph::Link &link : graph.links[v]) {
      const Tensor<1, dim> way =
          point_of<dim>(graph.centers[link.neighbor]) - point_of<dim>(graph.centers[v]);
      for (unsigned int d = 0; d < dim; ++d)
        spread[d] += std::abs(way[d]);
      if (way.norm() > 0) {
        velocity += link.flux * way / way.norm();
        buoyancy += link.buoyancy * way / way.norm();
      }
    }
    for (unsigned int d = 0; d < dim; ++d) {
      add(mesh, spread[d]);
      add(flow, flow_weight * velocity[d]);
      add(flow, buoyancy[d]);
    }
  }
  constexpr unsigned int n_samples = 64;
  for (const unsigned int type : curves.types)
    add(fluids, type);
  for (const FluxFunction &function : curves.functions)
    for (unsigned int i = 0; i <= n_samples; ++i)
      add(fluids, function.fraction(1. * i / n_samples).value);
}

std::string ProblemSignature::difference_from(const ProblemSignature &other) const {
  constexpr std::array<const char *, n_aspects> names = {"mesh", "porosity", "initial value",
                                                         "flow", "fluid model"};
  for (unsigned int aspect = 0; aspect < n_aspects; ++aspect) {
    // The flow has the error of an iteration, and the mesh the rounding of map coordinates.
    const double tolerance = (aspect == flow ? 1e-5 : 1e-7) * norms[aspect];
    if (!(std::abs(sums[aspect] - other.sums[aspect]) <= tolerance &&
          std::abs(norms[aspect] - other.norms[aspect]) <= tolerance))
      return names[aspect];
  }
  return {};
}

template ProblemSignature::ProblemSignature(const FlowState<2> &, const FlowGraph &,
                                            const DistributedVector &, const RockCurves &);
template ProblemSignature::ProblemSignature(const FlowState<3> &, const FlowGraph &,
                                            const DistributedVector &, const RockCurves &);

} // namespace dualflux::internal
