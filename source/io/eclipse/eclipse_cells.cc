#include "io/eclipse/eclipse_cells.h"

#include "base/message.h"
#include "base/units.h"

#include <algorithm>

namespace dualflux::internal {
namespace {

/// A cell is collapsed if it is this much thinner than it is wide. Depths in single precision
/// cannot show less.
constexpr double collapsed_aspect = 1e-7;

/// A corner is flat if its Jacobian is below this share of the cell's volume.
constexpr double flat_corner_tolerance = 1e-9;

constexpr std::array<const char *, 3> permeability_names = {"PERMX", "PERMY", "PERMZ"};

std::vector<bool> marked_by_actnum(const EclipseDeck &deck) {
  std::vector<bool> is_active(deck.n_cells(), true);
  const DeckArray *const actnum = deck.find("ACTNUM");
  for (std::size_t cell = 0; actnum != nullptr && cell < deck.n_cells(); ++cell) {
    const double value = actnum->values[cell];
    if (value != 0 && value != 1)
      refuse(actnum->place, ": ACTNUM is ", value, " in ", deck.describe(cell), ". Give 0 or 1.");
    is_active[cell] = value == 1;
  }
  return is_active;
}

} // namespace

DeckCells::DeckCells(const EclipseDeck &deck, std::vector<std::string> &notes) : deck(deck) {
  if (!deck.states_size)
    refuse(deck.file, ": the file has no DIMENS or SPECGRID, so it is no Eclipse grid. Check that "
                      "it is the right file, and complete.");
  for (const auto &[name, array] : deck.arrays)
    if (array.values.size() != deck.n_cells() && name != "COORD" && name != "ZCORN" &&
        name != "DEPTHZ")
      refuse(array.place, ": ", name, " does not fit the grid. Put DIMENS or SPECGRID before it.");
  const std::vector<bool> is_marked = marked_by_actnum(deck);
  geometry = DeckGeometry::of(deck, is_marked, notes);
  for (const bool is_active : is_marked)
    states.push_back(is_active ? DeckCellState::active : DeckCellState::inactive);
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const DeckArray *const own = deck.find(permeability_names[axis]);
    if (own != nullptr && deck.find("PERMX") == nullptr)
      refuse(own->place, ": the deck has ", permeability_names[axis],
             " but no PERMX. Give PERMX too.");
    permeabilities[axis] = own != nullptr ? own : deck.find("PERMX");
    if (own != permeabilities[axis])
      notes.push_back(
          concatenate("The deck has no ", permeability_names[axis], ", so PERMX is used."));
  }
  measure_cells();
  find_pores(notes);
  remove_small_cells(notes);
  check_shapes(notes);
  if (std::find(states.begin(), states.end(), DeckCellState::active) == states.end())
    refuse(deck.file, ": no cell is active. Each has an ACTNUM of 0, too little pore volume, or a "
                      "flat or tangled shape. Check those arrays, MINPV and the geometry.");
}

double DeckCells::rock_value(const DeckArray *const array, const char *const name,
                             const std::size_t cell, const double fallback) const {
  const double value = array != nullptr ? array->values[cell] : fallback;
  if (std::isnan(value))
    refuse(array->place, ": ", name, " has no value in ", deck.describe(cell),
           ". Give one for every active cell.");
  if (value < 0 || std::isinf(value))
    refuse(array->place, ": ", name, " is ", value, " in ", deck.describe(cell),
           ". Give a finite value of at least 0, or set its ACTNUM to 0.");
  return value;
}

std::array<double, 3> DeckCells::permeability(const std::size_t cell) const {
  std::array<double, 3> values = {};
  for (std::size_t axis = 0; axis < 3; ++axis)
    values[axis] = rock_value(permeabilities[axis], permeability_names[axis], cell, 1) *
                   millidarcy * (axis < 2 && !net_to_gross.empty() ? net_to_gross[cell] : 1);
  return values;
}

void DeckCells::measure_cells() {
  volumes.assign(deck.n_cells(), 0);
  std::ptrdiff_t balance = 0;
  for (std::size_t cell = 0; cell < deck.n_cells(); ++cell) {
    if (!is_active(cell))
      continue;
    const Hexahedron shape = geometry.hexahedron(cell);
    volumes[cell] = shape.volume();
    if (!std::isfinite(volumes[cell]))
      refuse(deck.file, ": ", deck.describe(cell),
             " is too large to compute with. Check its coordinates.");
    const double width = std::sqrt(length_of_offset(shape.face_area(2, 0)));
    if (!(std::abs(volumes[cell]) > collapsed_aspect * width * width * width))
      states[cell] = DeckCellState::inactive;
    else
      balance += volumes[cell] > 0 ? 1 : -1;
  }
  is_right_handed = balance > 0;
  for (double &volume : volumes)
    volume = std::abs(volume);
}

void DeckCells::find_pores(std::vector<std::string> &notes) {
  const DeckArray *const poro = deck.find("PORO");
  const DeckArray *const ntg = deck.find("NTG");
  const DeckArray *const net_thickness = deck.find("DZNET");
  const DeckArray *const porv = deck.find("PORV");
  const auto before = deck.before_edits.find("PORV");
  const std::vector<double> factors = deck.multiplier("MULTPV");
  if (ntg != nullptr || net_thickness != nullptr)
    net_to_gross.assign(deck.n_cells(), 1);
  if (poro != nullptr || porv != nullptr)
    porosities.assign(deck.n_cells(), 0);

  std::vector<std::size_t> above_one;
  std::size_t n_porous = 0;
  for (std::size_t cell = 0; cell < deck.n_cells(); ++cell) {
    if (!is_active(cell))
      continue;
    double share = rock_value(poro, "PORO", cell, 1);
    if (share > 1)
      above_one.push_back(cell);
    if (share > 0 && !net_to_gross.empty()) {
      net_to_gross[cell] = net_thickness != nullptr && !std::isnan(net_thickness->values[cell])
                               ? rock_value(net_thickness, "DZNET", cell, 0) /
                                     geometry.mean_distance(cell, 0, cell, 4)
                               : rock_value(ntg, "NTG", cell, 1);
      share *= net_to_gross[cell];
    }
    share *= factors.empty() ? 1 : factors[cell];
    if (porv != nullptr) {
      const double edited = rock_value(porv, "PORV", cell, 0);
      const double former = before != deck.before_edits.end() ? before->second[cell] : 0;
      share = former > 0 ? share * (edited / former) : edited * deck.volume_unit / volumes[cell];
    }
    if (!std::isfinite(share))
      refuse(deck.file, ": the pore volume of ", deck.describe(cell),
             " overflows. Check its factors.");
    if (!porosities.empty())
      porosities[cell] = share;
    if (share == 0)
      states[cell] = DeckCellState::inactive;
    else
      ++n_porous;
  }
  // A few such cells stand for an aquifer beyond the grid.
  if (2 * above_one.size() > n_porous)
    refuse(poro->place, ": PORO is ", poro->values[above_one.front()], " in ",
           deck.describe(above_one.front()),
           ", and above 1 in most cells. Give a fraction from 0 to 1, not a percentage.");
  if (!above_one.empty())
    notes.push_back("PORO is above 1, and taken as it is, in " + describe(above_one) + ".");
}

void DeckCells::remove_small_cells(std::vector<std::string> &notes) {
  const DeckArray *const own_limits = deck.find("MINPVV");
  std::vector<std::size_t> small;
  for (std::size_t cell = 0; cell < deck.n_cells(); ++cell) {
    const bool has_own = own_limits != nullptr && !std::isnan(own_limits->values[cell]);
    const double limit =
        deck.volume_unit * (has_own ? own_limits->values[cell] : deck.minimum_pore_volume);
    if (is_active(cell) && volumes[cell] * (porosities.empty() ? 1 : porosities[cell]) < limit)
      small.push_back(cell);
  }
  if (!small.empty())
    notes.push_back("MINPV removes " + describe(small) + ".");
  for (const std::size_t cell : small)
    states[cell] = DeckCellState::too_small;
}

void DeckCells::check_shapes(std::vector<std::string> &notes) {
  std::vector<std::size_t> concave, tangled;
  for (std::size_t cell = 0; cell < deck.n_cells(); ++cell) {
    if (!is_active(cell))
      continue;
    const Hexahedron shape = geometry.hexahedron(cell);
    const auto least_jacobian = [&](const double inset) {
      const std::array<double, 8> values = shape.jacobians(inset);
      const auto [low, high] = std::minmax_element(values.begin(), values.end());
      return (is_right_handed ? *low : -*high) / volumes[cell];
    };
    const double at_corners = least_jacobian(0);
    if (at_corners > flat_corner_tolerance)
      continue;
    if (!(least_jacobian(gauss_inset) > 1e-3))
      tangled.push_back(cell);
    else if (has_flat_corners = true; at_corners < -flat_corner_tolerance)
      concave.push_back(cell);
  }
  if (!geometry.repaired.empty())
    notes.push_back("Layers that cross were pinched instead, in " + describe(geometry.repaired) +
                    ".");
  if (!concave.empty())
    notes.push_back("A corner that is turned inwards is integrated only roughly, in " +
                    describe(concave) + ".");
  if (!tangled.empty())
    notes.push_back("Tangled cells are left out: " + describe(tangled) + ".");
  for (const std::size_t cell : tangled)
    states[cell] = DeckCellState::inactive;
}

std::string DeckCells::describe(const std::vector<std::size_t> &cells) const {
  const auto pores = [&](const std::size_t cell) {
    return is_active(cell) ? volumes[cell] * (porosities.empty() ? 1 : porosities[cell]) : 0;
  };
  double part = 0;
  double whole = 0;
  for (const std::size_t cell : cells)
    part += pores(cell);
  for (std::size_t cell = 0; cell < deck.n_cells(); ++cell)
    whole += pores(cell);
  return concatenate(deck.describe(cells.front()),
                     cells.size() > 1 ? concatenate(" and ", cells.size() - 1, " more") : "",
                     ", with ", std::setprecision(3), whole > 0 ? 100 * part / whole : 0.,
                     "% of the pore volume");
}

} // namespace dualflux::internal
