#include "io/eclipse/eclipse_geometry.h"

#include "base/message.h"

namespace dualflux::internal {

DeckGeometry DeckGeometry::of(const EclipseDeck &deck, const std::vector<bool> &is_active,
                              std::vector<std::string> &notes) {
  const bool is_corner_point = deck.find("COORD") != nullptr || deck.find("ZCORN") != nullptr;
  if (!is_corner_point && deck.find("DX") == nullptr)
    refuse(deck.file, ": the grid lacks DX. Give DX, DY and DZ, or COORD and ZCORN.");
  DeckGeometry geometry = is_corner_point ? corner_point_geometry(deck, is_active)
                                          : block_centred_geometry(deck, is_active, notes);
  geometry.deck = &deck;
  return geometry;
}

MeshData::Position DeckGeometry::corner(const std::size_t cell, const unsigned int number) const {
  const auto [x, y] = place(node_of_corner(deck->index_of(cell), number), depth(cell, number));
  const double unit = deck->grid_unit();
  return {unit * x, unit * y, 0 - unit * depth(cell, number)};
}

Hexahedron DeckGeometry::hexahedron(const std::size_t cell) const {
  Hexahedron hexahedron = {};
  for (unsigned int number = 0; number < 8; ++number)
    hexahedron.corners[number] = corner(cell, number);
  return hexahedron;
}

double DeckGeometry::mean_distance(const std::size_t from, const unsigned int from_corner,
                                   const std::size_t to, const unsigned int to_corner) const {
  double sum = 0;
  for (unsigned int pillar = 0; pillar < 4; ++pillar)
    sum += depth(to, to_corner + pillar) - depth(from, from_corner + pillar);
  return direction * sum / 4;
}

} // namespace dualflux::internal
