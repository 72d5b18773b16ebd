#include "program/case/rock.h"

#include "base/checksum.h"
#include "base/definiteness.h"
#include "base/units.h"
#include "mesh/hexahedron.h"
#include "program/case/text.h"

#include <algorithm>
#include <cmath>

namespace dualflux::program {

namespace {

MeshData::TensorComponents tensor_from(const std::array<double, 6> &values, std::size_t count,
                                       unsigned int dimension) {
  if (count == 1)
    return {values[0], values[0], dimension == 3 ? values[0] : 0., 0, 0, 0};
  if (dimension == 2)
    return {values[0], values[1], 0, count == 3 ? values[2] : 0., 0, 0};
  return values;
}

std::array<Position, 3> as_matrix(const MeshData::TensorComponents &k) {
  return {{{k[0], k[3], k[4]}, {k[3], k[1], k[5]}, {k[4], k[5], k[2]}}};
}

} // namespace

Rock::Rock(const CaseFile &case_file, const MeshData &mesh, const Box &box,
           const GridSize &default_file_size)
    : fluid(case_file, mesh.dimension), mesh(mesh), case_name(case_file.file.string()),
      permeabilities(mesh.group_sets.size()), porosities(mesh.group_sets.size()),
      storages(mesh.group_sets.size()) {
  add_section(case_file, case_file["Rock"], box, default_file_size);
  for (const Section *section : case_file.named("Rock"))
    add_section(case_file, *section, box, default_file_size);
  require(permeabilities, mesh.permeability.empty(), "permeability");
  if (!mesh.net_to_gross.empty() && (permeabilities[0] || porosities[0]))
    notes.emplace_back("The deck's NTG applies to the values of a permeability or porosity file, "
                       "and not to formulas.");
  if (const GridSize &size = mesh.logical_size; size[0] > 0 && n_file_cells() > 0) {
    directions_by_label.resize(size[0] * size[1] * size[2]);
    for (const MeshData::Element &cell : mesh.cells)
      directions_by_label[cell.label] = internal::Hexahedron::of(mesh, cell).bedding();
  }
}

void Rock::add_section(const CaseFile &case_file, const Section &section, const Box &box,
                       const GridSize &default_file_size) {
  const unsigned int dimension = mesh.dimension;
  const std::vector<unsigned int> groups = find_groups(mesh, dimension, section.name);
  // Cells in no group have material id 0.
  const bool is_ungrouped = groups.empty() && section.name == "0";
  if (const auto names = group_names(mesh, dimension);
      !section.name.empty() && groups.empty() && !is_ungrouped)
    section.heading.refuse("The mesh has no group of cells called ", in_quotes(section.name), ". ",
                           names.empty()
                               ? "It has no groups at all, so use a Rock section without a name."
                               : "It has: " + joined(names) + ".");
  for (const char *key : {"File cells", "Layer"})
    if (section[key].is_given && !section["Permeability file"].is_given &&
        !section["Porosity file"].is_given)
      section[key].refuse("This section names no file. Add one, or remove the key.");

  const auto assign = [&](Sources &sources, const std::shared_ptr<const Source> &source) {
    for (unsigned int set = 0; set < sources.size(); ++set)
      if (section.name.empty() ||
          (is_ungrouped ? mesh.group_sets[set].empty() : is_in_any(mesh, set, groups)))
        sources[set] = source;
  };
  if (const Entry &entry = section.one_of("Storage", "Specific storage"); entry.is_written)
    assign(storages, std::make_shared<Source>(
                         Source{entry,
                                {read_scalar_field(entry, dimension)},
                                {},
                                &entry == &section["Storage"] ? 1 : 1 / fluid.specific_weight}));

  for (const auto property :
       {PropertyGrid::Property::permeability, PropertyGrid::Property::porosity}) {
    const bool is_porosity = property == PropertyGrid::Property::porosity;
    const std::string key = is_porosity ? "Porosity" : "Permeability";
    const Entry &formula = is_porosity ? section[key] : section.one_of(key, "Conductivity");
    const Entry &file = section[key + " file"];
    if (formula.is_given && file.is_given)
      file.refuse("The section also sets ", &formula == &section[key] ? key : "Conductivity",
                  ". Give only one of the two.");
    if (!formula.is_given && !file.is_given)
      continue;
    auto source = std::make_shared<Source>();
    source->entry = file.is_given ? file : formula;
    if (&formula != &section[key])
      source->factor = fluid.viscosity / fluid.specific_weight;
    if (file.is_given) {
      const PropertyGrid &grid =
          source->grid.emplace(case_file, section, property, mesh, box, default_file_size);
      notes.insert(notes.end(), grid.notes.begin(), grid.notes.end());
      warnings.insert(warnings.end(), grid.warnings.begin(), grid.warnings.end());
    } else
      source->components = is_porosity ? std::vector{read_scalar_field(formula, dimension)}
                                       : read_field(formula, dimension);
    if (const std::size_t n = source->components.size();
        n > 1 && n != dimension && n != dimension * (dimension + 1) / 2)
      formula.refuse("There are ", n, " components. Give k; or the diagonal; or ",
                     dimension == 2 ? "xx; yy; xy." : "xx; yy; zz; xy; xz; yz.");
    if (const auto value =
            is_porosity && formula.is_given ? source->components[0].constant : std::nullopt;
        value && (*value < 0 || *value > 1))
      formula.refuse("The porosity is ", *value, ". Give a fraction from 0 to 1.");
    assign(is_porosity ? porosities : permeabilities, source);
  }
}

void Rock::require(const Sources &sources, bool deck_has_none, const char *property) const {
  if (!deck_has_none ||
      std::all_of(sources.begin(), sources.end(), [](const auto &source) { return !source; }))
    return;
  for (std::size_t c = 0; c < mesh.cells.size(); ++c)
    if (const unsigned int set = mesh.cells[c].group_set; !sources[set]) {
      std::vector<std::string> names;
      for (const unsigned int g : mesh.group_sets[set])
        names.push_back(name_or_number(mesh.groups[g]));
      internal::refuse(
          case_name, ": No Rock section gives a ", property, " to ", describe_cell(mesh, c),
          names.empty() ? ", which is in no group" : " of group " + joined(names),
          ", although other cells have one. Add a section for it, or one without a name.");
    }
}

MeshData::TensorComponents Rock::permeability(unsigned int group_set, const RockSite &site) const {
  const Source *source = permeabilities[group_set].get();
  std::array<double, 6> values = {1};
  MeshData::TensorComponents tensor = {};
  if (source == nullptr)
    tensor = mesh.permeability.empty() ? tensor_from(values, 1, mesh.dimension)
                                       : mesh.permeability[site.coarse_cell];
  else {
    const std::size_t count = source->grid ? mesh.dimension : source->components.size();
    for (unsigned int i = 0; i < count; ++i)
      values[i] = source->grid ? internal::millidarcy * source->grid->value(site, i)
                               : source->factor * source->components[i](site.point);
    for (unsigned int i = 0; i < 2 && source->grid && !mesh.net_to_gross.empty(); ++i)
      values[i] *= mesh.net_to_gross[site.coarse_cell];
    tensor = source->grid && !directions_by_label.empty()
                 ? internal::tensor_along(directions_by_label[mesh.cells[site.coarse_cell].label],
                                          {values[0], values[1], values[2]})
                 : tensor_from(values, count, mesh.dimension);
  }
  if (!is_impermeable(tensor) && !internal::is_positive_definite(as_matrix(tensor), mesh.dimension))
    internal::refuse(source != nullptr
                         ? source->entry.place
                         : case_name + ": Mesh/File, " + describe_cell(mesh, site.coarse_cell),
                     ": The permeability at ", describe_position(site.point, mesh.dimension),
                     " is not positive definite: it is negative or zero in some direction. Make it "
                     "positive in all directions, or zero in all to remove the cell.");
  return tensor;
}

double Rock::porosity(unsigned int group_set, const RockSite &site) const {
  const Source *source = porosities[group_set].get();
  if (source == nullptr)
    return mesh.porosity.empty() ? 1. : mesh.porosity[site.coarse_cell];
  const double value =
      source->grid ? source->grid->value(site, 0) : source->components[0](site.point);
  if (value < 0 || value > 1)
    source->entry.refuse("The porosity at ", describe_position(site.point, mesh.dimension), " is ",
                         value, ". Give a fraction from 0 to 1.");
  return source->grid && !mesh.net_to_gross.empty() ? value * mesh.net_to_gross[site.coarse_cell]
                                                    : value;
}

double Rock::storage(unsigned int group_set, const Position &point) const {
  const Source *source = storages[group_set].get();
  const double value = source != nullptr ? source->components[0](point) : 0.;
  if (value < 0)
    source->entry.refuse("The storage at ", describe_position(point, mesh.dimension), " is ", value,
                         ". Give a value from 0 up.");
  return source != nullptr ? source->factor * value : 0.;
}

bool Rock::has_storage() const {
  return std::any_of(storages.begin(), storages.end(), [](const auto &source) {
    return source && source->components[0].constant != 0.;
  });
}

bool Rock::varies_within_cells() const {
  return std::any_of(permeabilities.begin(), permeabilities.end(), [](const auto &source) {
    return source && std::any_of(source->components.begin(), source->components.end(),
                                 [](const Expression &part) { return !part.constant; });
  });
}

bool Rock::is_uniform() const {
  const auto &first = permeabilities.front();
  return !varies_within_cells() && (first ? !first->grid : mesh.permeability.empty()) &&
         std::equal(permeabilities.begin() + 1, permeabilities.end(), permeabilities.begin());
}

bool Rock::file_is_constant_on(unsigned int group_set, const Box &region) const {
  const Source *source = permeabilities[group_set].get();
  return source == nullptr || !source->grid || source->grid->is_constant_on(region);
}

bool Rock::has_porosity() const {
  return !mesh.porosity.empty() ||
         std::any_of(porosities.begin(), porosities.end(),
                     [](const auto &source) { return source != nullptr; });
}

std::size_t Rock::n_file_cells() const {
  std::size_t most = 0;
  for (const auto &source : permeabilities)
    if (source && source->grid)
      most = std::max(most, source->grid->n_cells());
  return most;
}

std::uint32_t Rock::checksum() const {
  std::uint32_t sum = internal::checksum(mesh.permeability, internal::checksum(mesh.porosity));
  for (const Sources *sources : {&permeabilities, &porosities})
    for (const auto &source : *sources)
      if (source && source->grid)
        for (const auto &block : source->grid->blocks)
          sum = internal::checksum(block, sum);
  return sum;
}

} // namespace dualflux::program
