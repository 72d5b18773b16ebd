#include "transport/flow_graph.h"

#include "transport/merged_volumes.h"

namespace dualflux::internal {

namespace {

template <int dim>
Lists<FlowGraph::Opening> list_outlets(const FlowState<dim> &flow) {
  const DualData<dim> &data = flow.data;
  const Discretization<dim> &discretization = flow.discretization;
  const std::size_t first_boundary = 1 + discretization.model.wells.size();
  const std::vector<WellShare> shares = flow.well_shares();
  return Lists<FlowGraph::Opening>::from_pairs(
      first_boundary + discretization.boundary_ids.size(), [&](const auto &add) {
        for (const WellShare &share : shares)
          add(1 + share.well, FlowGraph::Opening{share.volume, -share.rate});
        for (unsigned int v = 0; v < data.n_owned_volumes(); ++v) {
          if (const double source = discretization.loads.sources.local_element(v); source != 0)
            add(0, FlowGraph::Opening{v, -source});
          for (const unsigned int f : data.volume_faces[v])
            if (data.faces[f].outside == no_index && flow.fluxes[f] != 0)
              add(first_boundary + discretization.boundary_number(data.faces[f].boundary_id),
                  FlowGraph::Opening{v, flow.fluxes[f], f});
        }
      });
}

} // namespace

template <int dim>
FlowGraph::FlowGraph(const DualData<dim> &data, const std::vector<double> &pores,
                     bool merges_volumes)
    : communicator(data.communicator), layout(data.volumes),
      leaders(find_leaders(data, merges_volumes)), centers(leaders.size()),
      pore_volumes(pores.size(), 0.), outflows(pores.size(), 0.) {
  std::vector<double> measures(pores.size(), 0.);
  for (unsigned int v = 0; v < pores.size(); ++v) {
    pore_volumes[leaders[v]] += pores[v];
    measures[leaders[v]] += data.volume_measures[v];
    if (leaders[v] == v)
      nodes.push_back(v);
  }
  for (const double measure : measures)
    lengths.push_back(std::pow(measure, 1. / dim));
  for (unsigned int d = 0; d < dim; ++d) {
    DistributedVector shifts(layout);
    for (unsigned int v = 0; v < pores.size(); ++v)
      shifts.local_element(leaders[v]) +=
          data.volume_measures[v] / measures[leaders[v]] *
          (data.volume_centers[v][d] - data.volume_centers[leaders[v]][d]);
    shifts.update_ghost_values();
    for (unsigned int v = 0; v < centers.size(); ++v)
      centers[v][d] = data.volume_centers[v][d] + shifts.local_element(v);
  }
  link_leaders(data);
}

template <int dim>
void FlowGraph::link_leaders(const DualData<dim> &data) {
  const auto faces = Lists<Weighted>::from_pairs(pore_volumes.size(), [&](const auto &add) {
    for (unsigned int v = 0; v < pore_volumes.size(); ++v)
      for (const unsigned int f : data.volume_faces[v])
        if (const auto &face = data.faces[f];
            face.outside != no_index && leaders[face.inside] != leaders[face.outside])
          add(leaders[v], {f, data.sign(f, v)});
  });
  const auto neighbor_of = [&](const Weighted &face) {
    return leaders[face.weight > 0 ? data.faces[face.index].outside
                                   : data.faces[face.index].inside];
  };
  const auto place_of = [&](const Weighted &face) {
    return std::tuple(neighbor_of(face), layout->local_to_global(data.faces[face.index].inside),
                      layout->local_to_global(data.faces[face.index].outside));
  };
  std::vector<Weighted> sorted;
  for (unsigned int v = 0; v < faces.size(); ++v) {
    sorted.assign(faces[v].begin(), faces[v].end());
    std::sort(sorted.begin(), sorted.end(),
              [&](const Weighted &a, const Weighted &b) { return place_of(a) < place_of(b); });
    for (std::size_t i = 0; i < sorted.size(); ++i) {
      link_faces.items.push_back(sorted[i]);
      if (i + 1 < sorted.size() && neighbor_of(sorted[i + 1]) == neighbor_of(sorted[i]))
        continue;
      links.items.push_back({neighbor_of(sorted[i]), 0., 0.});
      link_faces.close_list();
    }
    links.close_list();
  }
}

template <int dim>
void FlowGraph::set_flow(const FlowState<dim> &flow) {
  if (flow.discretization.storage)
    refuse("Transport and the time of flight need rock that stores no fluid. Leave out the "
           "storage, or pass the steady flow of DarcyProblem::solve().");
  injections.assign(size(), 0.);
  productions.assign(size(), 0.);
  outlets = list_outlets(flow);
  for (Opening &opening : outlets.items)
    opening.volume = leaders[opening.volume];
  for (const Opening &opening : outlets.items)
    (opening.outflow < 0 ? injections : productions)[opening.volume] += std::abs(opening.outflow);

  for (const unsigned int v : nodes) {
    double in = injections[v];
    double out = productions[v];
    for (std::size_t k = links.starts[v]; k < links.starts[v + 1]; ++k) {
      Link &link = links.items[k];
      link.flux = sum_over_link(k, flow.fluxes);
      (link.flux > 0 ? out : in) += std::abs(link.flux);
    }
    // A difference at rounding level must not build up in a nearly stagnant volume.
    outflows[v] = std::abs(out - in) <= 1e-13 * flow.throughput || flow.throughput == 0 ? in : out;
  }
  if (has_buoyancy)
    drop_idle_circulation();
  sum_inflows();
}

void FlowGraph::sum_inflows() {
  inflows.assign(size(), 0.);
  for (const Opening &opening : outlets.items)
    if (opening.outflow < 0)
      inflows[opening.volume] -= opening.value * opening.outflow;
}

void FlowGraph::drop_idle_circulation() {
  double strongest = 0;
  for (const Link &link : links.items)
    strongest = std::max(strongest, std::abs(link.buoyancy));
  strongest = communicator.max(strongest);
  bool moves = false;
  for (unsigned int v = 0; v < size(); ++v)
    moves = moves || outflows[v] > 1e-7 * strongest ||
            injections[v] + productions[v] > 1e-11 * strongest;
  if (communicator.any(moves))
    return;
  for (Link &link : links.items)
    link.flux = 0;
  for (Opening &opening : outlets.items)
    opening.outflow = 0;
  for (auto *rates : {&injections, &productions, &outflows})
    rates->assign(size(), 0.);
}

template <int dim>
void FlowGraph::set_buoyancy(const std::vector<double> &face_values, const Tensor<1, dim> &up) {
  has_buoyancy = true;
  // Between level neighbours there is only rounding, which would tie all columns together.
  DistributedVector strongest(layout);
  for (unsigned int v = 0; v < size(); ++v) {
    heights.push_back(up * point_of<dim>(centers[v]));
    for (std::size_t k = links.starts[v]; k < links.starts[v + 1]; ++k)
      strongest.local_element(v) =
          std::max(strongest.local_element(v), std::abs(sum_over_link(k, face_values)));
  }
  strongest.update_ghost_values();
  for (unsigned int v = 0; v < size(); ++v)
    for (std::size_t k = links.starts[v]; k < links.starts[v + 1]; ++k)
      if (Link &link = links.items[k];
          std::abs(sum_over_link(k, face_values)) >
          1e-10 * std::min(strongest.local_element(v), strongest.local_element(link.neighbor)))
        link.buoyancy = sum_over_link(k, face_values);
}

#define DUALFLUX_INSTANTIATE(dim)                                                                  \
  template FlowGraph::FlowGraph(const DualData<dim> &, const std::vector<double> &, bool);         \
  template void FlowGraph::set_flow(const FlowState<dim> &);                                       \
  template void FlowGraph::set_buoyancy(const std::vector<double> &, const Tensor<1, dim> &);
DUALFLUX_INSTANTIATE(2)
DUALFLUX_INSTANTIATE(3)
#undef DUALFLUX_INSTANTIATE

} // namespace dualflux::internal
