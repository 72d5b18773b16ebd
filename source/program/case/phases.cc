#include "program/case/phases.h"

#include "base/checksum.h"
#include "program/case/fields.h"
#include "program/case/mesh_groups.h"
#include "transport/flux_function.h"

namespace dualflux::program {

namespace {

std::pair<double, double> read_water_and_oil(const Entry &entry, double lowest, double highest) {
  const std::vector<double> numbers = read_numbers(entry, entry.text);
  if (numbers.size() != 2 || std::min(numbers[0], numbers[1]) < lowest ||
      std::max(numbers[0], numbers[1]) > highest)
    entry.refuse("Give two numbers from ", lowest, " to ", highest,
                 ": the water's, then the oil's.");
  return {numbers[0], numbers[1]};
}

bool has_curves(const Section &section) {
  return section["Corey exponents"].is_written || section["Residual saturations"].is_written ||
         section["Relative permeabilities"].is_written;
}

/// Corey's keys that the section lacks stay as they are.
void read_curves(const Section &section, TwoPhaseFluids &fluids) {
  if (const Entry &entry = section["Corey exponents"]; entry.is_written)
    std::tie(fluids.water_exponent, fluids.oil_exponent) = read_water_and_oil(entry, 1, 10);
  if (const Entry &entry = section["Residual saturations"]; entry.is_written)
    std::tie(fluids.residual_water, fluids.residual_oil) = read_water_and_oil(entry, 0, 0.99);
  const Entry &table = section["Relative permeabilities"];
  if (table.is_given &&
      (section["Corey exponents"].is_given || section["Residual saturations"].is_given))
    table.refuse("The table replaces Corey exponents and Residual saturations. Give only one of "
                 "the two forms.");
  fluids.table.clear();
  for (const std::string &row : read_rows(table)) {
    const std::vector<double> numbers = read_numbers(table, row);
    if (numbers.size() != 3)
      table.refuse("Row ", fluids.table.size() + 1, " has ", numbers.size(),
                   " entries. Give the water saturation, water's value and oil's value.");
    fluids.table.push_back({numbers[0], numbers[1], numbers[2]});
  }
  try {
    const internal::FluxFunction checks_the_curves(fluids);
  } catch (const InputError &error) {
    (table.is_given ? table : section["Residual saturations"]).refuse(error.what());
  }
}

std::vector<TwoPhaseFluids::TableRow> as_table(const TwoPhaseFluids &fluids) {
  constexpr unsigned int n = internal::FluxFunction::n_intervals;
  std::vector<TwoPhaseFluids::TableRow> table = fluids.table;
  for (unsigned int i = 0; i <= n && fluids.table.empty(); ++i) {
    const double t = 1. * i / n;
    table.push_back({(1 - t) * fluids.residual_water + t * (1 - fluids.residual_oil),
                     std::pow(t, fluids.water_exponent), std::pow(1 - t, fluids.oil_exponent)});
  }
  return table;
}

} // namespace

Phases::Phases(const CaseFile &case_file, const Geology &geology, const Fluid &water)
    : geology(geology) {
  const Section &section = case_file["Transport"];
  const auto &flood = geology.flood;
  if (const Entry &entry = section.one_of("Initial value", "Initial value file");
      &entry != &section["Initial value"])
    initial_grid.emplace(case_file, section, PropertyGrid::Property::initial_value, geology.mesh,
                         geology.box, geology.file_size);
  else if (entry.is_written || !flood || geology.transport_model != "two-phase")
    initial_formula = read_scalar_field(entry, geology.mesh.dimension);
  if (geology.transport_model != "two-phase")
    return;

  fluids.emplace();
  const Entry &viscosity = section["Oil viscosity"];
  fluids->viscosity_ratio =
      (viscosity.is_given ? read_within(viscosity, 2e-6 * water.viscosity, 5e5 * water.viscosity)
       : flood            ? flood->oil.viscosity
                          : water.viscosity) /
      water.viscosity;
  fluids->oil_density = section["Oil density"].is_given ? read_density(section["Oil density"])
                        : flood                         ? flood->oil.density
                                                        : water.density;
  has_deck_curves = flood && !has_curves(section);
  if (!has_deck_curves)
    read_curves(section, *fluids);
  for (std::size_t type = 0; has_deck_curves && type < flood->curves.size(); ++type) {
    auto &table = type == 0 ? fluids->table : fluids->further_tables.emplace_back();
    for (const auto &[saturation, displacing, oil] : flood->curves[type])
      table.push_back({saturation, displacing, oil});
  }
  read_rock_curves(case_file);
}

void Phases::read_rock_curves(const CaseFile &case_file) {
  const MeshData &mesh = geology.mesh;
  std::vector<const Section *> sections = case_file.named("Rock");
  sections.insert(sections.begin(), &case_file["Rock"]);
  for (const Section *section : sections) {
    if (!has_curves(*section))
      continue;
    TwoPhaseFluids &all = fluids.value();
    if (section->name.empty()) {
      read_curves(*section, all);
      has_deck_curves = false;
      all.further_tables.clear();
      continue;
    }
    TwoPhaseFluids own = all;
    read_curves(*section, own);
    all.further_tables.push_back(as_table(own));
    rock_types.resize(mesh.group_sets.size());
    const std::vector<unsigned int> groups = find_groups(mesh, mesh.dimension, section->name);
    for (unsigned int set = 0; set < rock_types.size(); ++set)
      if (groups.empty() ? mesh.group_sets[set].empty() : is_in_any(mesh, set, groups))
        rock_types[set] = all.further_tables.size();
  }
}

std::uint32_t Phases::checksum() const {
  return initial_grid ? internal::checksum(initial_grid->blocks[0]) : 0;
}

template <int dim>
void Phases::attach(const Domain<dim> &domain, TransportModel<dim> &model) const {
  const auto in_deck = [this](const CellIterator<dim> &cell) -> const internal::DeckCellFluids & {
    return geology.flood.value().cells[geology.mesh.cells[coarse_cell_index<dim>(cell)].label];
  };
  if (initial_formula)
    model.initial_value = as_field<dim>(*initial_formula);
  else if (initial_grid)
    model.initial_value =
        ScalarField<dim>::of_cell([&domain, &grid = *initial_grid](const CellIterator<dim> &cell) {
          return grid.value(domain.site_of(cell), 0);
        });
  else
    model.initial_value = ScalarField<dim>::of_cell_and_position(
        [in_deck](const CellIterator<dim> &cell, const dealii::Point<dim> &x) {
          const internal::DeckCellFluids &first = in_deck(cell);
          return x[dim - 1] > first.contact ? first.above : first.below;
        });
  if (fluids && !fluids->further_tables.empty())
    model.rock_type = [this, in_deck](const CellIterator<dim> &cell) {
      const unsigned int of_deck = has_deck_curves ? in_deck(cell).rock_type : 0;
      return rock_types.empty() ? of_deck : rock_types[cell->material_id()].value_or(of_deck);
    };
}

template void Phases::attach(const Domain<2> &, TransportModel<2> &) const;
template void Phases::attach(const Domain<3> &, TransportModel<3> &) const;

} // namespace dualflux::program
