#include "program/case/barriers.h"

#include "geometry/active_connections.h"
#include "program/case/text.h"

namespace dualflux::program {

template <int dim>
Barriers<dim>::Barriers(const CaseFile &case_file, const MeshData &mesh) : mesh(mesh) {
  for (const Section *section : case_file.named("Barrier")) {
    Barrier &barrier = barriers.emplace_back(Barrier{section, {}, {}, {}});
    if (const Entry &where = (*section)["Where"]; where.is_given)
      barrier.where = read_scalar_field(where, dim);
    else
      barrier.groups = find_groups(mesh, dim - 1, section->name);
    if (const auto names = group_names(mesh, dim - 1); !barrier.where && barrier.groups.empty())
      section->heading.refuse("The mesh has no group of faces called ", in_quotes(section->name),
                              ". Set Where",
                              names.empty() ? "" : ", or use one of: " + joined(names), ".");
    if (const Entry &resistance = (*section)["Resistance"]; folded(resistance.text) != "sealed")
      barrier.resistance = read_scalar_field(resistance, dim);
  }
}

template <int dim>
auto Barriers<dim>::find_grouped_faces(const dealii::Triangulation<dim> &triangulation) const
    -> GroupedFaces {
  std::map<std::vector<unsigned int>, unsigned int> group_sets;
  for (const MeshData::Element &face : mesh.faces)
    if (std::any_of(barriers.begin(), barriers.end(), [&](const Barrier &barrier) {
          return is_in_any(mesh, face.group_set, barrier.groups);
        })) {
      std::vector<unsigned int> key(face.vertices.begin(),
                                    face.vertices.begin() + n_vertices(face.shape));
      std::sort(key.begin(), key.end());
      group_sets[key] = face.group_set;
    }
  GroupedFaces grouped;
  if (group_sets.empty())
    return grouped;
  std::vector<unsigned int> key;
  for (const auto &cell : triangulation.cell_iterators_on_level(0))
    for (const auto &face : cell->face_iterators()) {
      key.clear();
      for (const unsigned int v : face->vertex_indices())
        key.push_back(face->vertex_index(v));
      std::sort(key.begin(), key.end());
      const auto found = group_sets.find(key);
      if (found == group_sets.end())
        continue;
      for (std::vector parts = {face}; !parts.empty();) {
        const auto part = parts.back();
        parts.pop_back();
        grouped[part->index()] = found->second;
        for (unsigned int child = 0; child < part->n_children(); ++child)
          parts.push_back(part->child(child));
      }
    }
  return grouped;
}

template <int dim>
bool Barriers<dim>::holds(const Barrier &barrier, const GroupedFaces &grouped, int face,
                          const Position &center) const {
  if (barrier.where)
    return (*barrier.where)(center) != 0;
  const auto found = grouped.find(face);
  return found != grouped.end() && is_in_any(mesh, found->second, barrier.groups);
}

template <int dim>
decltype(TornMesh<dim>::AdditionalData::resistance)
Barriers<dim>::resistance(const Domain<dim> &domain, double viscosity) const {
  if (empty())
    return {};
  return [this, &domain, viscosity, grouped = find_grouped_faces(*domain.triangulation)](
             const CellIterator<dim> &cell, unsigned int face) {
    const Position center = domain.center_of(cell, face);
    const auto last = std::find_if(barriers.rbegin(), barriers.rend(), [&](const Barrier &barrier) {
      return holds(barrier, grouped, cell->face(face)->index(), center);
    });
    if (last == barriers.rend() || !last->resistance)
      return last == barriers.rend() ? 0. : internal::infinity;
    const double value = (*last->resistance)(center);
    if (value < 0)
      (*last->section)["Resistance"].refuse("The resistance at ", describe_position(center, dim),
                                            " is ", value, ". Give one from 0 up, or sealed.");
    return viscosity * value;
  };
}

template <int dim>
bool Barriers<dim>::holds_on_fault(const Barrier &barrier, const GroupedFaces &grouped,
                                   const Domain<dim> &domain) const {
  const internal::ActiveConnections<dim> active(*domain.triangulation,
                                                {Tear::none, 1, {}, domain.connections});
  for (const auto &facing : active.facings)
    for (unsigned int side = 0; side < 2; ++side)
      if (holds(barrier, grouped, facing.cells[side]->face_index(facing.faces[side].number),
                domain.center_of(facing.cells[side], facing.faces[side].number)))
        return true;
  return false;
}

template <int dim>
void Barriers<dim>::check(const Domain<dim> &domain, const internal::Communicator &ranks) const {
  const GroupedFaces grouped = find_grouped_faces(*domain.triangulation);
  for (const Barrier &barrier : barriers) {
    bool has_face = false;
    ranks.together([&] {
      for (const auto &cell : domain.triangulation->active_cell_iterators())
        for (unsigned int f = 0; f < cell->n_faces() && cell->is_locally_owned() && !has_face; ++f)
          has_face = !cell->at_boundary(f) && !cell->face(f)->has_children() &&
                     holds(barrier, grouped, cell->face(f)->index(), domain.center_of(cell, f));
    });
    if (ranks.any(has_face) || holds_on_fault(barrier, grouped, domain))
      continue;
    if (barrier.where)
      (*barrier.section)["Where"].refuse(
          "No centre of a face between two permeable cells meets the condition. Put the barrier on "
          "faces of the mesh, and allow for rounding, as in abs(x - 5) < 1e-6.");
    barrier.section->heading.refuse("That group has no face between two permeable cells. Name "
                                    "another, or remove the section.");
  }
}

template class Barriers<2>;
template class Barriers<3>;

} // namespace dualflux::program
