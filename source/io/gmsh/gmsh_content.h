#pragma once

#include "mesh/shape_topology.h"

#include <cstddef>
#include <filesystem>
#include <map>
#include <utility>
#include <vector>

namespace dualflux::internal {

/// A kind of element of Gmsh, of order 1 to 3.
struct GmshElementType {
  int number = 0;
  MeshData::Shape shape = MeshData::Shape::line;
  unsigned int n_nodes = 0;
  bool is_cubic = false;
  /// Its shape is that of the two tetrahedra that it becomes.
  bool is_pyramid = false;
};

/// Null for points and for the types that are not supported.
const GmshElementType *find_gmsh_type(int number);

/// Which of Gmsh's corners is a given vertex in deal.II's order.
unsigned int gmsh_corner_of(MeshData::Shape shape, unsigned int vertex);

/// The parts, in Gmsh's numbering of the corners, whose centres are the nodes after the corners.
/// An incomplete element has only the first of them.
const std::vector<ShapePart> &gmsh_extra_node_parts(MeshData::Shape shape);

/// Numbers the physical groups and their combinations as they occur.
class GmshGroupTable {
public:
  unsigned int group_index(unsigned int dimension, int number);

  /// `members` are results of group_index(), in any order and possibly repeated.
  unsigned int set_index(std::vector<unsigned int> members);

  std::vector<MeshData::Group> groups;
  std::vector<std::vector<unsigned int>> sets = {{}};

private:
  std::map<std::pair<unsigned int, int>, unsigned int> group_indices;
  std::map<std::vector<unsigned int>, unsigned int> set_indices;
};

/// What a Gmsh file lists, whatever its version. Point elements are left out.
struct GmshContent {
  struct Element {
    const GmshElementType *type = nullptr;
    std::size_t tag = 0;

    /// Where its nodes start in GmshContent::element_nodes.
    std::size_t first_node = 0;

    unsigned int group_set = 0;
  };

  std::vector<MeshData::Position> nodes;
  std::vector<Element> elements;

  /// Indices into #nodes.
  std::vector<unsigned int> element_nodes;

  GmshGroupTable group_table;

  /// Versions 1 and 2 list an element once for each of its groups.
  bool repeats_elements = false;
};

GmshContent parse_gmsh_file(const std::filesystem::path &file);

/// Turns elements of order 3 into order 2, and pyramids into tetrahedra, and says so.
void simplify_gmsh_elements(GmshContent &content, std::vector<std::string> &notes);

} // namespace dualflux::internal
