#include "transport/flow_graph.h"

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
FlowGraph::FlowGraph(const DualData<dim> &data, std::vector<double> pores)
    : communicator(data.communicator), layout(data.volumes), pore_volumes(std::move(pores)),
      outflows(pore_volumes.size(), 0.) {
  for (unsigned int v = 0; v < data.n_owned_volumes(); ++v) {
    lengths.push_back(std::pow(data.volume_measures[v], 1. / dim));
    for (const unsigned int f : data.volume_faces[v])
      if (const auto &face = data.faces[f]; face.outside != no_index)
        links.items.push_back({face.inside == v ? face.outside : face.inside, f, 0., 0.});
    links.close_list();
  }
}

template <int dim>
void FlowGraph::set_flow(const FlowState<dim> &flow) {
  const DualData<dim> &data = flow.data;
  if (flow.discretization.storage)
    refuse("Transport and the time of flight need rock that stores no fluid. Leave out the "
           "storage, or pass the steady flow of DarcyProblem::solve().");
  injections.assign(size(), 0.);
  productions.assign(size(), 0.);
  outlets = list_outlets(flow);
  for (const Opening &opening : outlets.items)
    (opening.outflow < 0 ? injections : productions)[opening.volume] += std::abs(opening.outflow);

  for (unsigned int v = 0; v < size(); ++v) {
    double in = injections[v];
    double out = productions[v];
    for (std::size_t k = links.starts[v]; k < links.starts[v + 1]; ++k) {
      Link &link = links.items[k];
      link.flux = data.sign(link.face, v) * flow.fluxes[link.face];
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
void FlowGraph::set_buoyancy(const DualData<dim> &data, const std::vector<double> &face_values) {
  has_buoyancy = true;
  for (unsigned int v = 0; v < size(); ++v)
    for (std::size_t k = links.starts[v]; k < links.starts[v + 1]; ++k)
      links.items[k].buoyancy =
          data.sign(links.items[k].face, v) * face_values[links.items[k].face];
}

#define DUALFLUX_INSTANTIATE(dim)                                                                  \
  template FlowGraph::FlowGraph(const DualData<dim> &, std::vector<double>);                       \
  template void FlowGraph::set_flow(const FlowState<dim> &);                                       \
  template void FlowGraph::set_buoyancy(const DualData<dim> &, const std::vector<double> &);
DUALFLUX_INSTANTIATE(2)
DUALFLUX_INSTANTIATE(3)
#undef DUALFLUX_INSTANTIATE

} // namespace dualflux::internal
