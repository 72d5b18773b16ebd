#include "base/message.h"
#include "io/gmsh/gmsh_content.h"
#include "mesh/positions.h"

#include <algorithm>

namespace dualflux::internal {
namespace {

/// In Gmsh's order. The apex is corner 4.
constexpr std::array<ShapePart, 8> gmsh_pyramid_edges = {0b00011, 0b01001, 0b10001, 0b00110,
                                                         0b10010, 0b01100, 0b10100, 0b11000};

/// The types with a node on each edge and no others, in the order of MeshData::Shape.
constexpr std::array<int, 6> gmsh_serendipity_types = {8, 9, 16, 11, 17, 18};
constexpr int gmsh_linear_tetrahedron = 4;

class GmshSimplifier {
public:
  explicit GmshSimplifier(GmshContent &content) : content(content) {}

  void add(const GmshContent::Element &element) {
    const GmshElementType &type = *element.type;
    if (!type.is_cubic && !type.is_pyramid)
      return content.elements.push_back(element);
    const auto first =
        content.element_nodes.begin() + static_cast<std::ptrdiff_t>(element.first_node);
    nodes.assign(first, first + type.n_nodes);
    const GmshElementType *const quadratic =
        find_gmsh_type(gmsh_serendipity_types.at(static_cast<std::size_t>(type.shape)));
    const unsigned int n_corners = type.is_pyramid ? 5 : topology_of(type.shape).n_vertices;
    if (type.is_cubic)
      halve_edges(
          n_corners, type.is_pyramid ? gmsh_pyramid_edges.size() : quadratic->n_nodes - n_corners,
          type.is_pyramid ? gmsh_pyramid_edges.data() : gmsh_extra_node_parts(type.shape).data());
    if (type.is_pyramid)
      add_halves(element,
                 nodes.size() > n_corners ? quadratic : find_gmsh_type(gmsh_linear_tetrahedron));
    else
      append(element, quadratic, nodes);
  }

private:
  unsigned int add_node(const MeshData::Position &position) {
    content.nodes.push_back(position);
    return static_cast<unsigned int>(content.nodes.size() - 1);
  }

  void append(const GmshContent::Element &source, const GmshElementType *const type,
              const std::vector<unsigned int> &own_nodes) {
    content.elements.push_back({type, source.tag, content.element_nodes.size(), source.group_set});
    content.element_nodes.insert(content.element_nodes.end(), own_nodes.begin(), own_nodes.end());
  }

  /// The cubic through p, a, b, q at equal steps has its middle at (9 (a + b) - (p + q)) / 16.
  void halve_edges(const unsigned int n_corners, const std::size_t n_edges,
                   const ShapePart *const edges) {
    for (std::size_t e = 0; e < n_edges; ++e) {
      MeshData::Position middle = {};
      for (std::size_t i = 0; i < 2; ++i)
        add_scaled_offset(middle, 9. / 16, content.nodes[nodes[n_corners + 2 * e + i]]);
      for (unsigned int corner = 0; corner < n_corners; ++corner)
        add_scaled_offset(middle, part_holds(edges[e], corner) ? -1. / 16 : 0,
                          content.nodes[nodes[corner]]);
      nodes[n_corners + e] = add_node(middle);
    }
    nodes.resize(n_corners + n_edges);
  }

  /// The node of an edge of the pyramid, or the one in the middle of its base.
  unsigned int node_between(const unsigned int a, const unsigned int b) {
    const auto edge =
        std::find(gmsh_pyramid_edges.begin(), gmsh_pyramid_edges.end(), 1U << a | 1U << b) -
        gmsh_pyramid_edges.begin();
    const auto index = 5 + static_cast<std::size_t>(edge);
    if (index == nodes.size()) {
      MeshData::Position middle = {};
      for (const unsigned int node : {0U, 1U, 2U, 3U, 5U, 6U, 8U, 10U})
        add_scaled_offset(middle, node < 4 ? -0.25 : 0.5, content.nodes[nodes[node]]);
      nodes.push_back(add_node(middle));
    }
    return nodes[index];
  }

  /// The diagonal starts at the lowest node, so two pyramids cut their common base alike.
  void add_halves(const GmshContent::Element &pyramid, const GmshElementType *const type) {
    const auto start = static_cast<unsigned int>(
        std::min_element(nodes.begin(), nodes.begin() + 4) - nodes.begin());
    for (const unsigned int turn : {1U, 3U}) {
      const std::array<unsigned int, 4> corners = {start, (start + turn) % 4, (start + 2) % 4, 4};
      std::vector<unsigned int> half(corners.size());
      std::transform(corners.begin(), corners.end(), half.begin(),
                     [&](const unsigned int corner) { return nodes[corner]; });
      for (const ShapePart edge : gmsh_extra_node_parts(type->shape))
        for (unsigned int i = 0; i < 4 && half.size() < type->n_nodes; ++i)
          for (unsigned int j = 0; j < i; ++j)
            if (edge == (1U << i | 1U << j))
              half.push_back(node_between(corners[i], corners[j]));
      append(pyramid, type, half);
    }
  }

  GmshContent &content;
  std::vector<unsigned int> nodes;
};

} // namespace

void simplify_gmsh_elements(GmshContent &content, std::vector<std::string> &notes) {
  bool has_cubics = false;
  bool has_pyramids = false;
  GmshSimplifier simplifier(content);
  for (const GmshContent::Element &element : std::exchange(content.elements, {})) {
    has_cubics = has_cubics || element.type->is_cubic;
    has_pyramids = has_pyramids || element.type->is_pyramid;
    simplifier.add(element);
  }
  if (has_cubics)
    notes.emplace_back(
        "The mesh has order 3. Its edges are taken as parabolas through their ends and middles.");
  if (has_pyramids)
    notes.emplace_back("Each pyramid was cut into two tetrahedra.");
}

} // namespace dualflux::internal
