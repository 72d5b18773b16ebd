#include "program/case/geology.h"

#include "mesh/hexahedron.h"
#include "mesh/mesh_editing.h"
#include "program/case/box_mesh.h"
#include "program/case/cell_rock.h"
#include "program/case/text.h"

#include <dualflux/io/readers.h>

#include <algorithm>
#include <cmath>
#include <set>

namespace dualflux::program {

namespace {

/// Beyond these, the products of lengths, mobilities and pressures leave the range of a double.
constexpr double smallest_extent = 1e-12;
constexpr double largest_coordinate = 1e12;

Position read_per_axis(const Entry &entry, unsigned int dimension) {
  if (const auto numbers = read_numbers(entry, entry.text); numbers.size() == 1)
    return {numbers[0], numbers[0], dimension == 3 ? numbers[0] : 0.};
  return read_position(entry, entry.text, dimension);
}

void check_extent(const Entry &entry, const Box &box, unsigned int dimension) {
  for (unsigned int d = 0; d < dimension; ++d) {
    const double reach = std::max(std::abs(box.lower[d]), std::abs(box.upper[d]));
    if (const double extent = box.upper[d] - box.lower[d];
        !(extent >= std::max(smallest_extent, 1e-9 * reach) && reach <= largest_coordinate))
      entry.refuse("The mesh runs from ", internal::coordinate_text(box.lower[d]), " to ",
                   internal::coordinate_text(box.upper[d]), " along ", "xyz"[d],
                   ". Give a positive extent of at least 1e-12 m and 1e-9 of the coordinates, with "
                   "coordinates below 1e12 m.");
  }
}

} // namespace

Geology::Geology(const CaseFile &case_file, const JobSize &ranks) : job(ranks) {
  describe_job(case_file);
  is_box = !case_file["Mesh"]["File"].is_given;
  if (is_box)
    load_box(case_file);
  else
    load_file(case_file);
  joins_far_cells =
      folded(case_file["Upscaling"]["Sides"].text) == "periodic" ||
      (mesh.connections && mesh.connections->overlaps.size() + mesh.connections->links.size() > 0);
  if (!job.has_general_cells && has_mostly_general_cells()) {
    job.has_general_cells = true;
    job.check(case_file["Mesh"][is_box ? "Cells" : "File"]);
  }
  if (static_cast<double>(rock->n_file_cells()) > 1.5 * job.n_cells)
    notes.emplace_back("The mesh is coarser than the permeability file. Each cell takes the value "
                       "at its centre; nothing is averaged.");
  notes.insert(notes.end(), rock->notes.begin(), rock->notes.end());
  if (mesh.was_split)
    notes.emplace_back(mesh.dimension == 2
                           ? "Each cell was split into one quadrilateral per vertex."
                           : "Each cell was split into one hexahedron per vertex.");
}

void Geology::distribute(unsigned int rank) {
  if (!job.cuts_mesh || mesh.was_split || mesh.cells.size() < job.n_ranks)
    return;
  std::vector<Position> centers(mesh.cells.size());
  std::transform(mesh.cells.begin(), mesh.cells.end(), centers.begin(),
                 [&](const MeshData::Element &cell) { return center_of(mesh, cell); });
  part = internal::keep_part(mesh, internal::bisect(centers, job.n_ranks), rank);
}

bool Geology::has_mostly_general_cells() const {
  constexpr std::size_t n_samples = 63;
  std::size_t n_general = 0;
  for (std::size_t i = 0; i < n_samples; ++i) {
    const std::size_t c = i * mesh.cells.size() / n_samples;
    const MeshData::Element &cell = mesh.cells[c];
    const Position &first = mesh.vertices[cell.vertices[0]];
    const Position &last = mesh.vertices[cell.vertices[n_vertices(cell.shape) - 1]];
    RockSite here = {c, center_of(mesh, cell), {}};
    RockSite nearby = here;
    bool is_distorted = false;
    for (unsigned int d = 0; d < mesh.dimension; ++d) {
      here.point[d] = here.center[d] + 1e-4 * (first[d] - here.center[d]);
      nearby.point[d] = here.center[d] + 2e-4 * (first[d] - here.center[d]);
      is_distorted = is_distorted || std::abs(first[d] + last[d] - 2 * here.center[d]) >
                                         1e-14 * (std::abs(first[d]) + std::abs(last[d]));
    }
    if ((is_distorted && !job.is_simplex) ||
        rock->permeability(cell.group_set, here) != rock->permeability(cell.group_set, nearby))
      ++n_general;
  }
  return 2 * n_general > n_samples;
}

void Geology::describe_job(const CaseFile &case_file) {
  const Section &output = case_file["Output"];
  refinements = read_whole_number(case_file["Mesh"]["Refinements"], 0, 40);
  const Entry &dimension = case_file[""]["Dimension"];
  job.dimension = dimension.is_given ? read_whole_number(dimension, 2, 3) : 2;
  const Entry &simulate = case_file["Deck"]["Simulate"];
  const bool has_flood = read_flag(simulate);
  if (has_flood && !case_file["Mesh"]["File"].is_given)
    simulate.refuse("There is no deck. Name one as Mesh/File.");
  job.degree = has_flood && !case_file[""]["Degree"].is_written
                   ? 1
                   : read_whole_number(case_file[""]["Degree"], 1, 12);
  job.is_direct = folded(case_file["Solver"]["Type"].text) == "direct";
  job.writes_fields = read_flag(output["Fields"]);
  job.reconstructs = read_flag(output["Error bound"]) || output["Streamlines"].is_given ||
                     case_file["Adaptivity"]["Maximum unknowns"].is_given;
  refines_locally = case_file["Mesh"]["Refine where"].is_given ||
                    case_file["Adaptivity"]["Maximum unknowns"].is_given;
  const Entry &model = case_file["Transport"]["Model"];
  transport_model = has_flood && !model.is_written ? "two-phase" : folded(model.text);
  job.transports = transport_model != "none";
  // Checkpoints depend on how the mesh is held, and periodic sides need all of it.
  job.cuts_mesh = job.n_ranks > 1 && !job.transports && !refines_locally &&
                  !case_file["Transient"]["End time"].is_given &&
                  !case_file["Upscaling"]["Sides"].is_given;
}

bool Geology::must_split(const CaseFile &case_file) {
  return (read_flag(case_file["Mesh"]["Split cells"]) && !mesh.was_split) ||
         (job.is_simplex && (job.degree > 2 || refines_locally));
}

void Geology::check_size(const Entry &entry, double n_cells, bool will_split) {
  if (will_split) {
    n_cells *= job.is_simplex ? job.dimension + 1 : 1U << job.dimension;
    job.has_general_cells = job.has_general_cells || job.is_simplex;
    job.is_simplex = false;
  }
  job.cuts_mesh = job.cuts_mesh && !will_split && !job.is_simplex && refinements == 0 &&
                  (is_box || mesh.logical_size[0] > 0);
  job.n_cells = n_cells * std::exp2(job.dimension * refinements);
  job.n_coarse_cells = job.is_simplex ? job.n_cells : is_box ? 0 : n_cells;
  job.check(entry);
}

void Geology::load_box(const CaseFile &case_file) {
  const Section &section = case_file["Mesh"];
  const unsigned int dimension = mesh.dimension = job.dimension;
  const bool is_simplex = job.is_simplex =
      read_choice(section["Cell shape"], {"cube", "simplex"}) == 1;
  box.lower = read_per_axis(section["Origin"], dimension);
  const Position size = read_per_axis(section["Size"], dimension);
  const Position counts = read_per_axis(section["Cells"], dimension);
  GridSize cells = {1, 1, 1};
  double n_cells = !is_simplex ? 1 : dimension == 2 ? 2 : 5;
  for (unsigned int d = 0; d < dimension; ++d) {
    box.upper[d] = box.lower[d] + size[d];
    cells[d] = whole_number(section["Cells"], counts[d], 1, 4000000000U);
    n_cells *= counts[d];
  }
  check_extent(section["Size"], box, dimension);
  const bool splits = must_split(case_file);
  check_size(section[refinements > 0 ? "Refinements" : "Cells"], n_cells, splits);
  rock.emplace(case_file, mesh, box, file_size = cells);

  // Cubes come from as few coarse cells as can be, since every rank holds all of those.
  bool has_holes = is_simplex || splits;
  if (!has_holes) {
    for (unsigned int d = 0; d < dimension; ++d)
      cells[d] <<= refinements;
    refinements = 0;
    const std::size_t n_checked = rock->is_uniform() ? 1 : cells[0] * cells[1] * cells[2];
    for (std::size_t index = 0; index < n_checked && !has_holes; ++index) {
      const Position center = box_cell_center(box, cells, index);
      has_holes = is_impermeable(rock->permeability(0, {0, center, center}));
    }
    const auto is_even = [](std::size_t count) { return count % 2 == 0; };
    const auto coarse_size = [&] { return cells[0] * cells[1] * cells[2] >> dimension; };
    for (; !has_holes && std::all_of(cells.begin(), cells.begin() + dimension, is_even) &&
           coarse_size() >= 16;
         ++refinements)
      for (unsigned int d = 0; d < dimension; ++d)
        cells[d] /= 2;
  }
  job.cuts_mesh = job.cuts_mesh && refinements == 0;
  if (!job.is_simplex)
    job.n_coarse_cells = job.n_cells / std::exp2(dimension * refinements);
  job.check(section["Cells"]);
  mesh = make_box_mesh(dimension, box, cells, is_simplex);
  if (splits)
    split_into_cubes(mesh);
  if (has_holes)
    remove_impermeable_cells(case_file);
}

void Geology::load_file(const CaseFile &case_file) {
  const Section &section = case_file["Mesh"];
  for (const char *key : {"Origin", "Size", "Cells", "Cell shape"})
    if (section[key].is_given)
      section[key].refuse(
          "This key describes a box, but the mesh comes from a file. Remove one of the two.");
  if (const std::filesystem::path file = case_file.path_of(section["File"]);
      read_flag(case_file["Deck"]["Simulate"]))
    std::tie(mesh, flood) = internal::read_deck_flood(file);
  else
    mesh = read_mesh(file);
  notes = mesh.notes;
  if (const Entry &dimension = case_file[""]["Dimension"];
      dimension.is_given && job.dimension != mesh.dimension)
    dimension.refuse("The mesh file has dimension ", mesh.dimension,
                     ". Remove the key, or correct it.");
  job.dimension = mesh.dimension;
  job.is_simplex = n_vertices(mesh.cells.front().shape) == mesh.dimension + 1;
  box = bounding_box(mesh);
  check_extent(section["File"], box, mesh.dimension);
  bool splits = must_split(case_file);
  // Multipliers belong to the deck's own cells, and refining gives the same sub-cells.
  if (splits && mesh.connections && mesh.logical_size[0] > 0) {
    splits = false;
    ++refinements;
  }
  part_named_boundaries(case_file);
  add_index_boundaries(case_file);
  check_size(section[refinements > 0 ? "Refinements" : "File"],
             static_cast<double>(mesh.cells.size()), splits);
  rock.emplace(case_file, mesh, box, file_size = mesh.logical_size);
  if (rock->is_uniform() && !case_file["Rock"]["Permeability"].is_given &&
      !rock->fluid.uses_conductivity && case_file.named("Rock").empty())
    notes.emplace_back(
        "Neither the mesh file nor a Rock section gives a permeability, so it is 1 m^2.");
  if (mesh.cells.size() < mesh.logical_size[0] * mesh.logical_size[1] * mesh.logical_size[2])
    for (const Section *boundary : case_file.named("Boundary"))
      if (folded(boundary->name) == "all")
        notes.emplace_back("Boundary all includes the faces against the deck's inactive cells.");
  if (splits)
    split_into_cubes(mesh);
  remove_impermeable_cells(case_file);
}

void Geology::part_named_boundaries(const CaseFile &case_file) {
  if (!mesh.connections)
    return;
  std::vector<unsigned int> groups;
  for (const Section *section : case_file.named("Boundary"))
    for (const unsigned int group : find_groups(mesh, mesh.dimension - 1, section->name))
      groups.push_back(group);
  const auto named =
      group_sets_by_face(mesh, [&](unsigned int set) { return is_in_any(mesh, set, groups); });
  auto &overlaps = mesh.connections->overlaps;
  const auto end =
      std::remove_if(overlaps.begin(), overlaps.end(), [&](const Connections::Overlap &overlap) {
        return std::any_of(
            overlap.faces.begin(), overlap.faces.end(),
            [&](const Connections::Overlap::Face &face) {
              return named.count(internal::key_of_part(mesh.cells[face.cell], face.vertices)) > 0;
            });
      });
  if (end != overlaps.end())
    notes.emplace_back(
        "Faces that a Boundary section names are not joined to those that they touch.");
  overlaps.erase(end, overlaps.end());
}

void Geology::add_index_boundaries(const CaseFile &case_file) {
  const std::vector<const Section *> sections = case_file.named("Boundary");
  for (unsigned int plane = 0; plane < 6 && mesh.logical_size[0] > 0; ++plane) {
    const std::string name = plane_name("ijk", plane);
    if (std::none_of(sections.begin(), sections.end(),
                     [&](const Section *section) { return folded(section->name) == name; }))
      continue;
    const unsigned int axis = plane / 2;
    const std::size_t index = plane % 2 == 0 ? 0 : mesh.logical_size[axis] - 1;
    // The faces of a hexahedron come in pairs across its third, second and first axis.
    const unsigned int face =
        2 * (2 - axis) + (plane + (axis == 2 && mesh.is_k_reversed ? 1 : 0)) % 2;
    mesh.group_sets.push_back({static_cast<unsigned int>(mesh.groups.size())});
    mesh.groups.push_back({2, -1, name});
    for (const MeshData::Element &cell : mesh.cells)
      if (deck_index(mesh, cell)[axis] == index) {
        mesh.faces.push_back(internal::face_element(cell, face));
        mesh.faces.back().group_set = static_cast<unsigned int>(mesh.group_sets.size() - 1);
      }
  }
}

void Geology::remove_impermeable_cells(const CaseFile &case_file) {
  std::vector<bool> is_removed(mesh.cells.size());
  for (std::size_t c = 0; c < mesh.cells.size(); ++c) {
    const Position center = center_of(mesh, mesh.cells[c]);
    is_removed[c] =
        is_impermeable(rock->permeability(mesh.cells[c].group_set, {c, center, center}));
    if (is_removed[c] && !mesh.porosity.empty())
      removed_pore_volume +=
          mesh.porosity[c] * internal::Hexahedron::of(mesh, mesh.cells[c]).volume();
    if (is_removed[c] && !lost_rock) {
      std::vector<Position> vertices(n_vertices(mesh.cells[c].shape));
      for (unsigned int v = 0; v < vertices.size(); ++v)
        vertices[v] = mesh.vertices[mesh.cells[c].vertices[v]];
      const CellRock inside(*rock, mesh.cells[c].group_set, {c, center, center}, vertices);
      if (inside.mixes_file_cells || inside.greatest > 0)
        lost_rock = center;
    }
  }
  const std::size_t n_removed = std::count(is_removed.begin(), is_removed.end(), true);
  if (n_removed == mesh.cells.size())
    internal::refuse(case_file.file.string(),
                     ": The permeability is zero in every cell. Give some a positive one.");
  if (n_removed == 0)
    return;
  walls = cut_out_cells(mesh, is_removed);
  notes.push_back(internal::concatenate(
      n_removed, " cells of zero permeability were removed from the domain."));
}

} // namespace dualflux::program
