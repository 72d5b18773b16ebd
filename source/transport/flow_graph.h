#pragma once

#include "fields/flow_state.h"

#include <dualflux/transport/transport.h>

namespace dualflux::internal {

/// A flow as transport sees it: owned volumes, and the rates between them and their neighbours.
struct FlowGraph {
  struct Link {
    unsigned int neighbor;
    unsigned int face;
    /// Of all fluid, out of this volume.
    double flux;
    /// The weight of the phases' difference that drives water out of this volume.
    double buoyancy;
  };

  /// Where an outlet takes fluid from a volume, or gives it some.
  struct Opening {
    unsigned int volume;
    double outflow;
    /// no_index unless it is on the boundary.
    unsigned int face = no_index;
    /// The share of tracer or water in what enters.
    double value = 1;
  };

  /// With no flow yet.
  template <int dim>
  FlowGraph(const DualData<dim> &data, std::vector<double> pore_volumes);

  template <int dim>
  void set_flow(const FlowState<dim> &flow);

  /// Takes the buoyancy of each face, from its inside to its outside.
  template <int dim>
  void set_buoyancy(const DualData<dim> &data, const std::vector<double> &face_values);

  /// To be called after the values of the openings have changed.
  void sum_inflows();

  unsigned int size() const { return links.size(); }

  Communicator communicator;
  std::shared_ptr<const Partitioner> layout;
  Lists<Link> links;
  std::vector<double> pore_volumes;
  /// The edge of a cube as large as the volume.
  std::vector<double> lengths;
  /// The source, then each well, then each of the discretization's boundary ids.
  Lists<Opening> outlets;
  /// What enters from sources, wells and the boundary, and what leaves there.
  std::vector<double> injections, productions;
  /// The tracer or water in #injections.
  std::vector<double> inflows;
  /// All that leaves the volume.
  std::vector<double> outflows;
  bool has_buoyancy = false;

private:
  /// Level layers at rest keep a flow at the solver's tolerance, which long steps would amplify.
  void drop_idle_circulation();
};

} // namespace dualflux::internal
