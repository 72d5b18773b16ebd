#include "io/eclipse/eclipse_multipliers.h"

#include "base/message.h"

namespace dualflux::internal {

DeckMultipliers::DeckMultipliers(const DeckCells &cells) : cells(cells), deck(cells.deck) {
  for (unsigned int face = 0; face < 6; ++face)
    by_face[face] = deck.multiplier(concatenate("MULT", "XYZ"[face / 2], face % 2 == 0 ? "-" : ""));
  for (const DeckFaultFaces &fault : deck.faults)
    if (const auto &[now, earlier] = deck.fault_multipliers.at(fault.name); now * earlier != 1) {
      std::vector<double> &factors = by_face[fault.face];
      factors.resize(deck.n_cells(), 1);
      deck.for_each_cell(fault.box, [&, factor = now * earlier](const std::size_t cell) {
        factors[cell] *= factor;
      });
    }
  for (const DeckRegionMultiplier &record : deck.region_multipliers)
    if (const DeckArray *const regions = deck.find(record.array))
      by_regions[regions][std::minmax(record.regions[0], record.regions[1])] = &record;
    else if (record.factor != 1)
      refuse(record.place, ": MULTREGT refers to ", record.array,
             ", which the deck lacks. Give it, or name other regions.");
}

double DeckMultipliers::between_regions(const DeckCellPair &pair,
                                        const std::optional<unsigned int> axis,
                                        const bool are_neighbours) const {
  double product = 1;
  for (const auto &entry : by_regions) {
    const auto &records = entry.second;
    const auto [low, high] =
        std::minmax(entry.first->values[pair.first], entry.first->values[pair.second]);
    if (std::isnan(low + high))
      continue;
    const auto find = [&](const double a, const double b) -> const DeckRegionMultiplier * {
      const auto found = records.find({a, b});
      return found != records.end() ? found->second : nullptr;
    };
    const auto apply = [&](const DeckRegionMultiplier *const record) {
      if (record != nullptr && (!axis || record->axes[*axis]) &&
          (are_neighbours ? record->between_neighbours : record->between_others))
        product *= record->factor;
    };
    // A record that names one region twice acts within it, and towards all others.
    apply(low > 0 ? find(low, low) : nullptr);
    if (low == high)
      continue;
    apply(find(high, high));
    // Records for the same pair replace each other, also through a region that is left out.
    apply(std::max({find(low, high), find(0, low), find(0, high), find(0, 0)}, std::less<>()));
  }
  return product;
}

std::optional<double> DeckMultipliers::across_gap(const DeckContact &contact) const {
  const DeckGeometry &geometry = cells.geometry;
  const auto [upper, lower] = contact.cells;
  const double gap = geometry.mean_distance(upper, 4, lower, 0);
  if (!deck.pinch) {
    const double rounding = 1e-6 * (geometry.mean_distance(upper, 0, upper, 4) +
                                    geometry.mean_distance(lower, 0, lower, 4));
    // Neighbours that still touch at a corner do not have a void between them.
    bool touch = false;
    for (unsigned int pillar = 0; pillar < 4; ++pillar)
      touch = touch || geometry.depth(upper, pillar + 4) == geometry.depth(lower, pillar);
    const bool is_joined =
        contact.are_neighbours ? touch || gap <= rounding : !deck.is_whole && gap <= rounding;
    return is_joined ? std::optional(1.) : std::nullopt;
  }

  const DeckPinch &pinch = *deck.pinch;
  const double to_system = deck.grid_unit() / (deck.length_unit > 0 ? deck.length_unit : 1);
  const std::size_t layer = deck.size[0] * deck.size[1];
  const DeckArray *const permz =
      deck.find("PERMZ") != nullptr ? deck.find("PERMZ") : deck.find("PERMX");
  const auto resistance = [&](const std::size_t cell) {
    const double thickness = geometry.mean_distance(cell, 0, cell, 4);
    const double permeability = permz != nullptr ? permz->values[cell] : 1;
    return permeability > 0 ? std::max(thickness, 0.) / permeability
                            : std::numeric_limits<double>::infinity();
  };
  double least = on_face(upper, 5);
  double filled = 0;
  double added = 0;
  for (std::size_t cell = upper + layer; cell < lower; cell += layer) {
    const double thickness = geometry.mean_distance(cell, 0, cell, 4);
    if (thickness * to_system > pinch.thickness &&
        !(cells.states[cell] == DeckCellState::too_small && pinch.allows_gap))
      return std::nullopt;
    filled += thickness;
    added += resistance(cell);
    least = std::min(least, on_face(cell, 5));
  }
  if ((gap - filled) * to_system > pinch.largest_gap ||
      (!pinch.allows_gap && gap * to_system > pinch.thickness))
    return std::nullopt;
  const double halves = (resistance(upper) + resistance(lower)) / 2;
  return (pinch.takes_least_multiplier && least < on_face(upper, 5) ? least / on_face(upper, 5)
                                                                    : 1) *
         (pinch.adds_resistances && std::isfinite(halves) ? halves / (halves + added) : 1);
}

std::optional<double> DeckMultipliers::of_contact(const DeckContact &contact) const {
  const std::optional<double> gap =
      contact.axis == 2 && !contact.is_matching ? across_gap(contact) : 1.;
  if (!gap)
    return std::nullopt;
  const auto [first, second] = contact.cells;
  return *gap * on_face(first, 2 * contact.axis + 1) * on_face(second, 2 * contact.axis) *
         between_regions({first, second}, contact.axis, contact.are_neighbours);
}

} // namespace dualflux::internal
