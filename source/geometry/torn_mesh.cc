#include <dualflux/geometry/torn_mesh.h>

#include "geometry/cell_shape.h"
#include "geometry/mapped_points.h"
#include "geometry/torn_data.h"

namespace dualflux {

template <int dim>
TornMesh<dim>::TornMesh(const dealii::Triangulation<dim> &triangulation,
                        const Mobility<dim> &mobility, const AdditionalData &options)
    : TornMesh(internal::linear_mapping(triangulation), triangulation, mobility, options) {}

template <int dim>
TornMesh<dim>::TornMesh(const dealii::Mapping<dim> &mapping,
                        const dealii::Triangulation<dim> &triangulation,
                        const Mobility<dim> &mobility, const AdditionalData &options) {
  internal::TearPlan<dim> plan(triangulation, mobility, options);
  internal::check_mapping_fits(mapping, triangulation);
  const auto torn = internal::make_torn_triangulation(plan);
  internal::find_seam_pieces(plan, torn->seams);
  plan.communicator.together([&] {
    torn->mapping = internal::make_torn_mapping(plan, mapping);
    internal::find_contacts(plan, mapping, torn->seams);
  });
  torn->seams.has_contacts = plan.communicator.any(torn->seams.contacts.n_owned > 0);

  torn->original = &triangulation;
  torn->original_mapping = mapping.clone();
  torn->options = options;
  torn->options.resistance = nullptr;
  torn->given_barriers = std::move(plan.given_barriers);
  torn->options.interior_boundary = nullptr;
  torn->interior_boundaries = std::move(plan.interior_boundaries);
  torn->has_interior_boundaries = plan.communicator.any(!torn->interior_boundaries.empty());
  torn->has_pinched_cells =
      plan.communicator.any(options.connections && std::any_of(plan.cells.begin(), plan.cells.end(),
                                                               internal::is_pinched<dim>));
  torn->original_cells = std::move(plan.cells);
  torn->numbers = std::move(plan.numbers);
  torn->change_listener = triangulation.signals.any_change.connect(
      [changed = &torn->has_original_changed] { *changed = true; });
  data = torn;
}

template <int dim>
const dealii::Triangulation<dim> &TornMesh<dim>::get_triangulation() const {
  return *data->triangulation;
}

template <int dim>
const dealii::Mapping<dim> &TornMesh<dim>::get_mapping() const {
  return *data->mapping;
}

template <int dim>
CellIterator<dim> TornMesh<dim>::original_cell(const CellIterator<dim> &cell) const {
  if (&cell->get_triangulation() != data->triangulation || cell->is_artificial())
    internal::refuse("original_cell() needs a locally owned or ghost cell of get_triangulation().");
  data->check_unchanged();
  return data->original_cells[cell->index()];
}

template <int dim>
std::uint64_t TornMesh<dim>::n_seam_faces() const {
  return data->seams.n_faces;
}

template class TornMesh<2>;
template class TornMesh<3>;

} // namespace dualflux
