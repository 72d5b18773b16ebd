#include "recovery/sub_cell_fluxes.h"

#include "solvers/solve_driver.h"

namespace dualflux::internal {

template <int dim>
SubCellFluxes<dim>::SubCellFluxes(std::shared_ptr<const FlowState<dim>> flow)
    : state(std::move(flow)), data(state->data), facing(state->discretization),
      conductances(state->discretization), table(estimate_fluxes(*state, facing, conductances)) {
  DistributedVector rates(data.volumes);
  const std::vector<double> owned_rates = state->volume_rates();
  std::copy(owned_rates.begin(), owned_rates.end(), rates.begin());
  rates.update_ghost_values();
  // A rank solves for every volume that reaches into its cells, so some are solved twice.
  DisjointSets groups = group_volumes_at_contacts();
  const Lists<std::size_t> patches = data.list_patches(&groups);
  data.communicator.together([&] {
    for (unsigned int volume = 0; volume < patches.size(); ++volume) {
      match_source(patches[volume], rates);
      if (!(state->relative_to_throughput(balance(patches[volume])) <= 10 * balance_limit))
        refuse("Near ", describe(data.cells[patches[volume][0] / 8]->center()),
               " fluid passes between cells that share no face, so the cells cannot balance. Solve "
               "on a TornMesh, which parts them.");
    }
  });
  table.update_ghost_cells();
}

template <int dim>
DisjointSets SubCellFluxes<dim>::group_volumes_at_contacts() const {
  DisjointSets groups(data.n_local_volumes());
  if (!state->discretization.bridges)
    return groups;
  const auto for_each_sub_cell = [&](const auto &visit) {
    for (unsigned int c = 0; c < data.cells.size(); ++c)
      for (unsigned int v = 0; v < data.reference.n_vertices(); ++v)
        visit(data.user_cell(c)->vertex_index(v), data.volumes_of(c)[v]);
  };
  // A rank that has only a cell between the two ends does not know the contact itself.
  const Seams<dim> &seams = data.torn->seams;
  DistributedVector has_bridge(data.volumes);
  for (const Contact &contact : seams.contacts.items)
    for (const auto &portion : seams.shapes[contact.shape].portions)
      has_bridge.local_element(data.volumes_of(contact.cells[0])[portion[0]]) = 1;
  sum_and_share(has_bridge);
  std::vector<unsigned int> bridged_at(data.user_triangulation().n_vertices(), no_index);
  for_each_sub_cell([&](unsigned int vertex, unsigned int volume) {
    if (has_bridge.local_element(volume) > 0)
      bridged_at[vertex] = volume;
  });
  for_each_sub_cell([&](unsigned int vertex, unsigned int volume) {
    if (bridged_at[vertex] != no_index)
      groups.unite(bridged_at[vertex], volume);
  });
  return groups;
}

template <int dim>
void SubCellFluxes<dim>::match_source(Range<std::size_t> patch, const DistributedVector &rates) {
  double rate = 0;
  double magnitude = 0;
  boost::container::small_vector<unsigned int, 8> volumes;
  for (const std::size_t sub_cell : patch) {
    if (const unsigned int volume = data.volumes_of(sub_cell / 8)[sub_cell % 8];
        std::find(volumes.begin(), volumes.end(), volume) == volumes.end())
      rate += rates.local_element(volumes.emplace_back(volume));
    rate -= table.sources(sub_cell / 8)[sub_cell % 8];
    magnitude += std::abs(table.sources(sub_cell / 8)[sub_cell % 8]);
  }
  for (const std::size_t sub_cell : patch) {
    double &source = table.sources(sub_cell / 8)[sub_cell % 8];
    source += rate * (magnitude > 0 ? std::abs(source) / magnitude : 1. / patch.size());
  }
}

template <int dim>
double SubCellFluxes<dim>::balance(Range<std::size_t> patch) {
  struct PatchLink {
    unsigned int from, to;
    double conductance;
    /// What the change of the link's flux is added to, and taken from.
    double *forwards, *backwards;
  };
  const auto node_of = [&](std::size_t cell, unsigned int vertex) -> unsigned int {
    const std::size_t *found = std::lower_bound(patch.begin(), patch.end(), 8 * cell + vertex);
    return found != patch.end() && *found == 8 * cell + vertex ? found - patch.begin() : no_index;
  };
  std::vector<PatchLink> links;
  std::vector<double> lacking;
  for (unsigned int node = 0; node < patch.size(); ++node) {
    const unsigned int cell = patch[node] / 8;
    const unsigned int vertex = patch[node] % 8;
    lacking.push_back(table.lacking_outflow(cell, vertex));
    for (unsigned int axis = 0; axis < dim; ++axis)
      for (const CellSide &other : facing.behind({cell, vertex, axis}))
        if (const unsigned int to = node_of(other.cell, other.vertex); to < node)
          links.push_back({node, to,
                           1 / (table.resistance({cell, vertex, axis}) + table.resistance(other)),
                           &table.outflow({cell, vertex, axis}), &table.outflow(other)});
    for (unsigned int e = 0; e < data.reference.n_edges(); ++e)
      if (const auto &edge = data.reference.edges[e];
          edge.from == vertex && data.volumes_of(cell)[edge.to] == data.volumes_of(cell)[vertex])
        links.push_back({node, node_of(cell, edge.to),
                         state->factor(cell) * conductances.along_edges(cell)[e],
                         &table.edge_fluxes(cell)[e], nullptr});
  }

  LeastFluxes<> graph(patch.size());
  for (const PatchLink &link : links)
    graph.link(link.from, link.to, link.conductance);
  const double unmet = graph.solve(lacking.data());
  for (const PatchLink &link : links) {
    const double change = link.conductance * graph.drop(link.from, link.to);
    *link.forwards += change;
    if (link.backwards != nullptr)
      *link.backwards -= change;
  }
  return unmet;
}

template class SubCellFluxes<2>;
template class SubCellFluxes<3>;

} // namespace dualflux::internal
