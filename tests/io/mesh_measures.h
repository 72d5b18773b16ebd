#pragma once

#include <dualflux/io/mesh_data.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <map>
#include <set>
#include <string>
#include <utility>
#include <vector>

// Properties of all-simplex and all-cube meshes, computed without the library's tables.
namespace dualflux::testing {

inline bool is_simplex_element(const MeshData::Element &cell) {
  return cell.shape == MeshData::Shape::triangle || cell.shape == MeshData::Shape::tetrahedron;
}

inline double determinant_of_columns(const std::array<MeshData::Position, 3> &m,
                                     const unsigned int dimension) {
  const auto minor_of = [&m](const unsigned int i, const unsigned int j) {
    return m[0][i] * m[1][j] - m[0][j] * m[1][i];
  };
  if (dimension == 2)
    return minor_of(0, 1);
  return minor_of(0, 1) * m[2][2] + minor_of(1, 2) * m[2][0] + minor_of(2, 0) * m[2][1];
}

/// The Jacobian determinant of a cube at a point of the unit cube.
inline double cube_jacobian_at(const MeshData &mesh, const std::size_t c,
                               const MeshData::Position &point) {
  const bool is_curved = !mesh.curved_nodes.empty();
  const std::size_t n_per_axis = is_curved ? 3 : 2;
  const auto basis = [is_curved](const std::size_t i, const double x, const bool derivative) {
    using Row = std::array<double, 3>;
    if (!is_curved)
      return (derivative ? Row{-1, 1, 0} : Row{1 - x, x, 0}).at(i);
    return (derivative ? Row{4 * x - 3, 4 - 8 * x, 4 * x - 1}
                       : Row{(1 - x) * (1 - 2 * x), 4 * x * (1 - x), x * (2 * x - 1)})
        .at(i);
  };
  const MeshData::Element &cell = mesh.cells[c];
  const MeshData::Position &origin = mesh.vertices[cell.vertices[0]];
  const std::size_t n_nodes = is_curved ? mesh.curved_nodes[c].size() : n_vertices(cell.shape);
  std::array<MeshData::Position, 3> jacobian = {};
  for (std::size_t n = 0; n < n_nodes; ++n) {
    const MeshData::Position &node =
        is_curved ? mesh.curved_nodes[c][n] : mesh.vertices[cell.vertices[n]];
    for (unsigned int column = 0; column < mesh.dimension; ++column) {
      double slope = 1;
      std::size_t digits = n;
      for (unsigned int axis = 0; axis < mesh.dimension; ++axis, digits /= n_per_axis)
        slope *= basis(digits % n_per_axis, point[axis], axis == column);
      for (unsigned int i = 0; i < 3; ++i)
        jacobian[column][i] += slope * (node[i] - origin[i]);
    }
  }
  return determinant_of_columns(jacobian, mesh.dimension);
}

/// The signed area or volume, exact up to rounding.
inline double signed_cell_measure(const MeshData &mesh, const std::size_t c) {
  const MeshData::Element &cell = mesh.cells[c];
  if (is_simplex_element(cell)) {
    std::array<MeshData::Position, 3> edges = {};
    for (unsigned int e = 0; e < mesh.dimension; ++e)
      for (unsigned int i = 0; i < 3; ++i)
        edges[e][i] = mesh.vertices[cell.vertices[e + 1]][i] - mesh.vertices[cell.vertices[0]][i];
    return determinant_of_columns(edges, mesh.dimension) / (mesh.dimension == 2 ? 2 : 6);
  }
  const std::array<double, 3> points = {0.5 - std::sqrt(0.15), 0.5, 0.5 + std::sqrt(0.15)};
  const std::array<double, 3> weights = {5. / 18, 8. / 18, 5. / 18};
  double measure = 0;
  for (std::size_t i = 0; i < 3; ++i)
    for (std::size_t j = 0; j < 3; ++j)
      for (std::size_t k = 0; k < 3; ++k)
        measure += weights[i] * weights[j] * weights[k] *
                   cube_jacobian_at(mesh, c, {points[i], points[j], points[k]});
  return measure;
}

inline double total_mesh_measure(const MeshData &mesh) {
  double measure = 0;
  for (std::size_t c = 0; c < mesh.cells.size(); ++c)
    measure += signed_cell_measure(mesh, c);
  return measure;
}

inline std::set<unsigned int> vertex_set_of(const MeshData::Element &element) {
  return {element.vertices.begin(), element.vertices.begin() + n_vertices(element.shape)};
}

/// How many cells each face has.
inline std::map<std::set<unsigned int>, int> cells_per_face(const MeshData &mesh) {
  std::map<std::set<unsigned int>, int> counts;
  for (const MeshData::Element &cell : mesh.cells) {
    const bool is_simplex = is_simplex_element(cell);
    for (unsigned int f = 0; f < (is_simplex ? mesh.dimension + 1 : 2 * mesh.dimension); ++f) {
      std::set<unsigned int> face;
      for (unsigned int v = 0; v < n_vertices(cell.shape); ++v)
        if (is_simplex ? v != f : ((v >> (f / 2)) & 1U) == f % 2)
          face.insert(cell.vertices[v]);
      ++counts[face];
    }
  }
  return counts;
}

inline std::size_t n_faces_with_one_cell(const MeshData &mesh) {
  std::size_t n = 0;
  for (const auto &entry : cells_per_face(mesh))
    n += entry.second == 1 ? 1U : 0U;
  return n;
}

/// Whether all cubes agree on the direction of each edge.
inline bool has_consistent_cube_edges(const MeshData &mesh) {
  std::set<std::pair<unsigned int, unsigned int>> edges;
  for (const MeshData::Element &cell : mesh.cells)
    for (unsigned int v = 0; v < n_vertices(cell.shape); ++v)
      for (unsigned int axis = 0; axis < mesh.dimension; ++axis)
        edges.emplace(cell.vertices[v & ~(1U << axis)], cell.vertices[v | (1U << axis)]);
  return std::none_of(edges.begin(), edges.end(), [&edges](const auto &edge) {
    return edges.count({edge.second, edge.first}) != 0;
  });
}

/// The first promise about a mesh from a reader that is broken, or "".
inline std::string mesh_defect_of(const MeshData &mesh) {
  if (mesh.cells.empty() || mesh.dimension < 2 || mesh.dimension > 3)
    return "no cells";
  if (!mesh.curved_nodes.empty() &&
      (mesh.curved_nodes.size() != mesh.cells.size() || is_simplex_element(mesh.cells.front())))
    return "curved nodes out of step";
  std::set<unsigned int> used;
  for (const MeshData::Element &cell : mesh.cells) {
    if (cell.shape != mesh.cells.front().shape || cell.shape == MeshData::Shape::prism)
      return "mixed cells";
    if (cell.group_set >= mesh.group_sets.size())
      return "unknown group set";
    used.merge(vertex_set_of(cell));
  }
  if (used.size() != mesh.vertices.size() || *used.rbegin() != mesh.vertices.size() - 1)
    return "unused or unknown vertices";
  for (std::size_t c = 0; c < mesh.cells.size(); ++c) {
    const double measure = signed_cell_measure(mesh, c);
    if (!std::isfinite(measure) || measure <= 0)
      return "a cell that is not positive";
  }
  const auto counts = cells_per_face(mesh);
  for (const auto &entry : counts)
    if (entry.second > 2)
      return "a face with three cells";
  for (const MeshData::Element &face : mesh.faces)
    if (counts.count(vertex_set_of(face)) == 0 || face.group_set >= mesh.group_sets.size())
      return "a face without a cell or a group set";
  for (const auto &set : mesh.group_sets)
    for (const unsigned int group : set)
      if (group >= mesh.groups.size())
        return "unknown group";
  return "";
}

} // namespace dualflux::testing
