#include "io/eclipse/eclipse_deck.h"

#include "base/message.h"
#include "base/units.h"

#include <algorithm>

namespace dualflux::internal {

double deck_length_unit(const std::string &name, const FileLine &place) {
  if (name == "METRIC" || name == "PVT-M" || name == "METRES" || name == "METERS")
    return 1;
  if (name == "FIELD" || name == "FEET")
    return 0.3048;
  if (name == "LAB" || name == "CM")
    return 0.01;
  refuse(place, ": the unit ", cite_word(name), " is unknown. Use METRES, FEET or CM.");
}

std::vector<double> EclipseDeck::multiplier(const std::string &name) const {
  const auto earlier = earlier_multipliers.find(name);
  std::vector<double> factors =
      earlier != earlier_multipliers.end() ? earlier->second : std::vector<double>();
  if (const DeckArray *const array = find(name)) {
    factors.resize(array->values.size(), 1);
    for (std::size_t cell = 0; cell < factors.size(); ++cell) {
      if (array->values[cell] < 0)
        refuse(array->place, ": ", name, " is ", array->values[cell], " in ", describe(cell),
               ". Give a factor of at least 0.");
      factors[cell] *= std::isnan(array->values[cell]) ? 1 : array->values[cell];
    }
  }
  return factors;
}

void EclipseDeck::set_units(const std::string &system, const FileLine &place) {
  const double unit = deck_length_unit(system, place);
  if (length_unit != 0 && length_unit != unit)
    refuse(place, ": ", system, " contradicts the units given before. Keep one system.");
  length_unit = unit;
  unit_system = system;
  constexpr double centipoise = 1e-3;
  volume_unit = system == "FIELD" ? barrel : unit * unit * unit;
  const double pressure = system == "FIELD" ? psi : system == "METRIC" ? 1e5 : 101325;
  transmissibility_unit = centipoise * volume_unit / (system == "LAB" ? 3600 : 86400) / pressure;
}

void EclipseDeck::set_size(const DeckIndex &given, const FileLine &place,
                           const std::string &keyword) {
  if (count_deck_cells(given) > max_deck_cells)
    refuse(place, ": ", keyword, " asks for more than the limit of ", max_deck_cells,
           " cells. Check the three numbers.");
  if ((states_size || !arrays.empty()) && given != size)
    refuse(place, ": ", keyword, " contradicts the ", size[0], " x ", size[1], " x ", size[2],
           " cells used before it. Give one size, before the arrays.");
  size = given;
  states_size = true;
}

void EclipseDeck::note(const std::string &text) {
  if (std::find(notes.begin(), notes.end(), text) == notes.end())
    notes.push_back(text);
}

std::string EclipseDeck::describe(const std::size_t cell) const {
  const DeckIndex index = index_of(cell);
  return concatenate("cell i, j, k = ", index[0] + 1, ", ", index[1] + 1, ", ", index[2] + 1);
}

std::size_t count_deck_cells(const DeckIndex &size) {
  std::size_t count = 1;
  for (const std::size_t n : size)
    count = std::min(count * std::min(n, max_deck_cells + 1), max_deck_cells + 1);
  return count;
}

std::size_t max_property_values(const DeckIndex &size) {
  return std::min(max_deck_cells,
                  count_deck_cells({size[0], size[1], std::max(size[2], max_property_layers)}));
}

} // namespace dualflux::internal
