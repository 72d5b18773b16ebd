#include "program/case/domain.h"

#include "geometry/cell_shape.h"
#include "geometry/shared_flags.h"
#include "mesh/distributed_cells.h"
#include "program/case/fields.h"
#include "program/case/text.h"

#include <dualflux/io/triangulation.h>

#include <deal.II/distributed/shared_tria.h>
#include <deal.II/distributed/tria.h>

namespace dualflux::program {

namespace {

template <int dim>
std::unique_ptr<dealii::Triangulation<dim>>
empty_triangulation(const Geology &geology, const internal::Communicator &ranks) {
  using Serial = dealii::Triangulation<dim>;
  using Shared = dealii::parallel::shared::Triangulation<dim>;
  // p4est grades the mesh at vertices, so a serial mesh must too, or results would differ.
  const auto smoothing =
      geology.refines_locally ? Serial::limit_level_difference_at_vertices : Serial::none;
  if (ranks.size() == 1)
    return std::make_unique<Serial>(smoothing);
  if (geology.part)
    return std::make_unique<internal::FullyDistributed<dim>>(ranks.get());

  // Every rank holds p4est's coarse mesh, so for a large one that is hardly refined it saves no
  // memory, and its set-up takes longer than the solve.
  constexpr std::size_t many_coarse_cells = 20000;
  const bool is_mostly_coarse = geology.mesh.cells.size() > many_coarse_cells &&
                                geology.refinements == 0 && !geology.refines_locally;
  if (!geology.job.is_simplex && !is_mostly_coarse && !geology.joins_far_cells)
    return std::make_unique<dealii::parallel::distributed::Triangulation<dim>>(ranks.get());

  auto shared =
      std::make_unique<Shared>(ranks.get(), smoothing, true, Shared::partition_custom_signal);
  const auto partition = [mesh = shared.get(), n_ranks = ranks.size()] {
    // Checkpoints rely on this order among cells with the same coordinate.
    std::vector<CellIterator<dim>> cells;
    for (const auto &cell : mesh->active_cell_iterators())
      cells.push_back(cell);
    std::stable_sort(cells.begin(), cells.end(),
                     [](const auto &a, const auto &b) { return a->index() < b->index(); });
    std::vector<Position> centers(cells.size());
    std::transform(cells.begin(), cells.end(), centers.begin(),
                   [](const auto &cell) { return position_of(cell->center()); });
    const std::vector<unsigned int> owners = internal::bisect(centers, n_ranks);
    for (std::size_t c = 0; c < cells.size(); ++c)
      cells[c]->set_subdomain_id(owners[c]);
  };
  shared->signals.create.connect(partition);
  shared->signals.post_refinement.connect(partition);
  return shared;
}

/// The faces that a Boundary section means.
struct FaceSelection {
  std::vector<unsigned int> groups;
  /// 2 axis + (0 or 1), for a side of the bounding box.
  std::optional<unsigned int> plane;
  bool is_rest = false;
};

FaceSelection select_faces(const Section &section, const Geology &geology) {
  const MeshData &mesh = geology.mesh;
  if (section["Where"].is_given)
    return {};
  FaceSelection selection = {find_groups(mesh, mesh.dimension - 1, section.name), {}, false};
  if (!selection.groups.empty())
    return selection;
  std::vector<std::string> names = mesh.logical_size[0] > 0
                                       ? std::vector<std::string>{"imin to kmax"}
                                       : group_names(mesh, mesh.dimension - 1);
  for (unsigned int plane = 0; plane < 2 * mesh.dimension; ++plane) {
    names.push_back(plane_name("xyz", plane));
    if (folded(section.name) == names.back() ||
        (geology.is_box && section.name == std::to_string(plane)))
      selection.plane = plane;
  }
  selection.is_rest = folded(section.name) == "all";
  if (!selection.plane && !selection.is_rest)
    section.heading.refuse("The mesh has no boundary called ", in_quotes(section.name),
                           ". Use one of: ", joined(names), ", all.");
  return selection;
}

template <int dim>
dealii::SymmetricTensor<2, dim> as_tensor(const MeshData::TensorComponents &components) {
  dealii::SymmetricTensor<2, dim> tensor;
  for (unsigned int i = 0; i < dim; ++i)
    for (unsigned int j = i; j < dim; ++j)
      tensor[i][j] = components[i == j ? i : 2 + i + j];
  return tensor;
}

} // namespace

template <int dim>
Domain<dim>::Domain(const CaseFile &case_file, const Geology &geology,
                    const internal::Communicator &ranks)
    : geology(geology), triangulation(empty_triangulation<dim>(geology, ranks)),
      mapping(create_mapping<dim>(geology.mesh)) {
  typename TornMesh<dim>::AdditionalData tearing;
  if (geology.part)
    internal::create_part(geology.mesh, *geology.part,
                          static_cast<internal::FullyDistributed<dim> &>(*triangulation), tearing);
  else
    create_triangulation(geology.mesh, *triangulation, tearing);
  connections = tearing.connections;
  const std::vector<bool> is_matched = assign_boundaries(case_file, ranks);
  if (geology.refinements > 0)
    triangulation->refine_global(geology.refinements);
  refine_locally(case_file["Mesh"], ranks);
  find_interior_boundaries(case_file, is_matched, ranks);

  if (const Entry &entry = case_file["Mesh"]["Thickness"];
      entry.is_given && !case_file["Upscaling"]["Sides"].is_given) {
    if (dim == 3)
      entry.refuse("A 3D model has its thickness in its mesh. Remove the key.");
    const Expression formula = read_scalar_field(entry, dim);
    if (formula.constant)
      read_positive_number(entry);
    thickness = as_field<dim>(formula);
  }
}

template <int dim>
std::vector<bool> Domain<dim>::assign_boundaries(const CaseFile &case_file,
                                                 const internal::Communicator &ranks) {
  const std::vector<const Section *> sections = case_file.named("Boundary");
  std::vector<FaceSelection> selections;
  selections.reserve(sections.size());
  for (const Section *section : sections)
    selections.push_back(select_faces(*section, geology));

  has_faces.assign(sections.size(), false);
  std::vector<bool> is_matched(sections.size(), false);
  for (const auto &cell : triangulation->cell_iterators_on_level(0))
    for (const unsigned int face : cell->face_indices()) {
      if (!cell->at_boundary(face) || !internal::has_area<dim>(cell, face))
        continue;
      const unsigned int group_set = cell->face(face)->boundary_id();
      const bool is_wall =
          group_set == geology.walls || (geology.part && group_set == geology.part->rim);
      unsigned int named = 0;
      unsigned int rest = 0;
      for (unsigned int i = 0; i < selections.size() && !is_wall; ++i) {
        const FaceSelection &selection = selections[i];
        if (selection.is_rest || is_in_any(geology.mesh, group_set, selection.groups) ||
            (selection.plane && internal::lies_in_side<dim>(cell, face, box(), *selection.plane))) {
          (selection.is_rest ? rest : named) = i + 1;
          is_matched[i] = true;
        }
      }
      const unsigned int id = named > 0 ? named : rest;
      cell->face(face)->set_boundary_id(id);
      if (id > 0)
        has_faces[id - 1] = true;
    }
  for (unsigned int i = 0; i < sections.size(); ++i) {
    is_matched[i] = ranks.any(is_matched[i]);
    has_faces[i] = ranks.any(has_faces[i]);
  }
  for (unsigned int i = 0; i < sections.size(); ++i)
    if (!is_matched[i] && selections[i].plane)
      sections[i]->heading.refuse("No boundary face of a permeable cell lies in that plane of the "
                                  "bounding box. Name another boundary, or remove the section.");
  return is_matched;
}

template <int dim>
bool Domain<dim>::has_interior_face(const InteriorFaces &faces, const GroupedFaces &grouped,
                                    const internal::Communicator &ranks) const {
  bool has_face = false;
  ranks.together([&] {
    for (const auto &cell : triangulation->active_cell_iterators())
      for (unsigned int f = 0; f < cell->n_faces() && cell->is_locally_owned() && !has_face; ++f)
        has_face = !cell->at_boundary(f) && !cell->face(f)->has_children() &&
                   faces.holds(geology.mesh, grouped, cell->face(f)->index(), center_of(cell, f));
  });
  return ranks.any(has_face);
}

template <int dim>
decltype(TornMesh<dim>::AdditionalData::interior_boundary) Domain<dim>::interior_boundary() const {
  if (interior_boundaries.empty())
    return {};
  std::vector<unsigned int> groups;
  for (const auto &entry : interior_boundaries)
    groups.insert(groups.end(), entry.second.groups.begin(), entry.second.groups.end());
  return [this, grouped = find_grouped_faces(geology.mesh, *triangulation, groups)](
             const CellIterator<dim> &cell, unsigned int face) {
    std::optional<dealii::types::boundary_id> last;
    const Position center = center_of(cell, face);
    for (const auto &[id, faces] : interior_boundaries)
      if (faces.holds(geology.mesh, grouped, cell->face(face)->index(), center))
        last = id;
    return last;
  };
}

template <int dim>
void Domain<dim>::find_interior_boundaries(const CaseFile &case_file, std::vector<bool> is_matched,
                                           const internal::Communicator &ranks) {
  const std::vector<const Section *> sections = case_file.named("Boundary");
  std::optional<std::vector<unsigned int>> inner_groups;
  for (unsigned int i = 0; i < sections.size(); ++i) {
    const Section &section = *sections[i];
    const Entry &where = section["Where"];
    const bool has_pressure = section.one_of("Pressure", "Head").is_given;
    if (where.is_given && !has_pressure)
      where.refuse("Interior faces need a Pressure or a Head. Give one, or use a Barrier section.");
    InteriorFaces faces;
    if (where.is_given)
      faces.where = read_scalar_field(where, dim);
    else if (has_pressure && geology.mesh.logical_size[0] == 0)
      faces.groups = find_groups(geology.mesh, dim - 1, section.name);
    if (!faces.groups.empty() && !inner_groups)
      inner_groups = groups_with_interior_faces(geology.mesh);
    const bool may_lie_inside =
        faces.where ||
        (inner_groups &&
         std::find_first_of(faces.groups.begin(), faces.groups.end(), inner_groups->begin(),
                            inner_groups->end()) != faces.groups.end());
    if (may_lie_inside &&
        has_interior_face(faces, find_grouped_faces(geology.mesh, *triangulation, faces.groups),
                          ranks)) {
      if (is_matched[i])
        notes.push_back(section.title() + " has interior faces too, and acts on both their sides.");
      is_matched[i] = true;
      if (!case_file["Upscaling"]["Sides"].is_given)
        interior_boundaries[i + 1] = faces;
    }
    if (!is_matched[i] && where.is_given)
      where.refuse(
          "No centre of a face between two permeable cells meets the condition. Put the boundary "
          "on faces of the mesh, and allow for rounding, as in abs(x - 5) < 1e-6.");
    if (!is_matched[i])
      section.heading.refuse("That group has no face on the boundary of a permeable cell. Name "
                             "another boundary, or remove the section.",
                             has_pressure ? "" : " Interior faces need a Pressure or a Head.");
  }

  std::vector<double> is_used(sections.size(), 0.);
  if (const auto id_of = interior_boundary())
    for (const auto &cell : triangulation->active_cell_iterators())
      for (unsigned int f = 0; f < cell->n_faces() && cell->is_locally_owned(); ++f)
        if (const auto id = cell->at_boundary(f) ? std::nullopt : id_of(cell, f))
          is_used[*id - 1] = 1;
  ranks.reduce(is_used, MPI_MAX);
  for (unsigned int i = 0; i < sections.size(); ++i)
    has_faces[i] = has_faces[i] || is_used[i] > 0;
  for (unsigned int i = 0; i < sections.size(); ++i)
    if (!has_faces[i])
      notes.push_back(sections[i]->title() +
                      " has no effect, because other sections take all its faces.");
}

template <int dim>
void Domain<dim>::refine_locally(const Section &section, const internal::Communicator &ranks) {
  const Entry &times = section["Local refinements"];
  const unsigned int max_times =
      internal::max_cell_level<dim> - std::min(geology.refinements, internal::max_cell_level<dim>);
  const unsigned int n_times = times.is_given ? read_whole_number(times, 0, max_times) : 1;
  if (!section["Refine where"].is_given) {
    if (times.is_given && n_times > 0)
      times.refuse("There is no condition to refine by. Set Refine where.");
    return;
  }
  const Expression condition = read_scalar_field(section["Refine where"], dim);
  double previously_flagged = 0;
  for (unsigned int i = 0; i < n_times; ++i) {
    double n_flagged = 0;
    ranks.together([&] {
      for (const auto &cell : triangulation->active_cell_iterators())
        if (cell->is_locally_owned() && condition(center_of(cell)) != 0) {
          cell->set_refine_flag();
          ++n_flagged;
        }
    });
    // Once a region is well resolved, all the children of its cells lie in it too.
    constexpr double well_resolved = 2000;
    constexpr double n_children = 1U << dim;
    n_flagged = ranks.sum(n_flagged);
    if (n_flagged == 0) {
      notes.push_back(internal::concatenate("Mesh/Refine where refined ", i, " of ", n_times,
                                            " times, because no cell's centre meets it",
                                            i > 0 ? " after that." : "."));
      return;
    }
    const bool is_resolved =
        n_flagged > well_resolved && n_flagged > 0.9 * n_children * previously_flagged;
    previously_flagged = n_flagged;
    JobSize job = geology.job;
    job.n_cells = static_cast<double>(triangulation->n_global_active_cells()) +
                  n_flagged * (std::pow(n_children, is_resolved && i > 0 ? n_times - i : 1) - 1);
    ranks.together([&] { job.check(times); });
    if (internal::is_shared(*triangulation))
      internal::share_refine_flags(*triangulation, ranks);
    triangulation->execute_coarsening_and_refinement();
  }
}

template <int dim>
Position Domain<dim>::center_of(const CellIterator<dim> &cell) const {
  if (geology.mesh.curved_nodes.empty())
    return position_of(cell->center());
  const auto vertices = mapping->get_vertices(cell);
  return position_of(std::accumulate(vertices.begin(), vertices.end(), dealii::Point<dim>()) /
                     (1U << dim));
}

template <int dim>
Position Domain<dim>::center_of(const CellIterator<dim> &cell, unsigned int face) const {
  if (geology.mesh.curved_nodes.empty())
    return position_of(cell->face(face)->center());
  dealii::Point<dim> unit;
  for (unsigned int d = 0; d < dim; ++d)
    unit[d] = d == face / 2 ? face % 2 : 0.5;
  return position_of(mapping->transform_unit_to_real_cell(cell, unit));
}

template <int dim>
RockSite Domain<dim>::site_of(const CellIterator<dim> &cell) const {
  const Position center = center_of(cell);
  return {geology.is_box ? 0 : coarse_cell_index<dim>(cell), center, center};
}

template <int dim>
Mobility<dim> Domain<dim>::mobility(double viscosity) const {
  const Rock &rock = *geology.rock;
  if (rock.is_uniform())
    return as_tensor<dim>(rock.permeability(0, {})) / viscosity;

  // A cell that is kept by its centre but impermeable in part takes its value from that centre.
  const auto of_cell = [this, &rock, viscosity](CellIterator<dim> cell) {
    auto permeability = rock.permeability(cell->material_id(), site_of(cell));
    if (is_impermeable(permeability))
      replaced_zero = center_of(cell);
    while (is_impermeable(permeability) && cell->level() > 0) {
      cell = cell->parent();
      permeability = rock.permeability(cell->material_id(), site_of(cell));
    }
    if (is_impermeable(permeability)) {
      const MeshData::Element &coarse = geology.mesh.cells[cell->index()];
      const Position center = program::center_of(geology.mesh, coarse);
      permeability = rock.permeability(coarse.group_set,
                                       {static_cast<std::size_t>(cell->index()), center, center});
    }
    return as_tensor<dim>(permeability) / viscosity;
  };
  if (!rock.varies_within_cells())
    return Mobility<dim>::of_cell(of_cell);
  const bool needs_cell = rock.n_file_cells() > 0 || !geology.mesh.permeability.empty();
  return Mobility<dim>::of_cell_and_position(
      [this, &rock, viscosity, of_cell, needs_cell](const CellIterator<dim> &cell,
                                                    const dealii::Point<dim> &x) {
        RockSite site = needs_cell ? site_of(cell) : RockSite();
        site.point = position_of(x);
        const auto permeability = rock.permeability(cell->material_id(), site);
        if (!is_impermeable(permeability))
          return as_tensor<dim>(permeability) / viscosity;
        replaced_zero = site.point;
        return of_cell(cell);
      });
}

template <int dim>
Porosity<dim> Domain<dim>::porosity() const {
  geology.rock->require_porosity();
  return [this](const CellIterator<dim> &cell, const dealii::Point<dim> &x) {
    return porosity_or_one(cell, x);
  };
}

template <int dim>
double Domain<dim>::porosity_or_one(const CellIterator<dim> &cell,
                                    const dealii::Point<dim> &x) const {
  RockSite site = site_of(cell);
  site.point = position_of(x);
  return geology.rock->porosity(cell->material_id(), site);
}

template <int dim>
ScalarField<dim> Domain<dim>::storage() const {
  if (!geology.rock->has_storage())
    return 0.;
  return ScalarField<dim>::of_cell_and_position(
      [this](const CellIterator<dim> &cell, const dealii::Point<dim> &x) {
        return geology.rock->storage(cell->material_id(), position_of(x));
      });
}

template <int dim>
CellRock Domain<dim>::rock_in(const CellIterator<dim> &cell) const {
  std::vector<Position> vertices;
  for (const dealii::Point<dim> &vertex : mapping->get_vertices(cell))
    vertices.push_back(position_of(vertex));
  return {*geology.rock, cell->material_id(), site_of(cell), vertices};
}

template <int dim>
double Domain<dim>::material_of(const CellIterator<dim> &cell) const {
  const auto &groups = geology.mesh.group_sets[cell->material_id()];
  return groups.empty() ? 0 : geology.mesh.groups[groups.front()].number;
}

template class Domain<2>;
template class Domain<3>;

} // namespace dualflux::program
