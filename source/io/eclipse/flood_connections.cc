#include "io/eclipse/flood_connections.h"

#include "base/message.h"
#include "base/units.h"
#include "mesh/positions.h"

#include <algorithm>
#include <cmath>

namespace dualflux::internal {
namespace {

constexpr double two_pi = 6.283185307179586;

std::array<MeshData::Position, 2> face_centres(const Hexahedron &shape, const unsigned int axis) {
  std::array<MeshData::Position, 2> centres = {};
  for (unsigned int corner = 0; corner < 8; ++corner)
    add_scaled_offset(centres[corner >> axis & 1U], 0.25, shape.corners[corner]);
  return centres;
}

} // namespace

bool DeckConnections::connect(const std::size_t cell, const DeckRecord &record,
                              const DeckUnits &units) {
  if (!cells.is_active(cell))
    return false;
  const bool is_open = deck_choice(record, 5, {"OPEN", "SHUT", "AUTO"}) == 0;
  const auto axis = static_cast<unsigned int>((deck_choice(record, 12, {"Z", "X", "Y"}) + 2) % 3);
  const Hexahedron shape = cells.geometry.hexahedron(cell);
  const auto width = [&](const unsigned int along) {
    const auto ends = face_centres(shape, along % 3);
    return length_of_offset(offset_between(ends[0], ends[1]));
  };
  const std::array<double, 3> k = cells.permeability(cell);
  const double first = k[(axis + 1) % 3];
  const double second = k[(axis + 2) % 3];
  const double kh = std::sqrt(first) * std::sqrt(second) * width(axis);
  if (!(kh > 0))
    return false;
  const double ratio = std::sqrt(std::sqrt(second) / std::sqrt(first));
  const double peaceman =
      0.28 * std::hypot(ratio * width(axis + 1), width(axis + 2) / ratio) / (ratio + 1 / ratio);

  // Zero and negative items are defaults too.
  const auto positive = [&](const std::size_t item, const double unit, const double fallback) {
    const double value = deck_number(record, item, 0.);
    return value > 0 ? unit * value : fallback;
  };
  const double own_radius = positive(8, units.length.size, 0.3048) / 2;
  const double resistance = std::log(positive(13, units.length.size, peaceman) / own_radius) +
                            deck_number(record, 10, 0.);
  const double factor =
      positive(7, cells.deck.transmissibility_unit,
               two_pi * positive(9, millidarcy * units.length.size, kh) / resistance);
  if (!(factor > 0 && std::isnormal(factor) && std::isnormal(kh / factor) &&
        std::isnormal(own_radius / peaceman)))
    refuse(record.place, ": the connection in ", cells.deck.describe(cell),
           " has no positive factor, since its bore is too wide for the cell or its skin too low. "
           "Raise the skin, or give the factor.");

  radius = radius > 0 ? radius : own_radius;
  const auto [found, is_new] = connections.try_emplace(
      cell, Connection{face_centres(shape, axis), kh, std::log(peaceman / radius)});
  if (is_new) {
    order.push_back(cell);
    found->second.number = static_cast<double>(order.size());
  }
  found->second.factor = factor;
  found->second.is_open = is_open;
  known_skins.reset();
  return true;
}

void DeckConnections::change(const DeckRecord &record, const std::size_t first,
                             const std::optional<bool> is_open, const double factor) {
  const double lowest = deck_number(record, first + 3, 0.),
               highest = deck_number(record, first + 4, 0.);
  for (auto &[cell, connection] : connections) {
    bool is_picked = connection.number >= lowest && (highest <= 0 || connection.number <= highest);
    for (std::size_t axis = 0; axis < 3; ++axis)
      if (const double index = deck_number(record, first + axis, 0.); index > 0)
        is_picked = is_picked && index == static_cast<double>(cells.deck.index_of(cell)[axis] + 1);
    if (!is_picked)
      continue;
    connection.is_open = is_open.value_or(connection.is_open);
    connection.factor *= factor;
  }
  known_skins.reset();
}

void DeckConnections::multiply(const double factor) {
  if (factor == 1)
    return;
  for (auto &entry : connections)
    entry.second.factor *= factor;
  known_skins.reset();
}

void DeckConnections::lump(const DeckRecord &record) {
  const auto number = static_cast<double>(deck_count(record, 5, 1'000'000));
  const auto fits = [&](const std::size_t item, const std::size_t index, const auto &compare) {
    const double given = deck_number(record, item, 0.);
    return given <= 0 || compare(static_cast<double>(index + 1), given);
  };
  for (auto &[cell, connection] : connections)
    if (const DeckIndex index = cells.deck.index_of(cell);
        fits(1, index[0], std::equal_to<>()) && fits(2, index[1], std::equal_to<>()) &&
        fits(3, index[2], std::greater_equal<>()) && fits(4, index[2], std::less_equal<>()))
      connection.number = number;
}

std::shared_ptr<const std::map<std::size_t, double>> DeckConnections::skins() {
  if (known_skins)
    return known_skins;
  std::map<std::size_t, double> open;
  for (auto &[cell, connection] : connections)
    if (connection.is_open && std::isnormal(connection.kh / connection.factor)) {
      open[cell] = two_pi * connection.kh / connection.factor - connection.logarithm;
      // A bore conducts no better than its cell, whatever its factor.
      connection.largest_factor =
          std::max(connection.largest_factor, std::min(connection.factor, 100 * connection.kh));
    }
  return known_skins = std::make_shared<const std::map<std::size_t, double>>(std::move(open));
}

std::optional<MeshData::Position> DeckConnections::top() const {
  std::optional<MeshData::Position> highest;
  for (const std::size_t cell : order) {
    MeshData::Position centre = {};
    for (const MeshData::Position &end : connections.at(cell).ends)
      add_scaled_offset(centre, 0.5, end);
    if (!highest || centre[2] > (*highest)[2])
      highest = centre;
  }
  return highest;
}

void DeckConnections::shape(DeckWell &well) const {
  well.radius = radius;
  for (const auto &[cell, connection] : connections) {
    well.connection_factor += connection.largest_factor;
    // One straight interval is much cheaper than its parts.
    const auto goes_on_to_here = [&, &ends = connection.ends](
                                     const std::array<MeshData::Position, 2> &interval) {
      const MeshData::Position way = offset_between(ends[0], ends[1]);
      return length_of_offset(offset_between(interval[1], ends[0])) <
                 1e-9 * length_of_offset(way) &&
             length_of_offset(offset_between(direction_of(offset_between(interval[0], interval[1])),
                                             direction_of(way))) < 1e-9;
    };
    if (const auto before =
            std::find_if(well.intervals.rbegin(), well.intervals.rend(), goes_on_to_here);
        before != well.intervals.rend())
      (*before)[1] = connection.ends[1];
    else
      well.intervals.push_back(connection.ends);
  }
}

} // namespace dualflux::internal
