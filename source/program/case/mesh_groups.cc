#include "program/case/mesh_groups.h"

#include "mesh/shape_topology.h"
#include "program/case/text.h"

#include <algorithm>
#include <numeric>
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

std::map<internal::PartKey, unsigned int>
group_sets_by_face(const MeshData &mesh, const std::function<bool(unsigned int)> &is_wanted) {
  std::map<internal::PartKey, unsigned int> sets;
  for (const MeshData::Element &face : mesh.faces)
    if (is_wanted(face.group_set))
      sets[internal::key_of_part(face, internal::topology_of(face.shape).whole)] = face.group_set;
  return sets;
}

std::vector<unsigned int> groups_with_interior_faces(const MeshData &mesh) {
  const auto sets = group_sets_by_face(mesh, [](unsigned int) { return true; });
  std::set<internal::PartKey> seen;
  std::set<unsigned int> groups;
  for (const MeshData::Element &cell : mesh.cells)
    for (const std::vector<unsigned int> &vertices : internal::topology_of(cell.shape).faces)
      if (const auto found = sets.find(internal::key_of_part(
              cell,
              std::accumulate(vertices.begin(), vertices.end(), 0U,
                              [](unsigned int part, unsigned int v) { return part | 1U << v; })));
          found != sets.end() && !seen.insert(found->first).second)
        groups.insert(mesh.group_sets[found->second].begin(), mesh.group_sets[found->second].end());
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
