#include "flow/given_pressures.h"

#include "assembly/discretization.h"
#include "base/compat.h"

#include <deal.II/dofs/dof_tools.h>

namespace dualflux::internal {

namespace {

/// Where to take a boundary value for an unknown on a seam: just inside the cell's own boundary
/// face if the value jumps at the seam, as it does at a sheet pile, and otherwise at the unknown
/// itself.
template <int dim>
Point<dim> own_side_of(const ScalarField<dim> &field, const CellIterator<dim> &cell,
                       const Point<dim> &point, const Point<dim> &face_center) {
  const Point<dim> beside = nudge_towards<dim>(cell, face_center)(point);
  const double here = field(point);
  return std::abs(field(beside) - here) >
                 0.1 * std::abs(field(face_center) - here) + 4 * epsilon * std::abs(here)
             ? beside
             : point;
}

template <int dim>
void constrain_pressures(const dealii::Mapping<dim> &mapping,
                         const dealii::DoFHandler<dim> &dof_handler,
                         const std::vector<BoundaryValue<dim>> &pressures,
                         dealii::AffineConstraints<double> &constraints) {
  const auto &element = dof_handler.get_fe();
  if (pressures.empty())
    return;
  const auto face_dofs =
      dofs_on_faces(element, ReferenceDual<dim>(dof_handler.get_triangulation()));
  MappedPoints<dim> support(mapping, element, element.get_unit_support_points());
  std::vector<GlobalIndex> indices(element.n_dofs_per_cell());

  const auto is_on_seam = [&](const CellIterator<dim> &cell, unsigned int i) {
    for (const unsigned int face : cell->face_indices())
      if (cell->face(face)->boundary_id() == seam_boundary_id &&
          std::binary_search(face_dofs[face].begin(), face_dofs[face].end(), i))
        return true;
    return false;
  };

  struct Given {
    const ScalarField<dim> *field = nullptr;
    Point<dim> point;
  };
  std::map<GlobalIndex, Given> given;
  for (const auto &cell : dof_handler.active_cell_iterators())
    for (unsigned int face = 0; !cell->is_artificial() && face < cell->n_faces(); ++face) {
      const auto *field =
          cell->at_boundary(face) ? value_on(pressures, cell->face(face)->boundary_id()) : nullptr;
      if (field == nullptr)
        continue;
      support.reinit(cell);
      cell->get_dof_indices(indices);
      Point<dim> center;
      for (const unsigned int i : face_dofs[face])
        center += support.point(i) / static_cast<double>(face_dofs[face].size());
      for (const unsigned int i : face_dofs[face])
        if (Given &entry = given[indices[i]]; std::less<>()(entry.field, field))
          entry = {field, is_on_seam(cell, i)
                              ? own_side_of<dim>(*field, cell, support.point(i), center)
                              : support.point(i)};
    }
  for (const auto &[dof, entry] : given)
    if (!constraints.is_constrained(dof)) {
      constraints.add_line(dof);
      constraints.set_inhomogeneity(dof,
                                    finite_value(*entry.field, entry.point, "boundary pressure"));
    }
}

} // namespace

template <int dim>
void make_pressure_constraints(const dealii::Mapping<dim> &mapping,
                               const dealii::DoFHandler<dim> &dof_handler,
                               const dealii::AffineConstraints<double> &given,
                               const std::vector<BoundaryValue<dim>> &pressures,
                               dealii::AffineConstraints<double> &constraints) {
  const auto &triangulation = dof_handler.get_triangulation();
  supported_element(dof_handler);
  check_mapping_fits(mapping, triangulation);
  const Communicator communicator(compat::communicator_of(triangulation));
  if (communicator.size() > 1) {
    const auto relevant = dealii::DoFTools::extract_locally_relevant_dofs(dof_handler);
    compat::reinit(constraints, dof_handler.locally_owned_dofs(), relevant);
  }
  if (triangulation.all_reference_cells_are_hyper_cube() && triangulation.n_levels() > 1)
    dealii::DoFTools::make_hanging_node_constraints(dof_handler, constraints);
  for (const auto &line : given.get_lines())
    if (!constraints.is_constrained(line.index)) {
      constraints.add_line(line.index);
      constraints.add_entries(line.index, line.entries);
      constraints.set_inhomogeneity(line.index, line.inhomogeneity);
    }
  communicator.together([&] { constrain_pressures(mapping, dof_handler, pressures, constraints); });
  constraints.close();
}

#define DUALFLUX_INSTANTIATE(dim)                                                                  \
  template void make_pressure_constraints(                                                         \
      const dealii::Mapping<dim> &, const dealii::DoFHandler<dim> &,                               \
      const dealii::AffineConstraints<double> &, const std::vector<BoundaryValue<(dim)>> &,        \
      dealii::AffineConstraints<double> &);
DUALFLUX_INSTANTIATE(2)
DUALFLUX_INSTANTIATE(3)
#undef DUALFLUX_INSTANTIATE

} // namespace dualflux::internal
