#include "solvers/spanning_tree.h"

namespace dualflux::internal {

template <int dim>
SpanningTree<dim>::SpanningTree(const DualData<dim> &data, const Components &components)
    : data(data), parents(data.volumes) {
  const unsigned int n = data.n_owned_volumes();
  std::vector<double> firsts(components.size(), infinity);
  for (unsigned int v = n; v-- > 0;)
    firsts[components.of_volume[v]] = data.volumes->local_to_global(v);
  data.communicator.reduce(firsts, MPI_MIN);
  for (unsigned int v = 0; v < n; ++v)
    if (const unsigned int part = components.of_volume[v];
        data.volume_kinds[v] != VolumeKind::constrained ||
        (components[part].is_closed && firsts[part] == data.volumes->local_to_global(v)))
      parents.local_element(v) = -1;

  // The search jumps about, so it reads these compact copies and not the faces.
  Lists<unsigned int> neighbors;
  neighbors.items.reserve(data.volume_faces.items.size());
  std::vector<bool> is_joined(data.n_local_volumes(), true);
  for (unsigned int v = 0; v < n; ++v) {
    for (const unsigned int f : data.volume_faces[v])
      if (const auto &face = data.faces[f]; face.outside != no_index)
        neighbors.items.push_back(face.inside == v ? face.outside : face.inside);
    neighbors.close_list();
    is_joined[v] = parents.local_element(v) != 0;
  }
  const auto join = [&](unsigned int v, unsigned int parent) {
    if (!is_joined[v]) {
      is_joined[v] = true;
      parents.local_element(v) = 1. + data.volumes->local_to_global(parent);
      rounds.items.push_back({v, parent});
    }
  };
  rounds.items.reserve(n);
  for (std::size_t next = 0;;) {
    parents.update_ghost_values();
    for (unsigned int v = 0; v < n; ++v)
      if (!is_joined[v])
        for (const unsigned int other : neighbors[v])
          if (other < n ? parents.local_element(other) < 0 : parents.local_element(other) != 0)
            join(v, other);
    if (!data.communicator.any(next < rounds.items.size()))
      return;
    for (; next < rounds.items.size(); ++next) {
      const unsigned int v = rounds.items[next].volume;
      for (const unsigned int other : neighbors[v])
        join(other, v);
    }
    rounds.close_list();
  }
}

template <int dim>
std::vector<double> SpanningTree<dim>::fluxes_for(const DistributedVector &outflows) const {
  // A volume passes on its own outflow, and all that its children send.
  DistributedVector sent(data.volumes);
  std::copy(outflows.begin(), outflows.end(), sent.begin());
  for (std::size_t round = rounds.size(); round-- > 0;) {
    for (std::size_t i = rounds.starts[round + 1]; i-- > rounds.starts[round];)
      sent.local_element(rounds.items[i].parent) += sent.local_element(rounds.items[i].volume);
    sent.compress(dealii::VectorOperation::add);
  }
  sent.update_ghost_values();
  const auto passed = [&](unsigned int from, unsigned int to) {
    return parents.local_element(from) == 1. + data.volumes->local_to_global(to)
               ? sent.local_element(from)
               : 0.;
  };
  std::vector<double> fluxes(data.faces.size(), 0.);
  for (unsigned int f = 0; f < fluxes.size(); ++f)
    if (const auto &face = data.faces[f]; face.outside != no_index)
      fluxes[f] = passed(face.inside, face.outside) - passed(face.outside, face.inside);
  return fluxes;
}

template class SpanningTree<2>;
template class SpanningTree<3>;

} // namespace dualflux::internal
