#include "assembly/discretization.h"

#include "assembly/effective_model.h"
#include "assembly/link_terms.h"
#include "assembly/overlap_terms.h"

#include <set>

namespace dualflux::internal {

template <int dim>
Discretization<dim>::Discretization(std::shared_ptr<const DualData<dim>> dual_data,
                                    FlowModel<dim> flow_model, const DiscretizationOptions &options)
    : shared_data(std::move(dual_data)), data(*shared_data), given_model(std::move(flow_model)),
      model(effective_model(data, given_model)), options(options),
      stiffness_rule(data.reference.cell_rule(data.element.degree + 1)) {
  build();
  if (!model.storage.is_zero())
    data.communicator.together(
        [&] { storage = std::make_shared<ExchangeTerms<dim>>(data, model.storage); });
  add_data(std::any_of(model.wells.begin(), model.wells.end(), is_bore<dim>)
               ? std::make_shared<BorePieces<dim>>(*this)
               : nullptr,
           {});
}

template <int dim>
Discretization<dim>::Discretization(const std::shared_ptr<const Discretization> &base,
                                    FlowModel<dim> flow_model,
                                    const std::vector<WellControl> &wanted)
    : shared_data(base->shared_data), data(*shared_data),
      origin(base->origin ? base->origin : base),
      given_model(with_rock_of(base->given_model, std::move(flow_model))),
      model(effective_model(data, given_model)), options(base->options), cells(base->cells),
      interior_sides(base->interior_sides), pressure_sides(base->pressure_sides),
      seams(base->seams), bridges(base->bridges), overlaps(base->overlaps), links(base->links),
      storage(model.storage.is_zero() ? nullptr : origin->storage),
      boundary_ids(base->boundary_ids), rock_components(base->rock_components),
      pressure_measures(base->pressure_measures), open_volumes(base->open_volumes),
      stiffness_rule(base->stiffness_rule), face_dofs(base->face_dofs), images(base->images) {
  check_model();
  std::copy_if(base->terms.begin(), base->terms.end(), std::back_inserter(terms),
               [](const TermList *list) { return !list->is_exchange(); });
  add_data(base->bores ? base->bores->pieces : nullptr, wanted);
}

template <int dim>
Discretization<dim>::Discretization(std::shared_ptr<const DualData<dim>> dual_data,
                                    FlowModel<dim> flow_model, VolumeRule<dim> stiffness_rule,
                                    const LoadIntegrator &integrate)
    : shared_data(std::move(dual_data)), data(*shared_data), given_model(std::move(flow_model)),
      model(effective_model(data, given_model)), is_all_in_model(false),
      stiffness_rule(std::move(stiffness_rule)) {
  build();
  components = rock_components;
  anchor_parts({});
  integrate(*this, sealed_components(), loads);
}

template <int dim>
void Discretization<dim>::build() {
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
  data.communicator.together([&] { integrate_terms(); });
  data.sum_over_ranks(pressure_measures);
  for (unsigned int v = 0; v < data.n_owned_volumes(); ++v)
    if (const auto faces = data.volume_faces[v]; std::any_of(
            faces.begin(), faces.end(), [&](unsigned int f) { return pressure_measures[f] > 0; }))
      open_volumes.push_back(v);
  rock_components = find_components(data, [&](const CouplingVisitor &couple) {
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
  std::for_each(model.wells.begin(), model.wells.end(), check_well<dim>);
  const auto check_ids = [&](const auto &list) {
    for (const auto &boundary : list) {
      if (!std::binary_search(boundary_ids.begin(), boundary_ids.end(), boundary.id))
        refuse("The model has data for boundary id ", boundary.id,
               ", which no face of the mesh has. Set the ids before building the DualMesh.");
      const bool has_pressure = value_on(model.pressures, boundary.id) != nullptr;
      const bool has_outflow = value_on(model.outflows, boundary.id) != nullptr;
      if (has_pressure && has_outflow)
        refuse("Boundary id ", boundary.id, " has both a pressure and an outflow. Give only one.");
      if ((has_pressure || has_outflow) && entry_on(model.leaks, boundary.id) != nullptr)
        refuse("Boundary id ", boundary.id,
               " is leaky, and has a pressure or an outflow too. Give its pressure with the leak "
               "alone.");
    }
  };
  check_ids(model.pressures);
  check_ids(model.outflows);
  check_ids(model.leaks);
  if (data.has_chosen_volumes && (!model.leaks.empty() || !model.storage.is_zero()))
    refuse("Leaky boundaries and storage need one control volume per vertex. Leave out the chosen "
           "control volumes.");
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
      else if (counts[components.of_volume[v]] > 1 || has_outer_pressure[components.of_volume[v]])
        refuse(
            "The constraints fix the pressure at a single vertex, near ",
            describe(data.volume_centers[v]),
            ", and elsewhere too. Fluid would appear or vanish there unaccounted. Fix it on whole "
            "faces, or use a Well. If it is only pinned in a closed or periodic domain, pass the "
            "constraints without that pin.");
  });
  Components sealed = components;
  for (std::size_t part = 0; part < n; ++part) {
    if (!components[part].is_closed && counts[part] == 0 && !has_outer_pressure[part])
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
    return is_fixed && id != seam_boundary_id && value_on(model.outflows, id) == nullptr &&
           entry_on(model.leaks, id) == nullptr;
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
  const auto id = data.cells[cell]->face(face)->boundary_id();
  if (!data.has_periodicity || value_on(model.outflows, id) != nullptr ||
      entry_on(model.leaks, id) != nullptr)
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
void Discretization<dim>::integrate_terms() {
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
  if (data.torn && data.torn->seams.has_contacts && options.with_bridges) {
    bridges = std::make_unique<BridgeTerms<dim>>(data, model);
    terms.push_back(bridges.get());
  }
  for (unsigned int index = 0; index < pressure_sides->size(); ++index)
    pressure_measures[pressure_sides->piece(index).face] += pressure_sides->measure(index);
}

template <int dim>
void Discretization<dim>::imbalances(const std::vector<double> &face_fluxes,
                                     const Withdrawals &withdrawals,
                                     DistributedVector &result) const {
  const std::vector<double> rates = volume_rates(withdrawals);
  for (unsigned int v = 0; v < data.n_owned_volumes(); ++v)
    result.local_element(v) = data.volume_kinds[v] == VolumeKind::constrained
                                  ? data.net_outflow(v, face_fluxes) - rates[v]
                                  : 0.;
}

template class Discretization<2>;
template class Discretization<3>;

} // namespace dualflux::internal
