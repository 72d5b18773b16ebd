#include "program/case/barriers.h"

#include "geometry/active_connections.h"
#include "program/case/text.h"

namespace dualflux::program {

template <int dim>
Barriers<dim>::Barriers(const CaseFile &case_file, const MeshData &mesh) : mesh(mesh) {
  for (const Section *section : case_file.named("Barrier")) {
    Barrier &barrier = barriers.emplace_back(Barrier{{}, section, {}});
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
GroupedFaces Barriers<dim>::grouped_faces(const Domain<dim> &domain) const {
  std::vector<unsigned int> groups;
  for (const Barrier &barrier : barriers)
    groups.insert(groups.end(), barrier.groups.begin(), barrier.groups.end());
  return find_grouped_faces(mesh, *domain.triangulation, groups);
}

template <int dim>
decltype(TornMesh<dim>::AdditionalData::resistance)
Barriers<dim>::resistance(const Domain<dim> &domain, double viscosity) const {
  if (empty())
    return {};
  return [this, &domain, viscosity, grouped = grouped_faces(domain)](const CellIterator<dim> &cell,
                                                                     unsigned int face) {
    const Position center = domain.center_of(cell, face);
    const auto last = std::find_if(barriers.rbegin(), barriers.rend(), [&](const Barrier &barrier) {
      return barrier.holds(mesh, grouped, cell->face(face)->index(), center);
    });
    if (last == barriers.rend() || !last->resistance)
      return last == barriers.rend() ? 0. : internal::infinity;
    const double value = (*last->resistance)(center);
    if (value < 0)
      (*last->section)["Resistance"].refuse("The resistance at ", describe_position(center, dim),
                                            " is ", value, ". Give one from 0 up, or sealed.");
    return viscosity * value / domain.thickness(point_of<dim>(center));
  };
}

template <int dim>
bool Barriers<dim>::holds_on_fault(const Barrier &barrier, const GroupedFaces &grouped,
                                   const Domain<dim> &domain) const {
  const internal::ActiveConnections<dim> active(*domain.triangulation,
                                                {Tear::none, 1, {}, domain.connections});
  for (const auto &facing : active.facings)
    for (unsigned int side = 0; side < 2; ++side)
      if (barrier.holds(mesh, grouped, facing.cells[side]->face_index(facing.faces[side].number),
                        domain.center_of(facing.cells[side], facing.faces[side].number)))
        return true;
  return false;
}

template <int dim>
void Barriers<dim>::check(const Domain<dim> &domain, const internal::Communicator &ranks) const {
  const GroupedFaces grouped = grouped_faces(domain);
  for (const Barrier &barrier : barriers) {
    if (domain.has_interior_face(barrier, grouped, ranks) ||
        ranks.any(holds_on_fault(barrier, grouped, domain)))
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
