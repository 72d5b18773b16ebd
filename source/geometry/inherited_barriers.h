#pragma once

#include "geometry/shared_flags.h"
#include "geometry/torn_data.h"

namespace dualflux::internal {

/// The cell of a torn mesh's original that a cell is, or was refined from once. The cell may belong
/// to a copy of the original. Empty if this rank does not hold that cell.
template <int dim>
std::optional<CellIterator<dim>> original_ancestor(const TornData<dim> &torn,
                                                   CellIterator<dim> cell) {
  if (&cell->get_triangulation() == torn.original)
    return cell;
  const auto locate = [&](const CellIterator<dim> &known, const auto &again) -> CellIterator<dim> {
    if (known->level() == 0)
      return {torn.original, 0, known->index()};
    const CellIterator<dim> parent = again(known->parent(), again);
    return parent->is_active() ? parent
                               : parent->child(known->parent()->child_iterator_to_index(known));
  };
  cell = locate(cell, locate);
  return cell->is_active() && (!cell->is_artificial() || is_shared(*torn.original))
             ? std::optional(cell)
             : std::nullopt;
}

/// What some faces of the original have, for a face of it or of a copy that was refined once.
template <int dim, typename Faces>
std::optional<typename Faces::mapped_type>
inherited_value(const TornData<dim> &torn, const Faces &faces, const CellIterator<dim> &cell,
                unsigned int face) {
  const auto ancestor = faces.empty() ? std::nullopt : original_ancestor<dim>(torn, cell);
  if (!ancestor ||
      (!cell->at_boundary(face) && ancestor == original_ancestor<dim>(torn, cell->neighbor(face))))
    return std::nullopt;
  const auto found = faces.find({(*ancestor)->active_cell_index(), face});
  return found != faces.end() ? std::optional(found->second) : std::nullopt;
}

/// Options that tear the original, or such a copy, at the same barriers and interior boundaries.
template <int dim>
typename TornMesh<dim>::AdditionalData
with_barriers_of(const std::shared_ptr<const TornData<dim>> &torn, Tear tear) {
  typename TornMesh<dim>::AdditionalData options = torn->options;
  options.tear = tear;
  options.resistance = [torn](const CellIterator<dim> &cell, unsigned int face) {
    return inherited_value<dim>(*torn, torn->given_barriers, cell, face).value_or(0.);
  };
  if (torn->has_interior_boundaries)
    options.interior_boundary = [torn](const CellIterator<dim> &cell, unsigned int face) {
      return inherited_value<dim>(*torn, torn->interior_boundaries, cell, face);
    };
  return options;
}

} // namespace dualflux::internal
