// Assigns every sub-cell to a control volume.

#include "geometry/dual_data.h"

#include <set>

namespace dualflux::internal {

namespace {

/// The vertices around each midpoint of a refined edge or face of an active cell.
template <int dim>
std::map<unsigned int, std::vector<unsigned int>> hanging_mesh_vertices(const DualData<dim> &data) {
  std::map<unsigned int, std::vector<unsigned int>> around;
  for (unsigned int c = 0; c < data.cells.size(); ++c) {
    const auto &cell = data.cells[c];
    const auto record = [&](unsigned int midpoint, const auto &object) {
      auto &corners = around[midpoint];
      corners.clear();
      for (const unsigned int i : object->vertex_indices())
        for (const unsigned int v : cell->vertex_indices())
          if (cell->vertex_index(v) == object->vertex_index(i))
            corners.push_back(data.dofs_of(c)[v]);
    };
    for (const unsigned int l : cell->line_indices())
      if (const auto line = cell->line(l); line->has_children())
        record(line->child(0)->vertex_index(1), line);
    if (dim == 3 && !data.reference.is_simplex)
      for (const auto &face : cell->face_iterators())
        if (face->n_children() == 4)
          record(face->child(0)->vertex_index(3), face);
  }
  return around;
}

/// Fills data.hanging_vertices, and marks all hanging vertices of owned and ghost cells.
template <int dim>
DistributedVector find_hanging_vertices(DualData<dim> &data) {
  DistributedVector is_hanging(data.dofs);
  const auto &triangulation = data.dof_handler.get_triangulation();
  const bool is_uniform = std::all_of(data.cells.begin(), data.cells.end(), [&](const auto &cell) {
    return cell->level() + 1U == triangulation.n_levels();
  });
  data.communicator.together([&] {
    if (is_uniform)
      return;
    const auto around = hanging_mesh_vertices(data);
    if (!around.empty() && data.reference.is_simplex)
      refuse_hanging_simplices();
    for (unsigned int c = 0; c < data.n_owned_cells; ++c) {
      const auto &cell = data.cells[c];
      check_isotropic_refinement<dim>(cell);
      for (const unsigned int v : cell->vertex_indices())
        if (const auto found = around.find(cell->vertex_index(v)); found != around.end()) {
          const unsigned int dof = data.dofs_of(c)[v];
          if (data.dof_kinds[dof] == DofKind::free)
            refuse("The hanging node at ", describe(cell->vertex(v)),
                   " is not constrained. Call DoFTools::make_hanging_node_constraints().");
          data.hanging_vertices[dof] = found->second;
          is_hanging.local_element(dof) = 1;
        }
    }
  });
  sum_and_share(is_hanging);
  data.has_hanging_nodes = data.communicator.any(!data.hanging_vertices.empty());
  return is_hanging;
}

/// For each sub-cell, the vertex of its cell that it belongs to.
template <int dim>
std::vector<unsigned char> find_anchors(const DualData<dim> &data,
                                        const DistributedVector &is_hanging) {
  const unsigned int n_vertices = data.reference.n_vertices();
  std::vector<unsigned char> anchors(data.cells.size() * n_vertices);
  for (unsigned int c = 0; c < data.cells.size(); ++c)
    for (unsigned int v = 0; v < n_vertices; ++v) {
      unsigned int anchor = v;
      if (is_hanging.local_element(data.dofs_of(c)[v]) > 0)
        for (anchor = 0; anchor + 1 < n_vertices; ++anchor)
          if (data.cells[c]->vertex_index(anchor) == data.cells[c]->parent()->vertex_index(anchor))
            break;
      anchors[std::size_t{c} * n_vertices + v] = anchor;
    }
  return anchors;
}

/// The periodic images among the vertices of owned cells, with the vertex that each repeats.
template <int dim>
std::map<unsigned int, unsigned int> find_periodic_images(DualData<dim> &data,
                                                          const DistributedVector &is_hanging) {
  DistributedVector is_vertex(data.dofs);
  for (unsigned int c = 0; c < data.n_owned_cells; ++c)
    for (unsigned int v = 0; v < data.reference.n_vertices(); ++v)
      is_vertex.local_element(data.dofs_of(c)[v]) = 1;
  sum_and_share(is_vertex);

  std::map<unsigned int, unsigned int> images;
  data.communicator.together([&] {
    for (unsigned int i = 0; i < data.masters.size(); ++i) {
      const unsigned int dof = data.constrained_dofs[i];
      const auto masters = data.masters[i];
      if (masters.size() == 0 || is_vertex.local_element(dof) == 0 ||
          is_hanging.local_element(dof) > 0)
        continue;
      if (masters.size() != 1 || std::abs(masters[0].weight - 1) > 1e-12 ||
          is_vertex.local_element(masters[0].index) == 0)
        refuse("Unknown ", data.dofs->local_to_global(dof),
               " at a vertex has a constraint that is neither a given pressure, a hanging node "
               "nor periodicity between matching vertices. Remove it, or refine both periodic "
               "sides alike. A closed domain needs no mean value constraint.");
      images[dof] = masters[0].index;
    }
  });
  data.has_periodicity = data.communicator.any(!images.empty());
  return images;
}

template <int dim>
std::vector<std::int64_t> label_sub_cells(const DualData<dim> &data,
                                          const VolumeChoice<dim> &choice,
                                          const std::vector<unsigned char> &anchors) {
  std::vector<std::int64_t> labels;
  if (data.has_chosen_volumes)
    data.communicator.together([&] {
      for (const auto &cell : data.cells) {
        const auto vertices = data.mapping.get_vertices(cell);
        for (unsigned int v = 0; v < data.reference.n_vertices(); ++v)
          labels.push_back(choice.cell_label
                               ? choice.cell_label(data.user_cell(data.number_of(cell)))
                               : choice.vertex_label(vertices[anchors[labels.size()]]));
      }
    });
  return labels;
}

struct LabelClaim {
  std::int64_t label;
  GlobalIndex value;
};

/// The labels whose lowest rank is this one.
std::vector<std::int64_t> owned_labels(const std::set<std::int64_t> &present,
                                       const Communicator &communicator) {
  std::vector<LabelClaim> claims;
  claims.reserve(present.size());
  for (const std::int64_t label : present)
    claims.push_back({label, communicator.rank()});
  std::set<std::int64_t> mine = present;
  for (const LabelClaim &claim : communicator.all_gather(claims))
    if (claim.value < communicator.rank())
      mine.erase(claim.label);
  return {mine.begin(), mine.end()};
}

dealii::IndexSet contiguous_share(GlobalIndex count, const Communicator &communicator) {
  const auto counts = communicator.all_gather(std::vector<GlobalIndex>{count});
  const GlobalIndex first =
      std::accumulate(counts.begin(), counts.begin() + communicator.rank(), GlobalIndex{0});
  dealii::IndexSet share(std::accumulate(counts.begin(), counts.end(), GlobalIndex{0}));
  share.add_range(first, first + count);
  return share;
}

/// No face of the dual mesh lies on a periodic side, so a volume that ended there would see a wall.
template <int dim>
void check_volumes_wrap_around(const DualData<dim> &data,
                               const std::map<unsigned int, unsigned int> &images) {
  // At each vertex, the highest number of a volume plus one, and the same counted from the end.
  std::array<DistributedVector, 2> extremes = {DistributedVector(data.dofs),
                                               DistributedVector(data.dofs)};
  for (unsigned int k = 0; k < 2; ++k) {
    for (unsigned int c = 0; c < data.n_owned_cells; ++c)
      for (unsigned int v = 0; v < data.reference.n_vertices(); ++v) {
        const double volume = data.volumes->local_to_global(data.volumes_of(c)[v]);
        double &extreme = extremes[k].local_element(data.dofs_of(c)[v]);
        extreme = std::max(extreme, k == 0 ? volume + 1 : data.volumes->size() - volume);
      }
    extremes[k].compress(dealii::VectorOperation::max);
    extremes[k].update_ghost_values();
  }
  data.communicator.together([&] {
    for (unsigned int c = 0; c < data.n_owned_cells; ++c)
      for (unsigned int v = 0; v < data.reference.n_vertices(); ++v)
        for (const DistributedVector &extreme : extremes)
          if (const auto image = images.find(data.dofs_of(c)[v]);
              image != images.end() &&
              extreme.local_element(image->first) != extreme.local_element(image->second))
            refuse("A chosen control volume ends on a periodic side, at ",
                   describe(data.cells[c]->vertex(v)),
                   ". Give both sides the same labels there, or keep the regions off those sides.");
  });
}

} // namespace

template <int dim>
void number_volumes(DualData<dim> &data, const VolumeChoice<dim> &choice) {
  const unsigned int n_vertices = data.reference.n_vertices();
  const std::size_t n_owned_sub_cells = std::size_t{data.n_owned_cells} * n_vertices;
  const DistributedVector is_hanging = find_hanging_vertices(data);
  is_hanging.update_ghost_values();
  const auto anchors = find_anchors(data, is_hanging);
  const auto images = find_periodic_images(data, is_hanging);
  const auto labels = label_sub_cells(data, choice, anchors);
  const auto is_labelled = [&](std::size_t s) { return !labels.empty() && labels[s] >= 0; };
  const auto anchor_dof = [&](std::size_t s) { return data.dofs_of(s / n_vertices)[anchors[s]]; };

  // First marks the vertices that have a volume, then holds its global number plus one.
  DistributedVector numbers(data.dofs);
  std::set<std::int64_t> present;
  for (std::size_t s = 0; s < n_owned_sub_cells; ++s)
    if (is_labelled(s))
      present.insert(labels[s]);
    else {
      const auto image = images.find(anchor_dof(s));
      numbers.local_element(image == images.end() ? anchor_dof(s) : image->second) = 1;
    }
  numbers.compress(dealii::VectorOperation::add);

  const auto my_labels = owned_labels(present, data.communicator);
  const GlobalIndex n_vertex_volumes =
      std::count_if(numbers.begin(), numbers.end(), [](double mark) { return mark > 0; });
  const dealii::IndexSet owned =
      contiguous_share(n_vertex_volumes + my_labels.size(), data.communicator);
  const GlobalIndex first = owned.is_empty() ? 0 : owned.nth_index_in_set(0);
  GlobalIndex next = first;
  for (double &number : numbers)
    number = number > 0 ? static_cast<double>(++next) : 0.;
  numbers.update_ghost_values();
  for (const auto &[image, original] : images)
    numbers.local_element(image) = numbers.local_element(original);
  numbers.update_ghost_values();

  std::vector<LabelClaim> claims;
  claims.reserve(my_labels.size());
  for (const std::int64_t label : my_labels)
    claims.push_back({label, next++});
  std::map<std::int64_t, GlobalIndex> volume_of_label;
  for (const LabelClaim &claim : data.communicator.all_gather(claims))
    volume_of_label[claim.label] = claim.value;

  const auto global_volume = [&](std::size_t s) {
    return is_labelled(s) ? volume_of_label.at(labels[s])
                          : static_cast<GlobalIndex>(numbers.local_element(anchor_dof(s))) - 1;
  };
  std::vector<GlobalIndex> ghosts;
  for (std::size_t s = 0; s < anchors.size(); ++s)
    if (const GlobalIndex volume = global_volume(s); volume < first || volume >= next)
      ghosts.push_back(volume);
  data.volumes = make_partitioner(owned, std::move(ghosts), data.communicator);

  DistributedVector is_fixed(data.volumes);
  data.sub_cell_volumes.resize(anchors.size());
  for (std::size_t s = 0; s < anchors.size(); ++s) {
    data.sub_cell_volumes[s] = data.volumes->global_to_local(global_volume(s));
    if (s < n_owned_sub_cells && data.dof_kinds[anchor_dof(s)] == DofKind::fixed)
      is_fixed.local_element(data.sub_cell_volumes[s]) = 1;
  }
  if (data.has_chosen_volumes && data.has_periodicity)
    check_volumes_wrap_around(data, images);
  is_fixed.compress(dealii::VectorOperation::add);
  for (unsigned int v = 0; v < data.n_owned_volumes(); ++v) {
    const bool is_left_out = data.has_chosen_volumes && v < n_vertex_volumes;
    data.volume_kinds.push_back(is_fixed.local_element(v) > 0 ? VolumeKind::fixed_pressure
                                : is_left_out                 ? VolumeKind::unconstrained
                                                              : VolumeKind::constrained);
  }
  data.n_multipliers = static_cast<GlobalIndex>(data.communicator.sum(static_cast<double>(
      std::count(data.volume_kinds.begin(), data.volume_kinds.end(), VolumeKind::constrained))));
}

template void number_volumes(DualData<2> &, const VolumeChoice<2> &);
template void number_volumes(DualData<3> &, const VolumeChoice<3> &);

} // namespace dualflux::internal
