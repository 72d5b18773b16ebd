#include <dualflux/io/readers.h>

#include "base/message.h"
#include "io/gmsh/gmsh_content.h"
#include "mesh/face_overlaps.h"
#include "mesh/mesh_checks.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <tuple>
#include <utility>

namespace dualflux {
namespace internal {
namespace {

/// How far a 2D mesh may leave its plane, as a share of its size.
constexpr double gmsh_plane_tolerance = 1e-9;

/// Elements that have the same vertices, as indices, in the order of their group sets.
std::vector<std::vector<std::size_t>>
find_repeated_elements(const std::vector<MeshData::Element> &elements) {
  using SortedVertices = std::array<unsigned int, max_shape_vertices>;
  std::vector<std::tuple<SortedVertices, unsigned int, std::size_t>> sorted;
  sorted.reserve(elements.size());
  for (std::size_t e = 0; e < elements.size(); ++e) {
    SortedVertices vertices = elements[e].vertices;
    for (unsigned int v = topology_of(elements[e].shape).n_vertices; v < max_shape_vertices; ++v)
      vertices[v] = std::numeric_limits<unsigned int>::max();
    std::sort(vertices.begin(), vertices.end());
    sorted.emplace_back(vertices, elements[e].group_set, e);
  }
  std::sort(sorted.begin(), sorted.end());

  std::vector<std::vector<std::size_t>> repeats;
  bool was_repeat = false;
  for (std::size_t i = 1; i < sorted.size(); ++i) {
    const bool is_repeat = std::get<0>(sorted[i]) == std::get<0>(sorted[i - 1]);
    if (is_repeat && !was_repeat)
      repeats.emplace_back(std::size_t{1}, std::get<2>(sorted[i - 1]));
    if (is_repeat)
      repeats.back().push_back(std::get<2>(sorted[i]));
    was_repeat = is_repeat;
  }
  return repeats;
}

/// Turns what a Gmsh file lists into a checked mesh.
class GmshMeshBuilder {
public:
  explicit GmshMeshBuilder(const std::filesystem::path &path)
      : file(path.string()), content(parse_gmsh_file(path)) {}

  MeshData build() {
    simplify_gmsh_elements(content, mesh.notes);
    collect_elements();
    if (mesh.dimension == 2)
      move_to_xy_plane();
    orient_mesh_cells(mesh, file);
    merge_repeated_cells();
    merge_repeats(mesh.faces, find_repeated_elements(mesh.faces));
    connect_cells_and_faces();
    bend_and_split();
    drop_unused_vertices(mesh);
    mesh.groups = std::move(content.group_table.groups);
    mesh.group_sets = std::move(content.group_table.sets);
    return std::move(mesh);
  }

private:
  unsigned int node_of(const GmshContent::Element &element, const unsigned int node) const {
    return content.element_nodes[element.first_node + node];
  }

  void collect_elements() {
    for (const GmshContent::Element &source : content.elements)
      mesh.dimension = std::max(mesh.dimension, topology_of(source.type->shape).dimension);
    if (mesh.dimension < 2)
      refuse(file, ": the mesh has no cells of dimension 2 or 3. Mesh with gmsh -2 or gmsh -3, "
                   "and put the cells into a Physical Surface or Volume: once there are groups, "
                   "Gmsh saves only their elements.");

    mesh.vertices = std::move(content.nodes);
    for (const GmshContent::Element &source : content.elements) {
      MeshData::Element element;
      element.shape = source.type->shape;
      element.group_set = source.group_set;
      element.label = source.tag;
      const ShapeTopology &topology = topology_of(element.shape);
      for (unsigned int v = 0; v < topology.n_vertices; ++v)
        element.vertices[v] = node_of(source, gmsh_corner_of(element.shape, v));
      if (topology.dimension == mesh.dimension) {
        mesh.cells.push_back(element);
        cell_sources.push_back(source);
      } else if (topology.dimension + 1 == mesh.dimension && element.group_set != 0)
        mesh.faces.push_back(element);
    }
  }

  /// The largest distance of a node from a plane through the first, as a share of the mesh's size,
  /// and the element of that node.
  std::pair<double, std::size_t> unevenness(const MeshData::Position &normal) const {
    const MeshData::Position &origin = mesh.vertices[mesh.cells.front().vertices[0]];
    double size = 0;
    std::pair<double, std::size_t> farthest = {0, 0};
    for (const GmshContent::Element &source : cell_sources)
      for (unsigned int n = 0; n < source.type->n_nodes; ++n) {
        const MeshData::Position offset = offset_between(origin, mesh.vertices[node_of(source, n)]);
        size = std::max(size, length_of_offset(offset));
        if (const double height = std::abs(dot_of(offset, normal)); height > farthest.first)
          farthest = {height, source.tag};
      }
    return {size > 0 ? farthest.first / size : 0, farthest.second};
  }

  MeshData::Position mean_normal() const {
    MeshData::Position sum = {};
    for (const MeshData::Element &cell : mesh.cells) {
      const auto edge = [&](const unsigned int v) {
        return offset_between(mesh.vertices[cell.vertices[0]], mesh.vertices[cell.vertices[v]]);
      };
      const MeshData::Position area = cross_of(edge(1), edge(2));
      add_scaled_offset(sum, dot_of(sum, area) < 0 ? -1 : 1, area);
    }
    return direction_of(sum);
  }

  /// In a plane that is not level, x runs level and y uphill.
  void move_to_xy_plane() {
    MeshData::Position level = {1, 0, 0};
    MeshData::Position uphill = {0, 1, 0};
    const MeshData::Position first = mesh.vertices[mesh.cells.front().vertices[0]];
    if (unevenness({0, 0, 1}).first > gmsh_plane_tolerance) {
      const MeshData::Position normal = mean_normal();
      level = direction_of({normal[1], -normal[0], 0});
      if (const auto [share, element] = unevenness(normal);
          share > gmsh_plane_tolerance || level == MeshData::Position{})
        refuse(file, ": element ", element,
               " leaves the plane of the others, but the mesh has no 3D cells. Draw a 2D "
               "model in one plane. For a 3D model, add a Physical Volume and mesh with gmsh -3.");
      if (level[std::abs(level[0]) > gmsh_plane_tolerance ? 0 : 1] < 0)
        level = offset_between(level, {});
      if (uphill = cross_of(normal, level); uphill[2] < 0)
        uphill = offset_between(uphill, {});
      const auto printed = [](MeshData::Position direction) {
        for (double &component : direction)
          component = std::round(1e6 * component) / 1e6 + 0.;
        return describe_position(direction, 3);
      };
      mesh.notes.push_back(concatenate(
          "The mesh is a flat section. In the case and its results, x runs along the file's ",
          printed(level), " and y along its ", printed(uphill), "."));
    } else if (std::abs(first[2]) >
               gmsh_plane_tolerance * length_of_offset(offset_between(
                                          first, mesh.vertices[mesh.cells.back().vertices[1]])))
      mesh.notes.push_back(
          concatenate("The mesh lies in the plane z = ", first[2], ", and is moved to z = 0."));
    for (MeshData::Position &vertex : mesh.vertices)
      vertex = {dot_of(vertex, level), dot_of(vertex, uphill), 0};
  }

  /// Keeps the first of each set of repeats, with the groups of all. Returns which were erased.
  std::vector<bool> merge_repeats(std::vector<MeshData::Element> &elements,
                                  const std::vector<std::vector<std::size_t>> &repeats) {
    std::vector<bool> is_erased(elements.size(), false);
    for (const std::vector<std::size_t> &copies : repeats) {
      std::vector<unsigned int> groups;
      for (const std::size_t copy : copies) {
        const std::vector<unsigned int> &set = content.group_table.sets[elements[copy].group_set];
        groups.insert(groups.end(), set.begin(), set.end());
        is_erased[copy] = true;
      }
      const std::size_t first = *std::min_element(copies.begin(), copies.end());
      is_erased[first] = false;
      elements[first].group_set = content.group_table.set_index(std::move(groups));
    }
    erase_marked_entries(elements, is_erased);
    return is_erased;
  }

  void merge_repeated_cells() {
    const std::vector<std::vector<std::size_t>> repeats = find_repeated_elements(mesh.cells);
    for (const std::vector<std::size_t> &copies : repeats)
      for (std::size_t i = 1; i < copies.size(); ++i) {
        const unsigned int set = mesh.cells[copies[i - 1]].group_set;
        if (!content.repeats_elements || set == 0 || set == mesh.cells[copies[i]].group_set)
          refuse(file, ": ", describe_cell(mesh, copies[i]), " is a duplicate of ",
                 describe_cell(mesh, copies[i - 1]),
                 ". Remove one of them, or the surface or volume that is there twice.");
      }
    erase_marked_entries(cell_sources, merge_repeats(mesh.cells, repeats));
  }

  /// A quadrilateral in a group may have become two triangles.
  void cut_bases_of_pyramids(const std::vector<KeyedCellFace> &cell_faces) {
    for (std::size_t f = 0; f < mesh.faces.size(); ++f) {
      const MeshData::Element face = mesh.faces[f];
      if (face.shape != MeshData::Shape::quadrilateral ||
          find_cell_face(cell_faces, key_of_part(face, 0b1111)) != nullptr)
        continue;
      for (unsigned int v = 0; v < 2; ++v)
        if (const ShapePart diagonal = 1U << v | 1U << (3 - v);
            find_cell_face(cell_faces, key_of_part(face, diagonal | 1U << (v ^ 1U))) != nullptr &&
            find_cell_face(cell_faces, key_of_part(face, diagonal | 1U << (v ^ 2U))) != nullptr) {
          const auto half = [&](const unsigned int third) {
            return MeshData::Element{MeshData::Shape::triangle,
                                     {face.vertices[v], face.vertices[3 - v], face.vertices[third]},
                                     face.group_set,
                                     face.label};
          };
          mesh.faces[f] = half(v ^ 1U);
          mesh.faces.push_back(half(v ^ 2U));
        }
    }
  }

  void join_overlapping_faces(const std::vector<KeyedCellFace> &cell_faces) {
    check_shapes_apart(
        mesh, cell_faces, [this](const std::size_t c) { return quadratic_map(c).is_curved(); },
        file);
    FaceOverlaps found = find_face_overlaps(mesh, cell_faces);
    if (found.has_slits || found.n_hanging == 0)
      note_coincident_vertices(mesh);
    if (found.n_hanging > 0)
      mesh.notes.push_back(concatenate(
          found.n_hanging, " pairs of faces touch without matching, and are joined by seams."));
    if (!found.overlaps.empty())
      mesh.connections = {std::move(found.overlaps), {}, {}};
  }

  void connect_cells_and_faces() {
    const std::vector<KeyedCellFace> cell_faces = sorted_cell_faces(mesh);
    check_face_neighbours(mesh, cell_faces, file);

    cut_bases_of_pyramids(cell_faces);
    const std::size_t n_listed = mesh.faces.size();
    drop_faces_without_cell(mesh, cell_faces);
    if (mesh.faces.size() < n_listed)
      mesh.notes.push_back(concatenate(
          "Of the faces in physical groups, ", n_listed - mesh.faces.size(),
          " belong to no cell and are ignored. If they lie inside the domain, embed their curve "
          "or surface in it."));

    // The cell has been checked, whereas the file could list a quadrilateral's corners crosswise.
    for (MeshData::Element &face : mesh.faces)
      if (face.shape == MeshData::Shape::quadrilateral) {
        const KeyedCellFace *const match =
            find_cell_face(cell_faces, key_of_part(face, topology_of(face.shape).whole));
        if (match == nullptr)
          continue;
        const MeshData::Element &cell = mesh.cells[match->cell];
        const std::vector<unsigned int> &around = topology_of(cell.shape).faces[match->face];
        for (unsigned int v = 0; v < around.size(); ++v)
          face.vertices[v] = cell.vertices[around[gmsh_corner_of(face.shape, v)]];
      }
    join_overlapping_faces(cell_faces);
  }

  ElementMap quadratic_map(const std::size_t c) const {
    const MeshData::Element &cell = mesh.cells[c];
    const GmshContent::Element &source = cell_sources[c];
    const unsigned int n_corners = topology_of(cell.shape).n_vertices;
    std::vector<ElementMap::Node> nodes(source.type->n_nodes - n_corners);
    for (unsigned int n = 0; n < nodes.size(); ++n) {
      nodes[n].position = mesh.vertices[node_of(source, n_corners + n)];
      // The cell may have been mirrored, so its corners are matched by their nodes.
      const ShapePart gmsh_part = gmsh_extra_node_parts(cell.shape)[n];
      for (unsigned int corner = 0; corner < n_corners; ++corner)
        if (part_holds(gmsh_part, corner))
          for (unsigned int v = 0; v < n_corners; ++v)
            if (cell.vertices[v] == node_of(source, corner))
              nodes[n].part |= 1U << v;
    }
    return {mesh, cell, nodes};
  }

  void bend_and_split() {
    const MeshData::Shape shape = mesh.cells.front().shape;
    bool is_mixed = false;
    bool is_curved = false;
    for (std::size_t c = 0; c < mesh.cells.size(); ++c) {
      is_mixed = is_mixed || mesh.cells[c].shape != shape;
      is_curved = is_curved || quadratic_map(c).is_curved();
    }
    if (!is_curved) {
      if (is_mixed || shape == MeshData::Shape::prism)
        split_into_cubes(mesh);
      return;
    }

    const MapOfCell map_of_cell = [this](const std::size_t c) { return quadratic_map(c); };
    check_curved_neighbours(mesh, map_of_cell, file);
    if (is_mixed || shape != cube_shape_of(mesh.dimension))
      split_mapped_cells(mesh, map_of_cell, true);
    else
      for (std::size_t c = 0; c < mesh.cells.size(); ++c)
        mesh.curved_nodes.push_back(quadratic_map(c).cube_nodes());
    check_curved_jacobians(mesh, file);
  }

  std::string file;
  GmshContent content;

  /// Its vertices are all nodes of the file until the end, so that both share their indices.
  MeshData mesh;

  /// The element of the file for each cell, until the cells are split.
  std::vector<GmshContent::Element> cell_sources;
};

} // namespace
} // namespace internal

MeshData read_gmsh(const std::filesystem::path &file) {
  return internal::GmshMeshBuilder(file).build();
}

} // namespace dualflux
