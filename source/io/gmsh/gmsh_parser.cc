#include "io/gmsh/gmsh_content.h"
#include "io/gmsh/gmsh_scanner.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdlib>
#include <limits>
#include <set>
#include <string>
#include <unordered_map>

namespace dualflux::internal {
namespace {

/// Beyond this, the volume of a cell could overflow.
constexpr double max_gmsh_coordinate = 1e100;

constexpr int gmsh_point_type = 15;

enum class GmshVersion { v1, v2, v4_0, v4_1 };

/// Reads the sections of a Gmsh file.
class GmshParser {
public:
  explicit GmshParser(const std::filesystem::path &file) : input(file) {}

  GmshContent parse() {
    read_format();
    while (!input.at_end()) {
      const std::string section = input.begin_section();
      if (read_section(section))
        input.end_section();
      else
        input.skip_section();
    }
    if (!has_elements)
      input.fail("the file ends without an $Elements section. It is truncated, or was saved "
                 "before meshing: run gmsh -2 or gmsh -3 on the geometry.");
    return std::move(content);
  }

private:
  void read_format() {
    std::string section;
    while (section != "MESHFORMAT") {
      if (!input.at_section())
        input.fail("this is no Gmsh mesh, which starts with $MeshFormat. If it is a .geo script, "
                   "mesh it with gmsh -2 or gmsh -3 and name the resulting .msh file.");
      section = input.begin_section();
      if (section == "NOD") {
        content.repeats_elements = true;
        read_node_list(false);
        return input.end_section();
      }
      if (section != "MESHFORMAT")
        input.skip_section();
    }

    const std::string_view number = input.word("the format version");
    if (number == "2" || number == "2.0" || number == "2.1" || number == "2.2")
      version = GmshVersion::v2;
    else if (number == "4" || number == "4.0" || number == "4.1")
      version = number == "4.1" ? GmshVersion::v4_1 : GmshVersion::v4_0;
    else
      input.fail(
          "version ", GmshScanner::printable(number),
          " of the Gmsh format is not supported, only 1, 2, 4.0 and 4.1. Convert the mesh with "
          "gmsh OLD.msh -save -format msh41 -o NEW.msh.");
    content.repeats_elements = version == GmshVersion::v2;
    if (input.integer("the file type") != (input.is_binary() ? 1 : 0))
      input.fail("the file type must be 0 for text or 1 for binary, and a binary file must not "
                 "be re-encoded. Save the mesh again.");
    const std::size_t data_size = input.size("the data size");
    if (input.is_binary()) {
      // It is the size of a real in version 2, and of a count or a tag in version 4.
      if (data_size != 8 && (version <= GmshVersion::v2 || data_size != 4))
        input.fail("the data size ", data_size, " is not supported. Save the mesh as text.");
      input.read_binary_layout(version <= GmshVersion::v2 ? 4 : data_size);
    }
    input.end_section();
  }

  /// Returns false for a section that does not concern the mesh.
  bool read_section(const std::string &section) {
    if (section == "PHYSICALNAMES")
      read_names();
    else if (version == GmshVersion::v1 && section == "ELM")
      read_first_version_elements();
    else if (version <= GmshVersion::v2 && (section == "NODES" || section == "PARAMETRICNODES"))
      read_node_list(section != "NODES");
    else if (section == "NODES")
      read_node_blocks();
    else if (version <= GmshVersion::v2 && section == "ELEMENTS")
      read_element_list();
    else if (section == "ELEMENTS")
      read_element_blocks();
    else if (version > GmshVersion::v2 &&
             (section == "ENTITIES" || section == "PARTITIONEDENTITIES"))
      read_entities(section != "ENTITIES");
    else
      return false;
    has_elements =
        has_elements || section == "ELEMENTS" || (version == GmshVersion::v1 && section == "ELM");
    return true;
  }

  unsigned int read_dimension() {
    const int dimension = input.integer("a dimension");
    if (dimension < 0 || dimension > 3)
      input.fail("the dimension ", dimension, " is not 0, 1, 2 or 3. Save the mesh again.");
    return static_cast<unsigned int>(dimension);
  }

  /// Zero stands for no group. The sign, which is dropped, gives an orientation.
  int read_group_number() {
    const int number = input.integer("the number of a physical group");
    if (number == std::numeric_limits<int>::min())
      input.fail("the group number ", number, " is out of range. Use a smaller one.");
    return std::abs(number);
  }

  void skip_integers(const std::size_t n, const char *const what) {
    for (std::size_t i = 0; i < n; ++i)
      input.integer(what);
  }

  void check_total(const std::size_t announced, const std::size_t found,
                   const char *const things) const {
    if (found != announced)
      input.fail("the section announces ", announced, " ", things, ", but its blocks hold ", found,
                 ". Correct the count, or save the mesh again.");
  }

  void read_names() {
    const std::size_t n_names = input.size("the number of names");
    for (std::size_t i = 0; i < n_names; ++i) {
      input.begin_row();
      const unsigned int dimension = read_dimension();
      const unsigned int group = content.group_table.group_index(dimension, read_group_number());
      content.group_table.groups[group].name = input.quoted_name();
      input.end_row();
    }
  }

  void read_entities(const bool is_partitioned) {
    if (has_elements)
      input.fail("the entities come after the elements. Move this section before $Nodes.");
    input.begin_binary_values();
    std::size_t n_partitions = 0;
    if (is_partitioned) {
      n_partitions = input.size("the number of partitions");
      const std::size_t n_ghosts = input.size("the number of ghost entities");
      for (std::size_t i = 0; i < n_ghosts; ++i)
        skip_integers(2, "a ghost entity");
    }
    std::array<std::size_t, 4> n_entities = {};
    for (std::size_t &n : n_entities)
      n = input.size("a number of entities");
    for (unsigned int dimension = 0; dimension < n_entities.size(); ++dimension)
      for (std::size_t i = 0; i < n_entities[dimension]; ++i)
        read_entity(dimension, is_partitioned);
    if (partitions.size() < n_partitions)
      input.fail("the file holds only ", partitions.size(), " of the ", n_partitions,
                 " partitions of a mesh. Save the whole mesh in one file, without -part_split.");
  }

  void read_entity(const unsigned int dimension, const bool is_partitioned) {
    const int tag = input.integer("an entity tag");
    // An interface between partitions carries the groups of the region that it cuts.
    bool is_interface = false;
    if (is_partitioned) {
      is_interface = read_dimension() != dimension;
      input.integer("the tag of a parent entity");
      const std::size_t n_partitions = input.size("a number of partitions");
      for (std::size_t i = 0; i < n_partitions; ++i) {
        const int partition = input.integer("a partition");
        if (n_partitions == 1)
          partitions.insert(partition);
      }
    }
    input.skip_reals(dimension == 0 && version == GmshVersion::v4_1 ? 3 : 6,
                     "the position of an entity");

    std::vector<unsigned int> groups;
    const std::size_t n_groups = input.size("a number of physical groups");
    for (std::size_t i = 0; i < n_groups; ++i) {
      const int number = read_group_number();
      if (number != 0 && !is_interface)
        groups.push_back(content.group_table.group_index(dimension, number));
    }
    entity_sets[dimension][tag] = content.group_table.set_index(std::move(groups));
    if (dimension > 0)
      skip_integers(input.size("a number of bounding entities"), "a bounding entity");
  }

  /// Only version 4.1 writes tags as wide as counts.
  std::size_t read_tag(const char *const what) {
    return version == GmshVersion::v4_0 && input.is_binary()
               ? static_cast<unsigned int>(input.integer(what))
               : input.size(what);
  }

  void read_node_tag() {
    const std::size_t tag = read_tag("a node tag");
    const auto index = static_cast<unsigned int>(node_indices.size());
    if (!node_indices.try_emplace(tag, index).second)
      input.fail("node ", tag, " is defined twice. Give each node a tag of its own.");
  }

  void read_node_position() {
    MeshData::Position position = {};
    for (double &coordinate : position) {
      coordinate = input.real("a coordinate");
      if (!std::isfinite(coordinate) || std::abs(coordinate) > max_gmsh_coordinate)
        input.fail("the coordinate ", coordinate,
                   " is not finite, or far too large. Correct it, or mesh the geometry again.");
    }
    content.nodes.push_back(position);
  }

  void read_node_list(const bool is_parametric) {
    const std::size_t n_nodes = input.size("the number of nodes");
    input.begin_binary_values();
    for (std::size_t i = 0; i < n_nodes; ++i) {
      input.begin_row();
      read_node_tag();
      read_node_position();
      if (is_parametric) {
        const unsigned int dimension = read_dimension();
        input.integer("an entity tag");
        input.skip_reals(dimension < 3 ? dimension : 0, "a parametric coordinate");
      }
      input.end_row();
    }
  }

  struct BlockCounts {
    std::size_t n_blocks = 0;
    std::size_t total = 0;
  };

  BlockCounts read_block_counts() {
    input.begin_binary_values();
    BlockCounts counts;
    counts.n_blocks = input.size("the number of blocks");
    counts.total = input.size("the total count");
    if (version == GmshVersion::v4_1) {
      input.size("the smallest tag");
      input.size("the largest tag");
    }
    return counts;
  }

  /// The dimension and the tag.
  std::pair<unsigned int, int> read_block_entity() {
    if (version == GmshVersion::v4_1)
      return {read_dimension(), input.integer("an entity tag")};
    const int tag = input.integer("an entity tag");
    return {read_dimension(), tag};
  }

  void read_node_blocks() {
    const BlockCounts counts = read_block_counts();
    std::size_t n_read = 0;
    for (std::size_t block = 0; block < counts.n_blocks; ++block) {
      const unsigned int dimension = read_block_entity().first;
      const bool is_parametric = input.integer("the parametric flag") != 0;
      const std::size_t n_nodes = input.size("a number of nodes");
      for (std::size_t i = 0; i < n_nodes && version == GmshVersion::v4_1; ++i)
        read_node_tag();
      for (std::size_t i = 0; i < n_nodes; ++i) {
        input.begin_row();
        if (version == GmshVersion::v4_0)
          read_node_tag();
        read_node_position();
        input.skip_reals(is_parametric ? dimension : 0, "a parametric coordinate");
        input.end_row();
      }
      n_read += n_nodes;
    }
    check_total(counts.total, n_read, "nodes");
  }

  /// Null for a point.
  const GmshElementType *read_element_type() {
    const int number = input.integer("an element type");
    const GmshElementType *const type = find_gmsh_type(number);
    if (type == nullptr && number != gmsh_point_type)
      input.fail("the element type ", number,
                 " is unknown, or of an order above 3. Mesh with -order 1 or -order 2.");
    return type;
  }

  void read_element_nodes(const GmshElementType *const type, const std::size_t tag,
                          const unsigned int group_set) {
    if (type == nullptr) {
      read_tag("a node tag");
      return;
    }
    content.elements.push_back({type, tag, content.element_nodes.size(), group_set});
    for (unsigned int n = 0; n < type->n_nodes; ++n) {
      const std::size_t node = read_tag("a node tag");
      const auto found = node_indices.find(node);
      if (found == node_indices.end())
        input.fail("element ", tag, " uses node ", node,
                   ", which no $Nodes section before it defines. Add the node, or save the mesh "
                   "again.");
      content.element_nodes.push_back(found->second);
    }
  }

  /// The tags of an element of version 1 or 2. The first is its group.
  unsigned int read_group_set(const GmshElementType *const type, const std::size_t n_tags) {
    if (n_tags == 0)
      return 0;
    const int number = read_group_number();
    skip_integers(n_tags - 1, "an entity or partition tag");
    GmshGroupTable &table = content.group_table;
    return number != 0 && type != nullptr
               ? table.set_index({table.group_index(topology_of(type->shape).dimension, number)})
               : 0;
  }

  void read_listed_element(const GmshElementType *const type, const std::size_t tag,
                           const std::size_t n_tags) {
    read_element_nodes(type, tag, read_group_set(type, n_tags));
  }

  void read_first_version_elements() {
    for (std::size_t n_left = input.size("the number of elements"); n_left > 0; --n_left) {
      input.begin_row();
      const std::size_t tag = input.size("an element tag");
      const GmshElementType *const type = read_element_type();
      const unsigned int group_set = read_group_set(type, 2);
      if (const std::size_t n = input.size("a number of nodes");
          n != (type != nullptr ? type->n_nodes : 1))
        input.fail("element ", tag, " has ", n,
                   " nodes, which does not fit its type. Save the mesh again.");
      read_element_nodes(type, tag, group_set);
      input.end_row();
    }
  }

  void read_element_list() {
    const std::size_t n_elements = input.size("the number of elements");
    input.begin_binary_values();
    std::size_t n_read = 0;
    while (n_read < n_elements)
      if (input.is_binary()) {
        const GmshElementType *const type = read_element_type();
        const std::size_t n_in_block = input.size("a number of elements");
        const std::size_t n_tags = input.size("a number of tags");
        for (std::size_t i = 0; i < n_in_block; ++i)
          read_listed_element(type, input.size("an element tag"), n_tags);
        n_read += n_in_block;
      } else {
        input.begin_row();
        const std::size_t tag = input.size("an element tag");
        const GmshElementType *const type = read_element_type();
        read_listed_element(type, tag, input.size("a number of tags"));
        input.end_row();
        ++n_read;
      }
    check_total(n_elements, n_read, "elements");
  }

  void read_element_blocks() {
    const BlockCounts counts = read_block_counts();
    std::size_t n_read = 0;
    for (std::size_t block = 0; block < counts.n_blocks; ++block) {
      const auto [dimension, entity] = read_block_entity();
      // $Entities is optional. An entity that it does not list gets the empty set.
      const unsigned int group_set = entity_sets[dimension][entity];
      const GmshElementType *const type = read_element_type();
      if (type != nullptr && topology_of(type->shape).dimension != dimension)
        input.fail("elements of type ", type->number, " cannot belong to an entity of dimension ",
                   dimension, ". Save the mesh again.");
      const std::size_t n_elements = input.size("a number of elements");
      for (std::size_t i = 0; i < n_elements; ++i) {
        input.begin_row();
        read_element_nodes(type, read_tag("an element tag"), group_set);
        input.end_row();
      }
      n_read += n_elements;
    }
    check_total(counts.total, n_read, "elements");
  }

  GmshScanner input;
  GmshVersion version = GmshVersion::v1;
  GmshContent content;
  std::unordered_map<std::size_t, unsigned int> node_indices;

  /// The group set of each entity, by dimension and tag.
  std::array<std::map<int, unsigned int>, 4> entity_sets;

  /// The partitions that have entities of their own in the file.
  std::set<int> partitions;

  bool has_elements = false;
};

} // namespace

GmshContent parse_gmsh_file(const std::filesystem::path &file) {
  return GmshParser(file).parse();
}

} // namespace dualflux::internal
