#include "io/eclipse/eclipse_connections.h"

#include "base/message.h"
#include "io/eclipse/eclipse_multipliers.h"

#include <set>

namespace dualflux::internal {
namespace {

/// A transmissibility within this share of the grid's own is taken to be that. These allow for
/// printed digits, for depths in single precision, and for another simulator's way of measuring
/// twisted cells. The last passes OPM Flow's values for its model 2.
constexpr double edit_rounding = 1e-5;
constexpr double depth_rounding = 2e-3;
constexpr double simulator_rounding = 0.05;

std::string transmissibility_name(const unsigned int axis) {
  return std::string("TRAN") + "XYZ"[axis];
}

class DeckConnector {
public:
  DeckConnector(const DeckCells &cells, const std::vector<unsigned int> &numbers)
      : cells(cells), deck(cells.deck), numbers(numbers), multipliers(cells) {
    for (unsigned int axis = 0; axis < 3; ++axis) {
      edited[axis] = deck.find(transmissibility_name(axis));
      if (const auto found = deck.before_edits.find(transmissibility_name(axis));
          found != deck.before_edits.end())
        before[axis] = &found->second;
    }
  }

  void add_contact(const DeckContact &contact, const SharedFaceVisitor &share_face) {
    const std::array<unsigned int, 2> ends = {numbers[contact.cells[0]], numbers[contact.cells[1]]};
    const std::optional<double> found = final_multiplier(contact);
    if (!found) {
      n_gaps += contact.are_neighbours ? 1 : 0;
      return;
    }
    const double factor = std::min(*found, 1.);
    if (*found > 1 + edit_rounding && contact.share > 0) {
      ++n_above_one;
      largest_factor = std::max(largest_factor, *found);
    }
    if (contact.is_matching) {
      if (contact.share > 0)
        share_face(ends[0], ends[1], contact.axis);
      if (factor < 1)
        connections.multipliers.push_back({ends, factor});
    } else
      connections.overlaps.push_back({{face_of(contact, 0), face_of(contact, 1)}, factor, 0});
  }

  /// The transmissibilities of pairs that do not touch, and those of NNC.
  void add_links() {
    std::map<DeckCellPair, double> links = deck.added_transmissibilities;
    for (auto &[pair, value] : links) {
      value *= edit_factor(pair) * multipliers.between_regions(pair, std::nullopt, false);
      if (deck.set_transmissibilities.count(pair) > 0)
        value = 0;
    }
    for (const auto &[pair, value] : deck.set_transmissibilities)
      if (honoured.count(pair) == 0)
        links[pair] = value * edit_factor(pair);
    const DeckIndex steps = {1, deck.size[0], deck.size[0] * deck.size[1]};
    for (unsigned int axis = 0; axis < 3; ++axis)
      for (std::size_t cell = 0; edited[axis] != nullptr && cell < deck.n_cells(); ++cell)
        if (deck.index_of(cell)[axis] + 1 < deck.size[axis] && cells.is_active(cell) &&
            cells.is_active(cell + steps[axis]) && !has_contact[axis][cell])
          links[{cell, cell + steps[axis]}] += cells.rock_value(edited[axis], "TRAN", cell, 0);
    for (const auto &[pair, value] : links)
      if (!std::isfinite(value))
        refuse(deck.file, ": a transmissibility of ", deck.describe(pair.first),
               " overflows. Check its factors.");
      else if (value > 0 && cells.is_active(pair.first) && cells.is_active(pair.second))
        connections.links.push_back(
            {{numbers[pair.first], numbers[pair.second]}, value * deck.transmissibility_unit});
      else
        n_idle_links += value > 0 ? 1 : 0;
  }

  void add_notes(std::vector<std::string> &notes) const {
    if (n_above_one > 0)
      notes.push_back(concatenate(
          n_above_one, " faces have a multiplier above 1, up to ", std::setprecision(3),
          largest_factor,
          ". A face cannot conduct better than the rock around it, so they count as 1."));
    if (n_rounded > 0)
      notes.push_back(concatenate(n_rounded, " transmissibilities of twisted or faulted cells are "
                                             "within 5% of the rock's own, and count as that."));
    if (n_gaps > 0)
      notes.push_back(concatenate(
          n_gaps, " cells have a void below them, which nothing crosses. PINCH would bridge it."));
    if (n_idle_links > 0)
      notes.push_back(concatenate(n_idle_links,
                                  " connections of NNC have an inactive cell, and are left out."));
    const auto is_idle = [&](const auto &edit) {
      return honoured.count(edit.first) + deck.added_transmissibilities.count(edit.first) == 0;
    };
    if (const auto n =
            std::count_if(deck.connection_factors.begin(), deck.connection_factors.end(), is_idle);
        n > 0)
      notes.push_back(concatenate(
          n, " records of EDITNNC name cells without such a connection, and have no effect."));
  }

  Connections connections;

private:
  double edit_factor(const DeckCellPair &pair) const {
    const auto found = deck.connection_factors.find(pair);
    return found != deck.connection_factors.end() ? found->second : 1;
  }

  /// The factor that gives a contact a transmissibility; empty if none can.
  std::optional<double> factor_for(const DeckContact &contact, const double transmissibility) {
    const double factor =
        transmissibility * deck.transmissibility_unit * two_point_resistance(cells, contact);
    if (transmissibility == 0 || !std::isfinite(factor))
      return transmissibility == 0 ? std::optional(0.) : std::nullopt;
    const double deviation = std::abs(factor - 1);
    if (deviation <= (deck.before_edits.empty() ? depth_rounding : edit_rounding))
      return 1;
    const auto is_twisted = [&](const std::size_t cell) {
      const std::array<double, 8> values = cells.geometry.hexahedron(cell).jacobians(0);
      const auto [low, high] = std::minmax_element(values.begin(), values.end());
      return *high - *low > depth_rounding * cells.volumes[cell];
    };
    if (!deck.before_edits.empty() || deviation > simulator_rounding ||
        (contact.is_matching &&
         std::none_of(contact.cells.begin(), contact.cells.end(), is_twisted)))
      return factor;
    ++n_rounded;
    return 1;
  }

  std::optional<double> between_neighbours(const DeckContact &contact,
                                           std::optional<double> factor) {
    const std::size_t cell = contact.cells[0];
    const unsigned int axis = contact.axis;
    if (edited[axis] == nullptr)
      return factor;
    const double value = cells.rock_value(edited[axis], "TRAN", cell, 0);
    const double former = before[axis] != nullptr ? (*before[axis])[cell] : 0;
    const std::optional<double> result = former > 0 ? factor.value_or(0) * (value / former)
                                         : value == 0 && before[axis] != nullptr
                                             ? factor
                                             : factor_for(contact, value);
    has_contact[axis][cell] = result.has_value();
    return result && std::abs(*result - 1) <= edit_rounding ? 1 : result.value_or(0);
  }

  std::optional<double> between_others(const DeckContact &contact,
                                       const std::optional<double> factor) {
    const DeckCellPair pair = std::minmax(contact.cells[0], contact.cells[1]);
    if (const auto set = deck.set_transmissibilities.find(pair);
        set != deck.set_transmissibilities.end()) {
      const std::optional<double> result = factor_for(contact, set->second * edit_factor(pair));
      if (result)
        honoured.insert(pair);
      return result.value_or(0);
    }
    // Some simulators list a connection across pinched cells as the TRANZ of the upper one.
    if (deck.lists_all_connections && contact.axis == 2) {
      const double value = cells.rock_value(edited[2], "TRANZ", pair.first, 0);
      return value > 0 ? factor_for(contact, value) : std::nullopt;
    }
    if (!factor)
      return std::nullopt;
    if (deck.connection_factors.count(pair) > 0)
      honoured.insert(pair);
    return deck.lists_all_connections || (deck.has_nonnc && contact.axis < 2)
               ? 0
               : *factor * edit_factor(pair);
  }

  std::optional<double> final_multiplier(const DeckContact &contact) {
    const std::optional<double> plain = multipliers.of_contact(contact);
    const std::optional<double> factor = contact.are_neighbours ? between_neighbours(contact, plain)
                                                                : between_others(contact, plain);
    if (factor && std::isnan(*factor))
      refuse(deck.file, ": the multipliers of ", deck.describe(contact.cells[0]),
             " overflow. Check them.");
    // A cell without any permeability is not sealed, since the case may give it another.
    for (const std::size_t cell : contact.cells)
      if (const auto along = cells.permeability(cell);
          factor && along[contact.axis] == 0 && along != decltype(along){})
        return 0;
    return factor;
  }

  Connections::Overlap::Face face_of(const DeckContact &contact, const unsigned int end) const {
    Connections::Overlap::Face face = {numbers[contact.cells[end]], 0, contact.charts[end]};
    for (unsigned int corner = 0; corner < 8; ++corner)
      if ((corner >> contact.axis & 1U) != end)
        face.vertices |= 1U << (cells.is_right_handed ? corner : corner ^ 4U);
    if (!cells.is_right_handed && contact.axis < 2)
      std::rotate(face.chart.begin(), face.chart.begin() + 2, face.chart.end());
    return face;
  }

  const DeckCells &cells;
  const EclipseDeck &deck;
  const std::vector<unsigned int> &numbers;
  const DeckMultipliers multipliers;
  /// The TRAN arrays, and what they were before; null where there is none.
  std::array<const DeckArray *, 3> edited = {};
  std::array<const std::vector<double> *, 3> before = {};
  /// By axis and cell, whether its entry of such an array has gone into a contact.
  std::vector<std::vector<bool>> has_contact = {3, std::vector<bool>(deck.n_cells(), false)};
  /// The same for the pairs of EDITNNC and EDITNNCR.
  std::set<DeckCellPair> honoured;
  std::size_t n_above_one = 0, n_gaps = 0, n_idle_links = 0, n_rounded = 0;
  double largest_factor = 1;
};

} // namespace

std::vector<double> derived_deck_array(const EclipseDeck &deck, const std::string &name) {
  std::vector<std::string> notes;
  const DeckCells cells(deck, notes);
  std::vector<double> values(deck.n_cells(), 0);
  if (name == "PORV") {
    for (std::size_t cell = 0; cell < values.size(); ++cell)
      values[cell] = cells.volumes[cell] * (cells.porosities.empty() ? 1 : cells.porosities[cell]) /
                     deck.volume_unit;
    return values;
  }
  const DeckMultipliers multipliers(cells);
  for_each_deck_contact(cells, [&](const DeckContact &contact) {
    if (contact.are_neighbours && name.back() == "XYZ"[contact.axis] && contact.share > 0)
      values[contact.cells[0]] = multipliers.of_contact(contact).value_or(0) /
                                 two_point_resistance(cells, contact) / deck.transmissibility_unit;
  });
  return values;
}

Connections connect_deck_cells(const DeckCells &cells, const std::vector<unsigned int> &numbers,
                               const SharedFaceVisitor &share_face,
                               std::vector<std::string> &notes) {
  DeckConnector connector(cells, numbers);
  for_each_deck_contact(
      cells, [&](const DeckContact &contact) { connector.add_contact(contact, share_face); });
  connector.add_links();
  connector.add_notes(notes);
  return std::move(connector.connections);
}

} // namespace dualflux::internal
