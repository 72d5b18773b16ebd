#include <dualflux/geometry/dual_mesh.h>

#include "geometry/dual_data.h"

#include <optional>

namespace dualflux {

namespace internal {
namespace {

/// Builds on copies of those arguments that are temporaries.
template <int dim>
std::shared_ptr<const DualData<dim>>
dual_data_with_copies(const dealii::Mapping<dim> &mapping, bool copies_mapping,
                      const dealii::DoFHandler<dim> &dof_handler,
                      const dealii::AffineConstraints<double> &constraints, bool copies_constraints,
                      const VolumeChoice<dim> &choice) {
  struct Copies {
    std::unique_ptr<dealii::Mapping<dim>> mapping;
    std::optional<dealii::AffineConstraints<double>> constraints;
  };
  const auto copies = std::make_shared<Copies>();
  if (copies_mapping)
    copies->mapping = mapping.clone();
  if (copies_constraints)
    copies->constraints.emplace(constraints);
  const auto data = std::make_shared<DualData<dim>>(
      copies_mapping ? *copies->mapping : mapping, dof_handler,
      copies_constraints ? *copies->constraints : constraints, choice);
  data->owner = copies;
  return data;
}

} // namespace
} // namespace internal

template <int dim>
bool DualMesh<dim>::Face::at_boundary() const {
  return data->faces[number].outside == internal::no_index;
}

template <int dim>
dealii::types::boundary_id DualMesh<dim>::Face::boundary_id() const {
  return data->faces[number].boundary_id;
}

template <int dim>
auto DualMesh<dim>::Face::inside() const -> Index {
  return data->volumes->local_to_global(data->faces[number].inside);
}

template <int dim>
auto DualMesh<dim>::Face::outside() const -> Index {
  return at_boundary() ? dealii::numbers::invalid_dof_index
                       : data->volumes->local_to_global(data->faces[number].outside);
}

template <int dim>
double DualMesh<dim>::Face::measure() const {
  return data->faces[number].measure;
}

template <int dim>
dealii::Tensor<1, dim> DualMesh<dim>::Face::area_vector() const {
  return data->faces[number].area;
}

template <int dim>
dealii::Point<dim> DualMesh<dim>::Face::center() const {
  return data->faces[number].center;
}

template <int dim>
auto DualMesh<dim>::Volume::index() const -> Index {
  return data->volumes->local_to_global(number);
}

template <int dim>
double DualMesh<dim>::Volume::measure() const {
  return data->volume_measures[number];
}

template <int dim>
dealii::Point<dim> DualMesh<dim>::Volume::center() const {
  return data->volume_centers[number];
}

template <int dim>
bool DualMesh<dim>::Volume::has_multiplier() const {
  return data->volume_kinds[number] == internal::VolumeKind::constrained;
}

template <int dim>
unsigned int DualMesh<dim>::Volume::n_faces() const {
  return data->volume_faces[number].size();
}

template <int dim>
auto DualMesh<dim>::Volume::face(unsigned int f) const -> Face {
  if (f >= n_faces())
    internal::refuse("Volume ", index(), " has no face ", f, ". Stay below n_faces().");
  return {data, data->volume_faces[number][f]};
}

template <int dim>
double DualMesh<dim>::Volume::face_sign(unsigned int f) const {
  return data->sign(face(f).index(), number);
}

template <int dim>
auto DualMesh<dim>::Volume::neighbor_index(unsigned int f) const -> Index {
  return face_sign(f) > 0 ? face(f).outside() : face(f).inside();
}

template <int dim>
DualMesh<dim>::DualMesh(const dealii::Mapping<dim> &mapping,
                        const dealii::DoFHandler<dim> &dof_handler,
                        const dealii::AffineConstraints<double> &constraints,
                        const VolumeChoice<dim> &choice)
    : data(std::make_shared<internal::DualData<dim>>(mapping, dof_handler, constraints, choice)) {}

template <int dim>
DualMesh<dim>::DualMesh(const dealii::Mapping<dim> &&mapping,
                        const dealii::DoFHandler<dim> &dof_handler,
                        const dealii::AffineConstraints<double> &constraints,
                        const VolumeChoice<dim> &choice)
    : data(internal::dual_data_with_copies(mapping, true, dof_handler, constraints, false,
                                           choice)) {}

template <int dim>
DualMesh<dim>::DualMesh(const dealii::Mapping<dim> &mapping,
                        const dealii::DoFHandler<dim> &dof_handler,
                        const dealii::AffineConstraints<double> &&constraints,
                        const VolumeChoice<dim> &choice)
    : data(internal::dual_data_with_copies(mapping, false, dof_handler, constraints, true,
                                           choice)) {}

template <int dim>
DualMesh<dim>::DualMesh(const dealii::Mapping<dim> &&mapping,
                        const dealii::DoFHandler<dim> &dof_handler,
                        const dealii::AffineConstraints<double> &&constraints,
                        const VolumeChoice<dim> &choice)
    : data(internal::dual_data_with_copies(mapping, true, dof_handler, constraints, true, choice)) {
}

template <int dim>
auto DualMesh<dim>::n_volumes() const -> Index {
  return data->volumes->size();
}

template <int dim>
auto DualMesh<dim>::n_multipliers() const -> Index {
  return data->n_multipliers;
}

template <int dim>
unsigned int DualMesh<dim>::n_components() const {
  return data->components.size();
}

template <int dim>
unsigned int DualMesh<dim>::n_closed_components() const {
  return std::count_if(data->components.parts.begin(), data->components.parts.end(),
                       [](const internal::Component &part) { return part.is_closed; });
}

template <int dim>
unsigned int DualMesh<dim>::n_local_faces() const {
  return data->faces.size();
}

template <int dim>
auto DualMesh<dim>::block_sizes() const -> std::vector<Index> {
  return {data->dofs->size(), n_volumes()};
}

template <int dim>
const dealii::IndexSet &DualMesh<dim>::locally_owned_volumes() const {
  return data->volumes->locally_owned_range();
}

template <int dim>
dealii::IndexSet DualMesh<dim>::locally_relevant_volumes() const {
  dealii::IndexSet relevant = locally_owned_volumes();
  if (data->volumes->n_ghost_indices() > 0)
    relevant.add_indices(data->volumes->ghost_indices());
  return relevant;
}

template <int dim>
auto DualMesh<dim>::volume_iterators() const -> std::vector<Volume> {
  std::vector<Volume> volumes;
  volumes.reserve(internal_data()->n_owned_volumes());
  for (unsigned int v = 0; v < data->n_owned_volumes(); ++v)
    volumes.push_back({data.get(), v});
  return volumes;
}

template <int dim>
auto DualMesh<dim>::face_iterators() const -> std::vector<Face> {
  std::vector<Face> faces;
  faces.reserve(internal_data()->faces.size());
  for (unsigned int f = 0; f < data->faces.size(); ++f)
    if (data->faces[f].inside < data->n_owned_volumes())
      faces.push_back({data.get(), f});
  return faces;
}

template <int dim>
auto DualMesh<dim>::volume_index(const CellIterator<dim> &cell, unsigned int vertex) const
    -> Index {
  data->check_unchanged();
  if (!cell->is_active() || !cell->is_locally_owned() || vertex >= cell->n_vertices())
    internal::refuse("volume_index() needs a vertex of an active, locally owned cell.");
  return data->volumes->local_to_global(data->volumes_of(data->number_of(cell))[vertex]);
}

template <int dim>
const dealii::DoFHandler<dim> &DualMesh<dim>::get_dof_handler() const {
  return data->dof_handler;
}

template <int dim>
const dealii::Mapping<dim> &DualMesh<dim>::get_mapping() const {
  return data->mapping;
}

template <int dim>
const std::shared_ptr<const internal::DualData<dim>> &DualMesh<dim>::internal_data() const {
  data->check_unchanged();
  return data;
}

template class DualMesh<2>;
template class DualMesh<3>;

} // namespace dualflux
