#include "program/case/mesh_groups.h"

#include "mesh/shape_topology.h"
#include "program/case/text.h"

#include <algorithm>
#include <set>

namespace dualflux::program {

std::vector<unsigned int> find_groups(const MeshData &mesh, unsigned int dimension,
                                      const std::string &name) {
  std::array<std::vector<unsigned int>, 3> matches;
  for (unsigned int g = 0; g < mesh.groups.size(); ++g)
    if (const MeshData::Group &group = mesh.groups[g]; group.dimension == dimension) {
      const std::array<bool, 3> tests = {group.name == name, folded(group.name) == folded(name),
                                         std::to_string(group.number) == name};
      for (unsigned int i = 0; i < tests.size(); ++i)
        if (tests[i])
          matches[i].push_back(g);
    }
  return !matches[0].empty() ? matches[0] : !matches[1].empty() ? matches[1] : matches[2];
}

std::string name_or_number(const MeshData::Group &group) {
  return group.name.empty() ? std::to_string(group.number) : group.name;
}

std::vector<std::string> group_names(const MeshData &mesh, unsigned int dimension) {
  std::vector<std::string> names;
  for (const MeshData::Group &group : mesh.groups)
    if (group.dimension == dimension)
      names.push_back(name_or_number(group));
  return names;
}

bool is_in_any(const MeshData &mesh, unsigned int group_set,
               const std::vector<unsigned int> &groups) {
  const auto &members = mesh.group_sets[group_set];
  return std::find_first_of(members.begin(), members.end(), groups.begin(), groups.end()) !=
         members.end();
}

std::vector<unsigned int> groups_with_interior_faces(const MeshData &mesh) {
  const auto sorted = [](std::vector<unsigned int> vertices) {
    std::sort(vertices.begin(), vertices.end());
    return vertices;
  };
  struct Face {
    unsigned int group_set = 0;
    unsigned int n_cells = 0;
  };
  std::map<std::vector<unsigned int>, Face> faces;
  for (const MeshData::Element &face : mesh.faces)
    faces[sorted({face.vertices.begin(), face.vertices.begin() + n_vertices(face.shape)})]
        .group_set = face.group_set;
  std::set<unsigned int> groups;
  for (const MeshData::Element &cell : mesh.cells)
    for (std::vector<unsigned int> vertices : internal::topology_of(cell.shape).faces) {
      for (unsigned int &vertex : vertices)
        vertex = cell.vertices[vertex];
      if (const auto found = faces.find(sorted(std::move(vertices)));
          found != faces.end() && ++found->second.n_cells == 2)
        for (const unsigned int group : mesh.group_sets[found->second.group_set])
          groups.insert(group);
    }
  return {groups.begin(), groups.end()};
}

std::string plane_name(const char *axes, unsigned int plane) {
  return std::string(1, axes[plane / 2]) + (plane % 2 == 0 ? "min" : "max");
}

std::array<std::size_t, 3> deck_index(const MeshData &mesh, const MeshData::Element &cell) {
  const auto [nx, ny, nz] = mesh.logical_size;
  return {cell.label % nx, cell.label / nx % ny, cell.label / (nx * ny)};
}

Box bounding_box(const MeshData &mesh) {
  Box box = {mesh.vertices.front(), mesh.vertices.front()};
  for (const Position &vertex : mesh.vertices)
    for (unsigned int d = 0; d < 3; ++d) {
      box.lower[d] = std::min(box.lower[d], vertex[d]);
      box.upper[d] = std::max(box.upper[d], vertex[d]);
    }
  return box;
}

Position center_of(const MeshData &mesh, const MeshData::Element &element) {
  Position center = {};
  const unsigned int n = n_vertices(element.shape);
  for (unsigned int v = 0; v < n; ++v)
    for (unsigned int d = 0; d < 3; ++d)
      center[d] += mesh.vertices[element.vertices[v]][d] / n;
  return center;
}

} // namespace dualflux::program
