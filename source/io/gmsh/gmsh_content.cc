#include "io/gmsh/gmsh_content.h"

#include <algorithm>
#include <array>
#include <string_view>

namespace dualflux::internal {
namespace {

/// Turns "01 12" into the parts with the vertices 0, 1 and 1, 2.
std::vector<ShapePart> parts_from_digits(const std::string_view digits) {
  std::vector<ShapePart> parts(1, 0U);
  for (const char digit : digits)
    if (digit == ' ')
      parts.push_back(0);
    else
      parts.back() |= 1U << static_cast<unsigned int>(digit - '0');
  return parts;
}

} // namespace

const GmshElementType *find_gmsh_type(const int number) {
  static constexpr std::array<GmshElementType, 31> types = {{
      {1, MeshData::Shape::line, 2},
      {2, MeshData::Shape::triangle, 3},
      {3, MeshData::Shape::quadrilateral, 4},
      {4, MeshData::Shape::tetrahedron, 4},
      {5, MeshData::Shape::hexahedron, 8},
      {6, MeshData::Shape::prism, 6},
      {8, MeshData::Shape::line, 3},
      {9, MeshData::Shape::triangle, 6},
      {10, MeshData::Shape::quadrilateral, 9},
      {11, MeshData::Shape::tetrahedron, 10},
      {12, MeshData::Shape::hexahedron, 27},
      {13, MeshData::Shape::prism, 18},
      {16, MeshData::Shape::quadrilateral, 8},
      {17, MeshData::Shape::hexahedron, 20},
      {18, MeshData::Shape::prism, 15},
      {26, MeshData::Shape::line, 4, true},
      {20, MeshData::Shape::triangle, 9, true},
      {21, MeshData::Shape::triangle, 10, true},
      {39, MeshData::Shape::quadrilateral, 12, true},
      {36, MeshData::Shape::quadrilateral, 16, true},
      {137, MeshData::Shape::tetrahedron, 16, true},
      {29, MeshData::Shape::tetrahedron, 20, true},
      {99, MeshData::Shape::hexahedron, 32, true},
      {92, MeshData::Shape::hexahedron, 64, true},
      {111, MeshData::Shape::prism, 24, true},
      {90, MeshData::Shape::prism, 40, true},
      {7, MeshData::Shape::tetrahedron, 5, false, true},
      {19, MeshData::Shape::tetrahedron, 13, false, true},
      {14, MeshData::Shape::tetrahedron, 14, false, true},
      {125, MeshData::Shape::tetrahedron, 21, true, true},
      {118, MeshData::Shape::tetrahedron, 30, true, true},
  }};
  for (const GmshElementType &type : types)
    if (type.number == number)
      return &type;
  return nullptr;
}

unsigned int gmsh_corner_of(const MeshData::Shape shape, const unsigned int vertex) {
  // Gmsh walks around a quadrilateral, so the last two of every four corners change places.
  const bool is_cube = shape == cube_shape_of(topology_of(shape).dimension);
  return is_cube && vertex % 4 >= 2 ? vertex ^ 1U : vertex;
}

const std::vector<ShapePart> &gmsh_extra_node_parts(const MeshData::Shape shape) {
  // In the order of MeshData::Shape.
  static const std::array<std::vector<ShapePart>, 6> parts = {
      parts_from_digits("01"),
      parts_from_digits("01 12 02"),
      parts_from_digits("01 12 23 03 0123"),
      parts_from_digits("01 12 02 03 23 13"),
      parts_from_digits("01 03 04 12 15 23 26 37 45 47 56 67 "
                        "0123 0145 0347 1256 2367 4567 01234567"),
      parts_from_digits("01 02 03 12 14 25 34 35 45 0134 0235 1245")};
  return parts[static_cast<std::size_t>(shape)];
}

unsigned int GmshGroupTable::group_index(const unsigned int dimension, const int number) {
  const auto [entry, is_new] = group_indices.try_emplace(std::make_pair(dimension, number),
                                                         static_cast<unsigned int>(groups.size()));
  if (is_new)
    groups.push_back({dimension, number, ""});
  return entry->second;
}

unsigned int GmshGroupTable::set_index(std::vector<unsigned int> members) {
  if (members.empty())
    return 0;
  std::sort(members.begin(), members.end());
  members.erase(std::unique(members.begin(), members.end()), members.end());
  const auto [entry, is_new] =
      set_indices.try_emplace(std::move(members), static_cast<unsigned int>(sets.size()));
  if (is_new)
    sets.push_back(entry->first);
  return entry->second;
}

} // namespace dualflux::internal
