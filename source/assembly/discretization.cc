#include "assembly/discretization.h"

#include "assembly/link_terms.h"
#include "assembly/overlap_terms.h"

#include <set>

namespace dualflux::internal {

namespace {

template <int dim>
FlowModel<dim> for_cells_of(const DualData<dim> &data, FlowModel<dim> model) {
  if (!data.torn)
    return model;
  const auto value = [torn = data.torn, mobility = model.mobility](const CellIterator<dim> &cell,
                                                                   const Point<dim> &x) {
    const bool is_torn = &cell->get_triangulation() == torn->triangulation;
    return mobility.value(is_torn ? torn->original_cells[cell->index()] : cell, x);
  };
  model.mobility = model.mobility.varies_within_cells()
                       ? Mobility<dim>::of_cell_and_position(value)
                       : Mobility<dim>::of_cell([value](const CellIterator<dim> &cell) {
                           return value(cell, cell->center());
                         });
  return model;
}

} // namespace

template <int dim>
Discretization<dim>::Discretization(std::shared_ptr<const DualData<dim>> dual_data,
                                    FlowModel<dim> flow_model, Bridges with)
    : shared_data(std::move(dual_data)), data(*shared_data),
      model(for_cells_of(data, std::move(flow_model))),
      stiffness_rule(data.reference.cell_rule(data.element.degree + 1)) {
  build(with);
  integrate_loads(data, sealed_components(), model, loads);
}

template <int dim>
Discretization<dim>::Discretization(std::shared_ptr<const DualData<dim>> dual_data,
                                    FlowModel<dim> flow_model, VolumeRule<dim> stiffness_rule,
                                    const LoadIntegrator &integrate)
    : shared_data(std::move(dual_data)), data(*shared_data),
      model(for_cells_of(data, std::move(flow_model))), is_all_in_model(false),
      stiffness_rule(std::move(stiffness_rule)) {
  build(Bridges::included);
  integrate(*this, sealed_components(), loads);
}

template <int dim>
void Discretization<dim>::build(Bridges with) {
  pressure_measures.assign(data.faces.size(), 0.);
  face_dofs = dofs_on_faces(data.element, data.reference);
  if (data.has_periodicity) {
    images.assign(data.n_local_dofs(), no_index);
    for (unsigned int i = 0; i < data.masters.size(); ++i)
      if (data.masters[i].size() == 1 && std::abs(data.masters[i][0].weight - 1) < 1e-12)
        images[data.constrained_dofs[i]] = images[data.masters[i][0].index] =
            data.masters[i][0].index;
  }
  list_boundary_ids();
  check_model();
  data.communicator.together([&] { integrate_terms(with); });
  data.sum_over_ranks(pressure_measures);
  for (unsigned int v = 0; v < data.n_owned_volumes(); ++v)
    if (const auto faces = data.volume_faces[v]; std::any_of(
            faces.begin(), faces.end(), [&](unsigned int f) { return pressure_measures[f] > 0; }))
      open_volumes.push_back(v);
  components = find_components(data, [&](const CouplingVisitor &couple) {
    LocalTerm term;
    for (const TermList *list : terms)
      for (unsigned int index = 0; index < list->size(); ++index) {
        list->describe(index, term);
        couple(term.dofs, list->anchors_pressure());
      }
  });
}

template <int dim>
void Discretization<dim>::list_boundary_ids() {
  std::set<dealii::types::boundary_id> ids;
  for (const auto &face : data.faces)
    if (face.outside == no_index && face.boundary_id != seam_boundary_id)
      ids.insert(face.boundary_id);
  boundary_ids = data.communicator.all_gather(std::vector(ids.begin(), ids.end()));
  ids.insert(boundary_ids.begin(), boundary_ids.end());
  boundary_ids.assign(ids.begin(), ids.end());
}

template <int dim>
unsigned int Discretization<dim>::boundary_number(dealii::types::boundary_id id) const {
  const auto found = std::lower_bound(boundary_ids.begin(), boundary_ids.end(), id);
  if (found == boundary_ids.end() || *found != id)
    refuse("No face of the mesh has the boundary id ", id,
           ". Ask for one that it has, and set the ids before building the DualMesh.");
  return found - boundary_ids.begin();
}

template <int dim>
void Discretization<dim>::check_model() const {
  if (!std::isfinite(model.density * model.gravity.norm()))
    refuse("The density or gravity is not a finite number. Correct it.");
  for (const auto *list : {&model.pressures, &model.outflows})
    for (const BoundaryValue<dim> &boundary : *list) {
      if (!std::binary_search(boundary_ids.begin(), boundary_ids.end(), boundary.id))
        refuse("The model has data for boundary id ", boundary.id,
               ", which no face of the mesh has. Set the ids before building the DualMesh.");
      if (value_on(model.pressures, boundary.id) && value_on(model.outflows, boundary.id))
        refuse("Boundary id ", boundary.id, " has both a pressure and an outflow. Give only one.");
    }
}

template <int dim>
Components Discretization<dim>::sealed_components() const {
  // A volume whose pressure is fixed has no balance. Without a face of given pressure, whatever it
  // lacks would appear from nowhere, unless the rest of a closed part leaves it nothing to lack.
  const std::size_t n = components.size();
  std::vector<double> counts(2 * n, 0.);
  std::vector<unsigned int> pins;
  for (unsigned int v = 0; v < data.n_owned_volumes(); ++v)
    if (data.volume_kinds[v] == VolumeKind::fixed_pressure) {
      counts[components.of_volume[v]] += 1;
      if (!std::binary_search(open_volumes.begin(), open_volumes.end(), v)) {
        counts[n + components.of_volume[v]] += 1;
        pins.push_back(v);
      }
    }
  data.communicator.reduce(counts, MPI_SUM);
  data.communicator.together([&] {
    for (const unsigned int v : pins)
      if (!model.pressures.empty())
        refuse("The constraints fix the pressure at ", describe(data.volume_centers[v]),
               ", where the model gives none. List all pressure boundaries in the model, or none.");
      else if (counts[components.of_volume[v]] > 1)
        refuse(
            "The constraints fix the pressure at a single vertex, near ",
            describe(data.volume_centers[v]),
            ", and elsewhere too. Fluid would appear or vanish there unaccounted. Fix it on whole "
            "faces, or use a Well. If it is only pinned in a closed or periodic domain, pass the "
            "constraints without that pin.");
  });
  Components sealed = components;
  for (std::size_t part = 0; part < n; ++part) {
    if (!components[part].is_closed && counts[part] == 0)
      refuse("The constraints fix only unknowns that are not at vertices. Pin a vertex instead, or "
             "nothing: a closed domain gets zero mean pressure.");
    if (counts[n + part] > 0)
      sealed.parts[part].is_closed = true;
  }
  return sealed;
}

template <int dim>
void Discretization<dim>::integrate_stiffness() const {
  if (!cells->is_stiffness_integrated())
    data.communicator.together([&] { cells->integrate_stiffness(stiffness_rule); });
}

template <int dim>
bool Discretization<dim>::has_given_pressure(unsigned int cell, unsigned int face) const {
  const auto &dofs = face_dofs[face];
  const bool is_fixed = std::all_of(dofs.begin(), dofs.end(), [&](unsigned int i) {
    return data.dof_kinds[data.dofs_of(cell)[i]] == DofKind::fixed;
  });
  const auto id = data.cells[cell]->face(face)->boundary_id();
  if (model.pressures.empty())
    return is_fixed && id != seam_boundary_id && value_on(model.outflows, id) == nullptr;
  const bool is_named = value_on(model.pressures, id) != nullptr;
  if (is_named && std::any_of(dofs.begin(), dofs.end(), [&](unsigned int i) {
        return data.dof_kinds[data.dofs_of(cell)[i]] == DofKind::free;
      }))
    refuse("The model gives a pressure on boundary id ", id,
           ", but the constraints leave unknowns free there. Call "
           "VectorTools::interpolate_boundary_values() for that id.");
  return is_named;
}

/// A serial mesh need not know its periodicity, but the constraints show it: each free vertex of
/// the face has an image. On a wall between two periodic sides, they are images of each other.
template <int dim>
bool Discretization<dim>::is_periodic(unsigned int cell, unsigned int face) const {
  if (!data.has_periodicity ||
      value_on(model.outflows, data.cells[cell]->face(face)->boundary_id()) != nullptr)
    return false;
  if (data.cells[cell]->has_periodic_neighbor(face))
    return true;
  std::set<unsigned int> seen = {no_index};
  for (const unsigned int i : face_dofs[face])
    if (const unsigned int dof = data.dofs_of(cell)[i];
        i < data.reference.n_vertices() && data.dof_kinds[dof] != DofKind::fixed &&
        data.hanging_vertices.count(dof) == 0 && !seen.insert(images[dof]).second)
      return false;
  return seen.size() > 1;
}

template <int dim>
void Discretization<dim>::integrate_terms(Bridges with) {
  std::vector<unsigned int> inside;
  std::vector<unsigned int> at_given_pressure;
  for (unsigned int i = 0; i < data.side_pieces.size(); ++i)
    if (const SidePiece &piece = data.side_pieces[i]; piece.outside != no_index)
      inside.push_back(i);
    else if (has_given_pressure(piece.cell,
                                data.reference.sub_cells[piece.vertex].cell_face[piece.axis]))
      at_given_pressure.push_back(i);
  cells = std::make_unique<CellTerms<dim>>(data, model);
  interior_sides = std::make_unique<SideTerms<dim>>(data, model, std::move(inside));
  pressure_sides = std::make_unique<SideTerms<dim>>(data, model, std::move(at_given_pressure));
  terms = {cells.get(), interior_sides.get(), pressure_sides.get()};
  if (data.torn) {
    TraceBounds<dim> bounds(data, model);
    seams = std::make_unique<SeamTerms<dim>>(data, model, bounds);
    terms.push_back(seams.get());
    if (data.torn->seams.has_overlaps) {
      overlaps = std::make_unique<OverlapTerms<dim>>(data, model, bounds);
      terms.push_back(overlaps.get());
    }
    if (data.torn->seams.has_links) {
      links = std::make_unique<LinkTerms<dim>>(data, model);
      terms.push_back(links.get());
    }
  }
  if (data.torn && data.torn->seams.has_contacts && with == Bridges::included) {
    bridges = std::make_unique<BridgeTerms<dim>>(data, model);
    terms.push_back(bridges.get());
  }
  for (unsigned int index = 0; index < pressure_sides->size(); ++index)
    pressure_measures[pressure_sides->piece(index).face] += pressure_sides->measure(index);
}

template <int dim>
void Discretization<dim>::imbalances(const std::vector<double> &face_fluxes,
                                     DistributedVector &result) const {
  const std::vector<double> rates = loads.volume_rates();
  for (unsigned int v = 0; v < data.n_owned_volumes(); ++v)
    result.local_element(v) = data.volume_kinds[v] == VolumeKind::constrained
                                  ? data.net_outflow(v, face_fluxes) - rates[v]
                                  : 0.;
}

template class Discretization<2>;
template class Discretization<3>;

} // namespace dualflux::internal
