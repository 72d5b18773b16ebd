#pragma once

#include <dualflux/io/mesh_data.h>

#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <map>
#include <sstream>
#include <string>
#include <utility>
#include <vector>

namespace dualflux::testing {

/// A mesh in Gmsh's terms. Nodes are counted from 0, and elements are tagged from 1.
struct GmshSample {
  struct Element {
    int type;
    int dimension;
    std::vector<int> groups;
    std::vector<std::size_t> nodes;
  };

  std::vector<MeshData::Position> nodes;
  std::vector<Element> elements;
  std::vector<MeshData::Group> names;

  /// Node n has the tag (n + 1) tag_stride.
  std::size_t tag_stride = 1;
  bool is_parametric = false;
};

enum class GmshEncoding { text, little_endian, big_endian };

struct GmshFormat {
  int version;
  GmshEncoding encoding;
};

constexpr GmshFormat gmsh_text_2 = {2, GmshEncoding::text};
constexpr GmshFormat gmsh_text_4 = {4, GmshEncoding::text};
constexpr std::array<GmshFormat, 6> all_gmsh_formats = {{{2, GmshEncoding::text},
                                                         {2, GmshEncoding::little_endian},
                                                         {2, GmshEncoding::big_endian},
                                                         {4, GmshEncoding::text},
                                                         {4, GmshEncoding::little_endian},
                                                         {4, GmshEncoding::big_endian}}};

/// Writes a sample as a file. In version 4, every element has an entity and a block of its own.
class GmshSampleWriter {
public:
  GmshSampleWriter(GmshSample mesh, const GmshFormat file_format)
      : sample(std::move(mesh)), format(file_format) {
    out.precision(17);
    out << "$MeshFormat\n" << (format.version == 2 ? "2.2 " : "4.1 ") << is_binary() << " 8\n";
    if (is_binary())
      integer(1);
    end_section("MeshFormat");
    out << "$PhysicalNames\n" << sample.names.size() << "\n";
    for (const MeshData::Group &group : sample.names)
      out << group.dimension << " " << group.number << " \"" << group.name << "\"\n";
    out << "$EndPhysicalNames\n";
    if (format.version == 2) {
      write_node_list();
      write_element_list();
    } else {
      write_entities();
      write_node_block();
      write_element_blocks();
    }
  }

  std::string content() const { return out.str(); }

private:
  bool is_binary() const { return format.encoding != GmshEncoding::text; }

  template <typename Number>
  void value(const Number number, const std::uint64_t bits, const std::size_t n_bytes) {
    if (!is_binary()) {
      out << (is_row_empty ? "" : " ") << number;
      is_row_empty = false;
      return;
    }
    for (std::size_t i = 0; i < n_bytes; ++i) {
      const std::size_t byte = format.encoding == GmshEncoding::big_endian ? n_bytes - 1 - i : i;
      out.put(static_cast<char>(bits >> (8 * byte)));
    }
  }

  void integer(const int number) { value(number, static_cast<std::uint32_t>(number), 4); }
  void size(const std::size_t number) { value(number, number, format.version == 2 ? 4 : 8); }

  void real(const double number) {
    std::uint64_t bits = 0;
    std::memcpy(&bits, &number, sizeof(bits));
    value(number, bits, 8);
  }

  void end_row() {
    out << (is_binary() ? "" : "\n");
    is_row_empty = true;
  }

  void end_section(const char *const name) {
    out << (is_binary() ? "\n$End" : "$End") << name << "\n";
  }

  void node_tag(const std::size_t node) { size((node + 1) * sample.tag_stride); }

  void node_row(const MeshData::Position &position) {
    for (const double coordinate : position)
      real(coordinate);
    if (sample.is_parametric) {
      if (format.version == 2) {
        integer(2);
        integer(1);
      }
      real(0.25);
      real(0.75);
    }
    end_row();
  }

  void element_row(const GmshSample::Element &element) {
    for (const std::size_t node : element.nodes)
      node_tag(node);
    end_row();
  }

  void block_counts(const std::size_t n_blocks, const std::size_t n, const std::size_t stride) {
    for (const std::size_t count : {n_blocks, n, stride, n * stride})
      size(count);
    end_row();
  }

  void write_node_list() {
    const char *const name = sample.is_parametric ? "ParametricNodes" : "Nodes";
    out << "$" << name << "\n" << sample.nodes.size() << "\n";
    for (std::size_t n = 0; n < sample.nodes.size(); ++n) {
      node_tag(n);
      node_row(sample.nodes[n]);
    }
    end_section(name);
  }

  void write_element_list() {
    std::size_t n_rows = 0;
    for (GmshSample::Element &element : sample.elements) {
      if (element.groups.empty())
        element.groups.push_back(0);
      n_rows += element.groups.size();
    }
    out << "$Elements\n" << n_rows << "\n";
    int tag = 0;
    for (const GmshSample::Element &element : sample.elements)
      for (const int group : element.groups) {
        ++tag;
        const std::vector<int> head = is_binary()
                                          ? std::vector<int>{element.type, 1, 2, tag, group, 1}
                                          : std::vector<int>{tag, element.type, 2, group, 1};
        for (const int number : head)
          integer(number);
        element_row(element);
      }
    end_section("Elements");
  }

  void write_entities() {
    out << "$Entities\n";
    std::array<std::vector<std::size_t>, 4> by_dimension;
    for (std::size_t e = 0; e < sample.elements.size(); ++e)
      by_dimension.at(static_cast<std::size_t>(sample.elements[e].dimension)).push_back(e);
    for (const auto &entities : by_dimension)
      size(entities.size());
    end_row();
    for (const auto &entities : by_dimension)
      for (const std::size_t e : entities) {
        const GmshSample::Element &element = sample.elements[e];
        integer(static_cast<int>(e + 1));
        for (int i = 0; i < (element.dimension == 0 ? 3 : 6); ++i)
          real(0);
        size(element.groups.size());
        for (const int group : element.groups)
          integer(group);
        if (element.dimension > 0)
          size(0);
        end_row();
      }
    end_section("Entities");
  }

  void write_node_block() {
    out << "$Nodes\n";
    block_counts(1, sample.nodes.size(), sample.tag_stride);
    for (const int number : {2, 1, sample.is_parametric ? 1 : 0})
      integer(number);
    size(sample.nodes.size());
    end_row();
    for (std::size_t n = 0; n < sample.nodes.size(); ++n) {
      node_tag(n);
      end_row();
    }
    for (const MeshData::Position &position : sample.nodes)
      node_row(position);
    end_section("Nodes");
  }

  void write_element_blocks() {
    out << "$Elements\n";
    block_counts(sample.elements.size(), sample.elements.size(), 1);
    for (std::size_t e = 0; e < sample.elements.size(); ++e) {
      const GmshSample::Element &element = sample.elements[e];
      for (const int number : {element.dimension, static_cast<int>(e + 1), element.type})
        integer(number);
      size(1);
      end_row();
      size(e + 1);
      element_row(element);
    }
    end_section("Elements");
  }

  GmshSample sample;
  GmshFormat format;
  std::ostringstream out;
  bool is_row_empty = true;
};

inline std::string gmsh_file_of(const GmshSample &sample, const GmshFormat format) {
  return GmshSampleWriter(sample, format).content();
}

/// The unit square as two triangles, the second clockwise, with one unused node.
inline GmshSample gmsh_square() {
  GmshSample sample;
  sample.nodes = {{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}, {5, 5, 5}};
  sample.elements = {{2, 2, {1}, {0, 1, 2}}, {2, 2, {1, 2}, {0, 3, 2}}, {1, 1, {1}, {3, 0}},
                     {1, 1, {-7}, {0, 2}},   {1, 1, {}, {1, 2}},        {15, 0, {}, {4}}};
  sample.names = {{2, 1, "rock: all"}, {1, 1, "inlet"}};
  return sample;
}

/// A unit cube under a prismatic roof, with the volume 3/2 and a tagged floor and gable.
inline GmshSample gmsh_house() {
  GmshSample sample;
  sample.nodes = {{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0},   {0, 0, 1},
                  {1, 0, 1}, {1, 1, 1}, {0, 1, 1}, {0.5, 0, 2}, {0.5, 1, 2}};
  sample.elements = {{5, 3, {1}, {0, 1, 2, 3, 4, 5, 6, 7}},
                     {6, 3, {2}, {4, 5, 8, 7, 6, 9}},
                     {3, 2, {3}, {0, 1, 2, 3}},
                     {2, 2, {4}, {4, 5, 8}},
                     {1, 1, {5}, {0, 1}}};
  return sample;
}

/// One cell of a second-order type, with the nodes that Gmsh gives its reference element. That is
/// the unit simplex, cube or prism here.
inline GmshSample gmsh_quadratic_cell(const int type) {
  // Twice the coordinates of each node.
  const std::string quadrilateral = "000 200 220 020 100 210 120 010";
  const std::string hexahedron = "000 200 220 020 002 202 222 022 100 010 001 210 201 120 221 021 "
                                 "102 012 212 122";
  const std::string prism = "000 200 020 002 202 022 100 010 001 110 201 021 102 012 112";
  const std::map<int, std::string> nodes = {{9, "000 200 020 100 110 010"},
                                            {16, quadrilateral},
                                            {10, quadrilateral + " 110"},
                                            {11, "000 200 020 002 100 110 010 001 011 101"},
                                            {17, hexahedron},
                                            {12, hexahedron + " 110 101 011 211 121 112 111"},
                                            {18, prism},
                                            {13, prism + " 101 011 111"}};
  GmshSample sample;
  GmshSample::Element element = {type, type == 9 || type == 10 || type == 16 ? 2 : 3, {}, {}};
  std::istringstream words(nodes.at(type));
  for (std::string word; words >> word;) {
    element.nodes.push_back(sample.nodes.size());
    sample.nodes.push_back({(word[0] - '0') / 2., (word[1] - '0') / 2., (word[2] - '0') / 2.});
  }
  sample.elements.push_back(element);
  return sample;
}

/// A unit square of two triangles in group 5, in the versions 1 and 4.0.
constexpr std::array<const char *, 2> old_gmsh_squares = {
    "$NOD\n4\n1 0 0 0\n2 1 0 0\n3 1 1 0\n4 0 1 0\n$ENDNOD\n"
    "$ELM\n3\n1 15 0 1 1 1\n2 2 5 1 3 1 2 3\n3 2 5 1 3 1 3 4\n$ENDELM\n",
    "$MeshFormat\n4 0 8\n$EndMeshFormat\n"
    "$Entities\n1 0 1 0\n1 0 0 0 0 0 0 0\n7 0 0 0 1 1 0 1 5 0\n$EndEntities\n"
    "$Nodes\n1 4\n7 2 0 4\n1 0 0 0\n2 1 0 0\n3 1 1 0\n4 0 1 0\n$EndNodes\n"
    "$Elements\n1 2\n7 2 2 2\n1 1 2 3\n2 1 3 4\n$EndElements\n"};

/// A unit cube with a pyramid of height 1 on top.
inline GmshSample gmsh_spire() {
  return {{{0, 0, 0},
           {1, 0, 0},
           {1, 1, 0},
           {0, 1, 0},
           {0, 0, 1},
           {1, 0, 1},
           {1, 1, 1},
           {0, 1, 1},
           {0.5, 0.5, 2}},
          {{5, 3, {1}, {0, 1, 2, 3, 4, 5, 6, 7}}, {7, 3, {2}, {4, 5, 6, 7, 8}}},
          {}};
}

/// A triangle of order 3 whose lower side is the parabola y = -x (1 - x).
inline GmshSample gmsh_cubic_triangle() {
  constexpr double third = 1. / 3;
  return {{{0, 0, 0},
           {1, 0, 0},
           {0, 1, 0},
           {third, -2. / 9, 0},
           {2 * third, -2. / 9, 0},
           {2 * third, third, 0},
           {third, 2 * third, 0},
           {0, 2 * third, 0},
           {0, third, 0},
           {third, 0.25, 0}},
          {{21, 2, {}, {0, 1, 2, 3, 4, 5, 6, 7, 8, 9}}},
          {}};
}

} // namespace dualflux::testing
