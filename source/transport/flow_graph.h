#pragma once

#include "fields/flow_state.h"

#include <dualflux/transport/transport.h>

namespace dualflux::internal {

/// A flow as transport sees it: owned volumes, and the rates between them and their neighbours.
///
/// Of volumes that are merged, the leader has all the pores, links and openings.
struct FlowGraph {
  struct Link {
    unsigned int neighbor;
    /// Of all fluid, out of this volume.
    double flux;
    /// The weight of the phases' difference that drives water out of this volume.
    double buoyancy;
    /// The exchange of phases that a contact at rest would have here, and that is taken off.
    double exchange_at_rest = 0;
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

  /// With no flow yet. Collective.
  template <int dim>
  FlowGraph(const DualData<dim> &data, const std::vector<double> &pores,
            bool merges_volumes = false);

  /// Gives each owned volume its leader's value.
  void follow_leaders(double *values) const {
    for (unsigned int v = 0; v < size(); ++v)
      values[v] = values[leaders[v]];
  }

  template <int dim>
  void set_flow(const FlowState<dim> &flow);

  /// Takes the buoyancy of each face, from its inside to its outside.
  template <int dim>
  void set_buoyancy(const std::vector<double> &face_values, const Tensor<1, dim> &up);

  /// To be called after the values of the openings have changed.
  void sum_inflows();

  unsigned int size() const { return links.size(); }

  Communicator communicator;
  std::shared_ptr<const Partitioner> layout;
  Lists<Link> links;
  /// By link, its faces with their signs, in the same order from both its ends.
  Lists<Weighted> link_faces;
  /// Of the owned and ghost volumes.
  std::vector<unsigned int> leaders;
  /// The owned volumes that are leaders.
  std::vector<unsigned int> nodes;
  /// Of the owned and ghost leaders, with all that they stand for.
  std::vector<std::array<double, 3>> centers;
  std::vector<double> pore_volumes;
  /// The edge of a cube as large as the volume.
  std::vector<double> lengths;
  /// Of the centres, against the direction in which buoyancy drives water. Empty without it.
  std::vector<double> heights;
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
  template <int dim>
  void link_leaders(const DualData<dim> &data);
  double sum_over_link(std::size_t link, const std::vector<double> &face_values) const {
    double sum = 0;
    for (const Weighted &face : link_faces[link])
      sum += face.weight * face_values[face.index];
    return sum;
  }

  /// Level layers at rest keep a flow at the solver's tolerance, which long steps would amplify.
  void drop_idle_circulation();
};

} // namespace dualflux::internal
