#include "geometry/dual_data.h"

#include "base/compat.h"

#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_simplex_p.h>

namespace dualflux::internal {

template <int dim>
const dealii::FiniteElement<dim> &supported_element(const dealii::DoFHandler<dim> &dof_handler) {
  if (!dof_handler.has_active_dofs())
    refuse("The DoFHandler has no unknowns. Call distribute_dofs() before building the DualMesh.");
  const auto &element = dof_handler.get_fe();
  const bool is_cube = dynamic_cast<const dealii::FE_Q<dim> *>(&element) != nullptr;
  const bool is_simplex = dynamic_cast<const dealii::FE_SimplexP<dim> *>(&element) != nullptr;
  if (dof_handler.get_fe_collection().size() != 1)
    refuse("An hp::FECollection of several elements is not supported. Use one scalar FE_Q or "
           "FE_SimplexP on all cells.");
  if (!(is_cube || is_simplex))
    refuse("The element ", element.get_name(),
           " is not supported. Use one scalar FE_Q or FE_SimplexP on all cells.");
  if (element.reference_cell() != dof_handler.get_triangulation().get_reference_cells().front())
    refuse("The element ", element.get_name(),
           " does not fit the cells. Use FE_Q on cubes and FE_SimplexP on simplices.");
  return element;
}

std::shared_ptr<const Partitioner> make_partitioner(const dealii::IndexSet &owned,
                                                    std::vector<GlobalIndex> ghosts,
                                                    const Communicator &communicator) {
  if (communicator.size() == 1)
    return std::make_shared<Partitioner>(owned.size());
  std::sort(ghosts.begin(), ghosts.end());
  ghosts.erase(std::unique(ghosts.begin(), ghosts.end()), ghosts.end());
  dealii::IndexSet ghost_set(owned.size());
  ghost_set.add_indices(ghosts.begin(), ghosts.end());
  return std::make_shared<Partitioner>(owned, ghost_set, communicator.get());
}

template <int dim>
DualData<dim>::DualData(const dealii::Mapping<dim> &mapping,
                        const dealii::DoFHandler<dim> &dof_handler,
                        const dealii::AffineConstraints<double> &constraints,
                        const VolumeChoice<dim> &choice)
    : torn(TornData<dim>::of(dof_handler.get_triangulation())), mapping(mapping),
      dof_handler(dof_handler), element(supported_element(dof_handler)), constraints(constraints),
      communicator(compat::communicator_of(dof_handler.get_triangulation())),
      reference(dof_handler.get_triangulation()), dofs_per_cell(element.n_dofs_per_cell()),
      has_chosen_volumes(choice.vertex_label || choice.cell_label) {
  check_mapping_fits(mapping, dof_handler.get_triangulation());
  if (torn) {
    torn->check_unchanged();
    if (&mapping != torn->mapping.get() && !(is_straight(mapping) && is_straight(*torn->mapping)))
      refuse("A torn triangulation has no manifolds of its own. Give the mapping to the TornMesh, "
             "and use its get_mapping() here.");
  }
  if (choice.vertex_label && choice.cell_label)
    refuse("The control volumes have both a vertex label and a cell label. Give only one.");
  communicator.together([&] {
    if (!dof_handler.locally_owned_dofs().is_contiguous())
      refuse("The locally owned unknowns are not contiguous. Renumber within each rank only.");
    if (constraints.n_constraints() > 0 && !constraints.is_closed())
      refuse("The constraints are still open. Call close() before building the DualMesh.");
  });
  list_cells_and_dofs();
  localize_constraints();
  number_volumes(*this, choice);
  connect_volumes(*this);
  measure_volumes(*this);
  components = find_components(*this, [&](const CouplingVisitor &couple) {
    for (unsigned int c = 0; c < n_owned_cells; ++c)
      couple(dof_range(c), false);
    const auto couple_all = [&](const auto &joints) {
      for (unsigned int i = 0; i < joints.n_owned; ++i) {
        const auto [first, second] = joints.items[i].cells;
        const std::array<unsigned int, 2> ends = {dofs_of(first)[0], dofs_of(second)[0]};
        couple({ends.data(), ends.data() + 2}, false);
      }
    };
    if (torn) {
      couple_all(torn->seams.pieces);
      couple_all(torn->seams.overlaps);
      couple_all(torn->seams.links);
    }
  });
  change_listener =
      dof_handler.get_triangulation().signals.any_change.connect([this] { has_changed = true; });
}

template <int dim>
void DualData<dim>::list_cells_and_dofs() {
  std::vector<Cell> ghost_cells;
  for (const auto &cell : dof_handler.active_cell_iterators())
    if (!cell->is_artificial())
      (cell->is_locally_owned() ? cells : ghost_cells).push_back(cell);
  n_owned_cells = cells.size();
  cells.insert(cells.end(), ghost_cells.begin(), ghost_cells.end());
  cells.shrink_to_fit();

  cell_of_active_index.assign(dof_handler.get_triangulation().n_active_cells(), no_index);
  std::vector<GlobalIndex> global;
  global.reserve(cells.size() * dofs_per_cell);
  std::vector<GlobalIndex> indices(dofs_per_cell);
  for (unsigned int c = 0; c < cells.size(); ++c) {
    Assert(!torn || cells[c]->index() == static_cast<int>(c),
           dealii::ExcMessage("Seams refer to torn cells by their local numbers."));
    cell_of_active_index[cells[c]->active_cell_index()] = c;
    cells[c]->get_dof_indices(indices);
    global.insert(global.end(), indices.begin(), indices.end());
  }

  const dealii::IndexSet &owned = dof_handler.locally_owned_dofs();
  std::vector<GlobalIndex> ghosts;
  if (communicator.size() > 1) {
    const GlobalIndex first = owned.is_empty() ? 0 : owned.nth_index_in_set(0);
    const GlobalIndex last = first + owned.n_elements();
    const auto need = [&](GlobalIndex i) {
      if (i < first || i >= last)
        ghosts.push_back(i);
    };
    std::for_each(global.begin(), global.end(), need);
    for (const auto &line : constraints.get_lines())
      for (const auto &entry : line.entries)
        need(entry.first);
  }
  dofs = make_partitioner(owned, std::move(ghosts), communicator);
  cell_dofs.resize(global.size());
  std::transform(global.begin(), global.end(), cell_dofs.begin(),
                 [&](GlobalIndex i) { return dofs->global_to_local(i); });
}

template <int dim>
void DualData<dim>::localize_constraints() {
  std::vector<bool> is_on_owned_cell(n_local_dofs(), false);
  for (std::size_t i = 0; i < std::size_t{n_owned_cells} * dofs_per_cell; ++i)
    is_on_owned_cell[cell_dofs[i]] = true;

  DistributedVector kinds(dofs);
  for (const auto &line : constraints.get_lines()) {
    if (!dofs->in_local_range(line.index) && !dofs->is_ghost_entry(line.index))
      continue;
    const unsigned int dof = dofs->global_to_local(line.index);
    if (!is_on_owned_cell[dof])
      continue;
    constrained_dofs.push_back(dof);
    for (const auto &[master, weight] : line.entries)
      masters.items.push_back({dofs->global_to_local(master), weight});
    masters.close_list();
    if (dof < n_owned_dofs())
      kinds.local_element(dof) =
          static_cast<int>(line.entries.empty() ? DofKind::fixed : DofKind::dependent);
  }
  // Only the owner is sure to know how an unknown is constrained.
  kinds.update_ghost_values();
  dof_kinds.resize(n_local_dofs());
  for (unsigned int i = 0; i < n_local_dofs(); ++i)
    dof_kinds[i] = static_cast<DofKind>(kinds.local_element(i));
}

template <int dim>
void DualData<dim>::distribute(DistributedVector &pressure, bool homogeneous) const {
  const auto offset = [&](unsigned int dof) {
    return homogeneous ? 0. : constraints.get_inhomogeneity(dofs->local_to_global(dof));
  };
  double *values = pressure.begin();
  for (unsigned int i = 0; i < masters.size(); ++i)
    if (masters[i].size() == 0)
      values[constrained_dofs[i]] = offset(constrained_dofs[i]);
  pressure.update_ghost_values();
  for (unsigned int i = 0; i < masters.size(); ++i)
    if (masters[i].size() > 0) {
      double value = offset(constrained_dofs[i]);
      for (const Weighted &master : masters[i])
        value += master.weight * values[master.index];
      values[constrained_dofs[i]] = value;
    }
}

template <int dim>
void DualData<dim>::condense(DistributedVector &load) const {
  double *values = load.begin();
  for (unsigned int i = 0; i < masters.size(); ++i) {
    const double value = std::exchange(values[constrained_dofs[i]], 0.);
    for (const Weighted &master : masters[i])
      values[master.index] += master.weight * value;
  }
  load.compress(dealii::VectorOperation::add);
  if (communicator.size() > 1)
    for (const unsigned int dof : constrained_dofs)
      values[dof] = 0;
}

namespace {

std::map<unsigned int, std::vector<double>>
values_by_rank(const std::map<unsigned int, std::vector<unsigned int>> &faces,
               const std::vector<double> &face_values) {
  std::map<unsigned int, std::vector<double>> values;
  for (const auto &[rank, list] : faces)
    for (const unsigned int face : list)
      values[rank].push_back(face_values[face]);
  return values;
}

} // namespace

template <int dim>
void DualData<dim>::share_with_contributors(std::vector<double> &face_values) const {
  for (const auto &[rank, values] :
       communicator.exchange(values_by_rank(faces_received, face_values)))
    for (std::size_t i = 0; i < values.size(); ++i)
      face_values[faces_sent.at(rank)[i]] = values[i];
}

template <int dim>
void DualData<dim>::sum_over_ranks(std::vector<double> &face_values) const {
  if (communicator.size() == 1)
    return;
  const auto incoming = communicator.exchange(values_by_rank(faces_sent, face_values));

  std::vector<double> sums(face_values.size(), 0.);
  const auto add_messages = [&](auto message, auto end) {
    for (; message != end; ++message) {
      const auto &list = faces_received.at(message->first);
      for (std::size_t i = 0; i < list.size(); ++i)
        sums[list[i]] += message->second[i];
    }
  };
  const auto first_higher_rank = incoming.upper_bound(communicator.rank());
  add_messages(incoming.begin(), first_higher_rank);
  for (std::size_t face = 0; face < sums.size(); ++face)
    sums[face] += face_values[face];
  add_messages(first_higher_rank, incoming.end());
  face_values = std::move(sums);
}

template <int dim>
std::vector<unsigned int> DualData<dim>::volume_owners() const {
  std::vector<unsigned int> owners(n_owned_volumes(), communicator.rank());
  for (const auto &[rank, count] : volumes->ghost_targets())
    owners.insert(owners.end(), count, rank);
  return owners;
}

template <int dim>
Lists<std::size_t> DualData<dim>::list_patches(DisjointSets *groups) const {
  const auto patch_of = [&](unsigned int volume) { return groups ? groups->find(volume) : volume; };
  std::vector<bool> is_needed(n_local_volumes(), false);
  for (std::size_t s = 0; s < std::size_t{n_owned_cells} * reference.n_vertices(); ++s)
    is_needed[patch_of(sub_cell_volumes[s])] = true;
  return Lists<std::size_t>::from_pairs(n_local_volumes(), [&](const auto &add) {
    for (std::size_t c = 0; c < cells.size(); ++c)
      for (unsigned int v = 0; v < reference.n_vertices(); ++v)
        if (const unsigned int patch = patch_of(volumes_of(c)[v]); is_needed[patch])
          add(patch, 8 * c + v);
  });
}

template <int dim>
double DualData<dim>::diameter(unsigned int cell) const {
  const auto vertices = mapping.get_vertices(cells[cell]);
  double largest_square = 0;
  for (unsigned int i = 1; i < vertices.size(); ++i)
    for (unsigned int j = 0; j < i; ++j)
      largest_square = std::max(largest_square, vertices[i].distance_square(vertices[j]));
  return std::sqrt(largest_square);
}

template <int dim>
void DualData<dim>::check_unchanged() const {
  if (torn)
    torn->check_unchanged();
  if (has_changed || dof_handler.n_dofs() != dofs->size())
    refuse("The triangulation or its unknowns changed after the DualMesh was built. Build a new "
           "DualMesh, and new objects from it.");
}

template <int dim>
void DualData<dim>::check_numbering() const {
  check_unchanged();
  bool is_same = constraints.n_constraints() == n_constraints;
  for (const unsigned int dof : constrained_dofs)
    is_same = is_same && constraints.is_constrained(dofs->local_to_global(dof));
  std::vector<GlobalIndex> indices(dofs_per_cell);
  for (unsigned int c = 0; c < n_owned_cells && is_same; ++c) {
    cells[c]->get_dof_indices(indices);
    for (unsigned int i = 0; i < dofs_per_cell; ++i)
      is_same = is_same && indices[i] == dofs->local_to_global(dofs_of(c)[i]);
  }
  if (communicator.any(!is_same))
    refuse("The unknowns were renumbered, or other ones constrained, after the DualMesh was built. "
           "Call DoFRenumbering and make the constraints first.");
}

template const dealii::FiniteElement<2> &supported_element(const dealii::DoFHandler<2> &);
template const dealii::FiniteElement<3> &supported_element(const dealii::DoFHandler<3> &);
template struct DualData<2>;
template struct DualData<3>;

} // namespace dualflux::internal
