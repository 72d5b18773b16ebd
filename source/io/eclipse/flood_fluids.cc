// The phases of a deck, their curves, and the state that they start from.

#include "base/message.h"
#include "base/units.h"
#include "io/eclipse/eclipse_cells.h"
#include "io/eclipse/flood_records.h"

#include <algorithm>
#include <cmath>
#include <iomanip>

namespace dualflux::internal {
namespace {

constexpr double centipoise = 1e-3;

/// The rows of a table, with defaulted entries interpolated.
std::vector<std::vector<double>> table_rows(const DeckNumbers &table, const std::size_t width,
                                            const std::size_t fewest) {
  const std::vector<double> &values = table.values;
  const std::size_t n = values.size() / width;
  if (n * width != values.size() || n < fewest)
    refuse(table.keyword.place, ": ", table.keyword.name, " has ", values.size(),
           " numbers. Give at least ", fewest, " rows of ", width, ".");
  std::vector<std::vector<double>> rows(n);
  for (std::size_t i = 0; i < n; ++i) {
    rows[i].assign(&values[i * width], &values[i * width] + width);
    if (std::isnan(rows[i][0]) || (i > 0 && !(rows[i][0] > rows[i - 1][0])))
      refuse(table.keyword.place, ": the first column of ", table.keyword.name,
             " does not rise in row ", i + 1, ". Sort the rows, and give ", width,
             " numbers in each.");
  }
  for (std::size_t k = 1; k < width; ++k)
    for (std::size_t known = 0, i = 1; i <= n; ++i) {
      if (std::isnan(rows[0][k]) || std::isnan(rows[n - 1][k]))
        refuse(table.keyword.place, ": column ", k + 1, " of ", table.keyword.name,
               " has a default in its first or last row. Give a number there.");
      if (i == n || std::isnan(rows[i][k]))
        continue;
      for (std::size_t j = known + 1; j < i; ++j)
        rows[j][k] = rows[known][k] + (rows[j][0] - rows[known][0]) /
                                          (rows[i][0] - rows[known][0]) *
                                          (rows[i][k] - rows[known][k]);
      known = i;
    }
  return rows;
}

class FloodFluids {
public:
  FloodFluids(const FloodRecords &records, const DeckCells &cells, DeckFlood &flood,
              std::vector<std::string> &notes)
      : records(records), cells(cells), deck(cells.deck), flood(flood), units(flood.units),
        notes(notes) {
    for (std::size_t cell = 0; cell < deck.n_cells(); ++cell)
      if (cells.is_active(cell))
        active.push_back(cell);
  }

  void fill() {
    if (!records.has("OIL") || (!records.has("WATER") && !records.has("GAS")))
      refuse(deck.file, ": a flood needs OIL, and WATER or GAS, in RUNSPEC. Add them, or run the "
                        "deck's grid from a case file.");
    if (cells.porosities.empty() || deck.find("PERMX") == nullptr)
      notes.emplace_back("The deck lacks PORO or PERMX, so the case must give it.");
    flood.has_gravity = !records.has("NOGRAV");
    pvt_region = region_of("PVTNUM", active[0]);
    for (const std::size_t cell : active)
      if (region_of("PVTNUM", cell) != pvt_region)
        refuse(deck.find("PVTNUM")->place, ": PVTNUM gives the cells different fluids, which is "
                                           "not simulated. Give all the same region.");
    choose_phases();
    set_cells();
    // The first round has no densities yet. They hardly depend on the pressure, so it soon settles.
    for (unsigned int round = 0; round < 3; ++round) {
      flood.pressure = mean([&](const std::size_t cell) { return pressure_in(cell); });
      set_phases();
    }
    for (const std::size_t cell : active)
      flood.cells[cell].pressure = pressure_in(cell);
    describe();
  }

private:
  bool has_equilibrium() const { return records.has("EQUIL"); }

  std::size_t region_of(const char *const name, const std::size_t cell) const {
    const DeckArray *const array = deck.find(name);
    const double value =
        array != nullptr && !std::isnan(array->values[cell]) ? array->values[cell] : 1;
    if (!(value >= 1 && value <= 1e6) || value != std::floor(value))
      refuse(array->place, ": ", name, " is ", value, " in ", deck.describe(cell),
             ". Give a whole number from 1 up.");
    return static_cast<std::size_t>(value) - 1;
  }

  double given_value(const char *const name, const std::size_t cell, const double highest) const {
    if (deck.find(name) == nullptr)
      refuse(deck.file, ": the deck has no initial state. Give EQUIL, or PRESSURE with ",
             name == std::string("SGAS") ? "SGAS." : "SWAT.");
    const double value = cells.rock_value(deck.find(name), name, cell, 0);
    if (value > highest)
      refuse(deck.find(name)->place, ": ", name, " is ", value, " in ", deck.describe(cell),
             ". Give at most ", highest, ".");
    return value;
  }

  /// A table's rows with their capillary pressures.
  const std::vector<std::vector<double>> &curves_in(const bool is_gas, const std::size_t cell) {
    const std::size_t region = region_of("SATNUM", cell);
    auto &rows = known_curves[{is_gas, region}];
    if (!rows.empty())
      return rows;
    const DeckNumbers &table = records.table(is_gas ? "SGOF" : "SWOF", region, deck.file);
    rows = table_rows(table, 4, 2);
    for (std::size_t i = 0; i < rows.size(); ++i)
      if (const std::vector<double> &row = rows[i], &before = rows[i > 0 ? i - 1 : 0];
          row[0] < 0 || row[0] > 1 || row[1] < before[1] || row[2] > before[2] ||
          !std::isnormal(row[1] + row[2]) || (i == 0 && row[1] != 0) ||
          (i + 1 == rows.size() && row[2] != 0))
        refuse(table.keyword.place, ": row ", i + 1, " of ", table.keyword.name,
               " is not valid. Saturations lie from 0 to 1. The second column must rise from 0 and "
               "the third fall to 0, and both must never be 0 together.");
    return rows;
  }

  /// The height of the water's or the gas's contact with the oil.
  double contact_in(const bool is_gas, const std::size_t cell) const {
    return -units.length.size *
           records.table("EQUIL", region_of("EQLNUM", cell), deck.file).item(is_gas ? 4 : 2, 0.);
  }

  bool starts_mobile(const bool is_gas, const std::size_t cell) {
    if (has_equilibrium()) {
      const auto corners = cells.geometry.hexahedron(cell).corners;
      return std::any_of(corners.begin(), corners.end(),
                         [&, contact = contact_in(is_gas, cell)](const MeshData::Position &x) {
                           return is_gas ? x[2] > contact : x[2] < contact;
                         });
    }
    if (is_gas)
      return deck.find("SGAS") != nullptr && given_value("SGAS", cell, 1) > 0;
    const auto &rows = curves_in(false, cell);
    const auto mobile =
        std::find_if(rows.begin(), rows.end(), [](const auto &row) { return row[1] > 0; });
    return given_value("SWAT", cell, 1) > mobile[-1][0] + 1e-6;
  }

  bool ever_moves(const bool is_gas) {
    for (const FloodRecords::Event &event : records.events)
      for (const DeckRecord &record : event.records)
        if (event.keyword.name.rfind("WCONINJ", 0) == 0 &&
            in_capitals(record.items[1]).rfind(is_gas ? "GAS" : "WAT", 0) == 0)
          return true;
    return std::any_of(active.begin(), active.end(),
                       [&](const std::size_t cell) { return starts_mobile(is_gas, cell); });
  }

  void choose_phases() {
    flood.is_gas = records.has("GAS") && (!records.has("WATER") || ever_moves(true));
    if (!records.has("GAS") || !records.has("WATER"))
      return;
    if (flood.is_gas && ever_moves(false))
      refuse(deck.file,
             ": OIL, WATER and GAS all move in this deck, and only two mobile phases are "
             "simulated. Remove the gas, or keep the water at its connate saturation.");
    notes.emplace_back(
        flood.is_gas
            ? "The deck's water never moves, so only gas and oil are simulated."
            : "The deck has no free gas and injects none, so only water and oil are simulated.");
  }

  void set_cells() {
    flood.cells.resize(deck.n_cells());
    std::map<std::size_t, unsigned int> types;
    for (const std::size_t cell : active) {
      const auto &rows = curves_in(flood.is_gas, cell);
      const auto [type, is_new] = types.try_emplace(region_of("SATNUM", cell), flood.curves.size());
      if (is_new) {
        DeckCurves curves;
        for (const std::vector<double> &row : rows) {
          curves.push_back({row[0], row[1], row[2]});
          capillary_pressure = std::max(capillary_pressure, units.pressure.size * std::abs(row[3]));
        }
        // Regions with the same curves need no seam between them.
        type->second =
            std::find(flood.curves.begin(), flood.curves.end(), curves) - flood.curves.begin();
        if (type->second == flood.curves.size())
          flood.curves.push_back(std::move(curves));
      }
      DeckCellFluids &fluids = flood.cells[cell];
      fluids.rock_type = type->second;
      if (flood.is_gas && records.has("WATER"))
        fluids.immobile =
            has_equilibrium() ? curves_in(false, cell)[0][0] : given_value("SWAT", cell, 1);
      if (has_equilibrium()) {
        fluids.contact = contact_in(flood.is_gas, cell);
        fluids.above = (flood.is_gas ? rows.back() : rows.front())[0];
        fluids.below = (flood.is_gas ? rows.front() : rows.back())[0];
        fluids.above = std::min(fluids.above, 1 - fluids.immobile);
      } else
        fluids.above = fluids.below = given_value(flood.is_gas ? "SGAS" : "SWAT", cell, 1);
    }
  }

  /// PVTW and PVCDO expand 1/B and 1/Bμ to second order. In a table both are linear.
  std::array<double, 2> factor_and_viscosity(const std::string &name, const double pressure) const {
    const DeckNumbers &table = records.table(name, pvt_region, deck.file);
    const double p = pressure / units.pressure.size;
    std::array<double, 2> inverses = {};
    if (name == "PVTW" || name == "PVCDO") {
      const auto growth = [&](const double rate) {
        const double x = rate * (p - table.item(0));
        return 1 + x + x * x / 2;
      };
      inverses = {growth(table.item(2, 0.)) / table.item(1, 1.),
                  growth(table.item(2, 0.) - table.item(4, 0.)) /
                      (table.item(1, 1.) * table.item(3, 0.5))};
    } else {
      const auto rows = table_rows(table, 3, 1);
      const auto high = std::find_if(rows.begin() + (rows.size() > 1 ? 1 : 0), rows.end() - 1,
                                     [&](const auto &row) { return row[0] >= p; });
      const std::vector<double> &a = high[rows.size() > 1 ? -1 : 0], &b = *high;
      const double t = rows.size() > 1 ? (p - a[0]) / (b[0] - a[0]) : 0.;
      inverses = {(1 - t) / a[1] + t / b[1], (1 - t) / (a[1] * a[2]) + t / (b[1] * b[2])};
    }
    for (const double inverse : inverses)
      if (!(inverse > 1e-12 && inverse < 1e12))
        refuse(table.keyword.place, ": ", name,
               " gives no positive volume factor and viscosity at the initial pressure of ", p,
               ". Check its items.");
    return {1 / inverses[0], centipoise * inverses[0] / inverses[1]};
  }

  /// `item` is its place in DENSITY.
  DeckPhase phase_of(const std::string &name, const std::size_t item) const {
    const auto [factor, viscosity] = factor_and_viscosity(name, flood.pressure);
    const double step = 1e-4 * flood.pressure + 1;
    DeckPhase phase;
    phase.viscosity = viscosity;
    phase.volume_factor =
        factor * units.reservoir.size / (item == 2 ? units.gas : units.liquid).size;
    phase.compressibility =
        (1 - factor_and_viscosity(name, flood.pressure + step)[0] / factor) / step;
    const DeckNumbers &densities = records.table("DENSITY", pvt_region, deck.file);
    constexpr std::array defaults = {600., 999.014, 1.};
    phase.density =
        units.density * densities.item(item, defaults[item] / units.density) / phase.volume_factor;
    if (!(phase.density >= 0 && phase.density < 1e6))
      refuse(densities.keyword.place, ": item ", item + 1,
             " of DENSITY is out of range. Give a positive density.");
    return phase;
  }

  void set_phases() {
    if (!records.has("PVCDO") && !records.has("PVDO"))
      refuse(deck.file, ": the deck has no PVDO or PVCDO, which the oil needs. Add one.");
    flood.oil = phase_of(records.has("PVCDO") ? "PVCDO" : "PVDO", 0);
    flood.displacing = flood.is_gas ? phase_of("PVDG", 2) : phase_of("PVTW", 1);
  }

  double height_of(const std::size_t cell) const {
    double sum = 0;
    for (unsigned int corner = 0; corner < 8; ++corner)
      sum += cells.geometry.corner(cell, corner)[2] / 8;
    return sum;
  }

  double pressure_in(const std::size_t cell) const {
    if (!has_equilibrium())
      return units.pressure.size * given_value("PRESSURE", cell, 1e12);
    const DeckNumbers &record = records.table("EQUIL", region_of("EQLNUM", cell), deck.file);
    const auto below_contact = [&](const double z) {
      const double depth = flood.cells[cell].contact - z;
      return (flood.has_gravity ? standard_gravity : 0.) * depth *
             ((depth > 0) == flood.is_gas ? flood.oil : flood.displacing).density;
    };
    return units.pressure.size * record.item(1) + below_contact(height_of(cell)) -
           below_contact(-units.length.size * record.item(0, 0.));
  }

  template <typename Function>
  double mean(const Function &value_in) const {
    double sum = 0;
    double pores = 0;
    for (const std::size_t cell : active) {
      const double volume =
          cells.volumes[cell] * (cells.porosities.empty() ? 1 : cells.porosities[cell]);
      sum += volume * value_in(cell);
      pores += volume;
    }
    return sum / pores;
  }

  void describe() {
    const double saturation = mean([&](const std::size_t cell) {
      const DeckCellFluids &fluids = flood.cells[cell];
      return height_of(cell) > fluids.contact ? fluids.above : fluids.below;
    });
    flood.compressibility =
        saturation * flood.displacing.compressibility +
        (1 - saturation) * flood.oil.compressibility +
        (records.has("ROCK")
             ? records.table("ROCK", std::min(pvt_region, records.tables.at("ROCK").size() - 1),
                             deck.file)
                       .item(1, 0.) /
                   units.pressure.size
             : 0.);
    const auto described = [](const DeckPhase &phase) {
      return concatenate(std::setprecision(4), phase.viscosity / centipoise, " cP and ",
                         phase.density, " kg/m^3");
    };
    notes.push_back(concatenate("At the mean initial pressure of ", std::setprecision(5),
                                flood.pressure / units.pressure.size, " ", units.pressure.name,
                                ", the deck's oil has ", described(flood.oil), ", and its ",
                                flood.is_gas ? "gas " : "water ", described(flood.displacing),
                                "."));
    if (capillary_pressure == 0)
      return;
    const double weight =
        flood.has_gravity
            ? standard_gravity * std::abs(flood.oil.density - flood.displacing.density)
            : 0.;
    notes.push_back(concatenate(
        std::setprecision(3), "The capillary pressure of up to ",
        capillary_pressure / units.pressure.size, " ", units.pressure.name,
        " is neglected, so fronts and contacts are sharper than the deck's.",
        weight > 0 ? concatenate(std::setprecision(3), " It would spread a contact over ",
                                 capillary_pressure / weight / units.length.size, " ",
                                 units.length.name, ".")
                   : ""));
  }

  const FloodRecords &records;
  const DeckCells &cells;
  const EclipseDeck &deck;
  DeckFlood &flood;
  const DeckUnits &units;
  std::vector<std::string> &notes;
  std::vector<std::size_t> active;
  std::size_t pvt_region = 0;
  std::map<std::pair<bool, std::size_t>, std::vector<std::vector<double>>> known_curves;
  double capillary_pressure = 0;
};

} // namespace

void add_flood_fluids(const FloodRecords &records, const DeckCells &cells, DeckFlood &flood,
                      std::vector<std::string> &notes) {
  FloodFluids(records, cells, flood, notes).fill();
}

} // namespace dualflux::internal
