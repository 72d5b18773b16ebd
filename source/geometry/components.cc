#include "geometry/components.h"

#include "base/disjoint_sets.h"
#include "geometry/dual_data.h"

namespace dualflux::internal {

namespace {

/// Gives owners and ghosts the smallest of all their values.
void share_minimum(DistributedVector &vector) {
  vector.compress(dealii::VectorOperation::min);
  vector.update_ghost_values();
}

/// For each local unknown, the smallest global number in its component.
template <int dim>
std::vector<GlobalIndex> smallest_connected_dofs(const DualData<dim> &data, DisjointSets sets) {
  for (unsigned int i = 0; i < data.masters.size(); ++i)
    for (const Weighted &master : data.masters[i])
      sets.unite(data.constrained_dofs[i], master.index);

  std::vector<GlobalIndex> smallest(data.n_local_dofs());
  for (unsigned int i = 0; i < smallest.size(); ++i)
    smallest[i] = data.dofs->local_to_global(sets.find(i));
  for (bool changed = data.communicator.size() > 1; changed;) {
    DistributedVector shared(data.dofs);
    for (unsigned int i = 0; i < smallest.size(); ++i)
      shared.local_element(i) = smallest[sets.find(i)];
    share_minimum(shared);
    changed = false;
    for (unsigned int i = 0; i < smallest.size(); ++i)
      if (GlobalIndex &known = smallest[sets.find(i)]; shared.local_element(i) < known) {
        known = static_cast<GlobalIndex>(shared.local_element(i));
        changed = true;
      }
    changed = data.communicator.any(changed);
  }
  for (unsigned int i = 0; i < smallest.size(); ++i)
    smallest[i] = smallest[sets.find(i)];
  return smallest;
}

template <int dim>
void assign_volumes_to_components(const DualData<dim> &data, Components &components) {
  const auto part_of_cell = [&](unsigned int c) { return components.of_dof[data.dofs_of(c)[0]]; };
  DistributedVector lowest(data.volumes);
  std::fill_n(lowest.begin(), data.n_local_volumes(), infinity);
  for (unsigned int c = 0; c < data.n_owned_cells; ++c)
    for (unsigned int v = 0; v < data.reference.n_vertices(); ++v) {
      double &part = lowest.local_element(data.volumes_of(c)[v]);
      part = std::min<double>(part, part_of_cell(c));
    }
  share_minimum(lowest);
  components.of_volume.assign(lowest.begin(), lowest.begin() + data.n_local_volumes());

  if (data.has_chosen_volumes)
    data.communicator.together([&] {
      for (unsigned int c = 0; c < data.n_owned_cells; ++c)
        for (unsigned int v = 0; v < data.reference.n_vertices(); ++v) {
          const unsigned int mine = part_of_cell(c);
          const unsigned int other = components.of_volume[data.volumes_of(c)[v]];
          if (mine != other && (components[mine].is_closed || components[other].is_closed))
            refuse("The control volume at ", describe(data.cells[c]->vertex(v)),
                   " joins a closed part of the mesh to another part. Give each part its own "
                   "labels.");
        }
    });
}

} // namespace

template <int dim>
Components find_components(const DualData<dim> &data,
                           const std::function<void(const CouplingVisitor &)> &for_each_coupling) {
  DisjointSets sets(data.n_local_dofs());
  std::vector<bool> is_anchored(data.n_local_dofs(), false);
  for_each_coupling([&](Range<unsigned int> dofs, bool anchors_pressure) {
    for (std::size_t i = 1; i < dofs.size(); ++i)
      sets.unite(dofs[0], dofs[i]);
    if (anchors_pressure)
      is_anchored[dofs[0]] = true;
  });
  const std::vector<GlobalIndex> smallest = smallest_connected_dofs(data, std::move(sets));
  std::vector<GlobalIndex> roots;
  for (unsigned int i = 0; i < data.n_owned_dofs(); ++i)
    if (smallest[i] == data.dofs->local_to_global(i))
      roots.push_back(smallest[i]);
  roots = data.communicator.all_gather(roots);
  std::sort(roots.begin(), roots.end());

  Components components;
  components.of_dof.resize(smallest.size());
  std::vector<double> is_open(roots.size(), 0.);
  for (unsigned int i = 0; i < smallest.size(); ++i) {
    components.of_dof[i] =
        std::lower_bound(roots.begin(), roots.end(), smallest[i]) - roots.begin();
    AssertIndexRange(components.of_dof[i], roots.size());
    if (data.dof_kinds[i] == DofKind::fixed || is_anchored[i])
      is_open[components.of_dof[i]] = 1;
  }
  data.communicator.reduce(is_open, MPI_MAX);
  for (const double open : is_open)
    components.parts.push_back({open == 0, true});

  assign_volumes_to_components(data, components);
  std::vector<double> has_free_volume = is_open;
  for (unsigned int v = 0; v < data.n_owned_volumes(); ++v)
    if (data.volume_kinds[v] != VolumeKind::constrained)
      has_free_volume[components.of_volume[v]] = 1;
  data.communicator.reduce(has_free_volume, MPI_MAX);
  for (unsigned int i = 0; i < roots.size(); ++i)
    components.parts[i].is_fully_constrained = has_free_volume[i] == 0;
  return components;
}

template Components find_components(const DualData<2> &,
                                    const std::function<void(const CouplingVisitor &)> &);
template Components find_components(const DualData<3> &,
                                    const std::function<void(const CouplingVisitor &)> &);

} // namespace dualflux::internal
