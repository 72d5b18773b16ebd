#pragma once

#include "fields/flow_state.h"
#include "transport/flow_graph.h"

#include <dualflux/transport/transport.h>

namespace dualflux::internal {

/// Gives the openings of a graph their values, and accounts for what passes them.
///
/// A bore that both takes and gives fluid gives the mixture of all that enters it, and counts with
/// its net rate. All calls but per_second() are collective.
template <int dim>
class InflowValues {
public:
  InflowValues(FlowGraph &graph, const TransportModel<dim> &model)
      : graph(graph), given(model.inflow_value) {}

  /// After the graph has got that flow, which must outlive its use.
  void set_flow(const FlowState<dim> &flow);

  void set_time(double time);

  /// From the fractions in what leaves the owned volumes. Returns the largest change of a mixture.
  double mix(const std::vector<double> &fractions);

  bool depends_on_time() const { return static_cast<bool>(given); }
  bool has_crossflow() const { return !mixtures.empty(); }

  /// This rank's part of the rates through an outlet.
  TransportBudget::Volumes per_second(std::size_t outlet,
                                      const std::vector<double> &fractions) const;

private:
  struct Mixture {
    /// The well's own rate, and the value of what it injects.
    double rate = 0;
    double injected_value = 1;
    double value = 0;
  };

  double value_at(const Inlet<dim> &inlet, double time) const;

  FlowGraph &graph;
  const std::function<double(const Inlet<dim> &, double)> given;
  const FlowState<dim> *flow = nullptr;
  /// By outlet.
  std::map<std::size_t, Mixture> mixtures;
};

} // namespace dualflux::internal
