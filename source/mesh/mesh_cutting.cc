#include <dualflux/io/mesh_data.h>

#include "base/disjoint_sets.h"
#include "base/message.h"
#include "mesh/cell_faces.h"

#include <algorithm>
#include <limits>
#include <set>

namespace dualflux {

namespace internal {

MeshData::Element face_element(const MeshData::Element &cell, const unsigned int face) {
  using Shape = MeshData::Shape;
  const auto &corners = topology_of(cell.shape).faces[face];
  MeshData::Element element;
  element.shape = corners.size() == 2   ? Shape::line
                  : corners.size() == 3 ? Shape::triangle
                                        : Shape::quadrilateral;
  for (std::size_t i = 0; i < corners.size(); ++i)
    element.vertices[i] = cell.vertices[corners[i]];
  if (element.shape == Shape::quadrilateral)
    std::swap(element.vertices[2], element.vertices[3]);
  return element;
}

namespace {

PartKey key_of_face(const MeshData::Element &face) {
  return key_of_part(face, topology_of(face.shape).whole);
}

void tag_uncovered_faces(MeshData &mesh, const std::vector<bool> &is_removed,
                         unsigned int group_set) {
  const std::vector<KeyedCellFace> faces = sorted_cell_faces(mesh);
  std::vector<KeyedCellFace> uncovered;
  for (std::size_t i = 1; i < faces.size(); ++i)
    if (faces[i].key == faces[i - 1].key &&
        is_removed.at(faces[i].cell) != is_removed.at(faces[i - 1].cell))
      uncovered.push_back(faces[i]);
  if (mesh.connections) {
    std::set<PartKey> against_removed;
    for (const Connections::Overlap &overlap : mesh.connections->overlaps)
      for (unsigned int side = 0; side < 2; ++side)
        if (const auto &face = overlap.faces[side]; is_removed.at(overlap.faces[1 - side].cell))
          against_removed.insert(key_of_part(mesh.cells.at(face.cell), face.vertices));
    const auto n_shared = static_cast<std::ptrdiff_t>(uncovered.size());
    std::copy_if(faces.begin(), faces.end(), std::back_inserter(uncovered),
                 [&](const KeyedCellFace &face) { return against_removed.count(face.key) > 0; });
    std::inplace_merge(uncovered.begin(), uncovered.begin() + n_shared, uncovered.end(),
                       [](const auto &a, const auto &b) { return a.key < b.key; });
  }
  const auto is_uncovered = [&](const MeshData::Element &face) {
    return find_cell_face(uncovered, key_of_face(face)) != nullptr;
  };
  mesh.faces.erase(std::remove_if(mesh.faces.begin(), mesh.faces.end(), is_uncovered),
                   mesh.faces.end());
  for (const KeyedCellFace &face : uncovered) {
    mesh.faces.push_back(face_element(mesh.cells[face.cell], face.face));
    mesh.faces.back().group_set = group_set;
  }
}

/// Gives each group of cells that faces connect around a vertex its own copy of that vertex.
void separate_touching_cells(MeshData &mesh) {
  const std::vector<KeyedCellFace> faces = sorted_cell_faces(mesh);
  const auto corner_of = [&](unsigned int cell, unsigned int vertex) {
    const auto &vertices = mesh.cells[cell].vertices;
    return max_shape_vertices * cell +
           static_cast<unsigned int>(std::find(vertices.begin(), vertices.end(), vertex) -
                                     vertices.begin());
  };
  constexpr unsigned int none = std::numeric_limits<unsigned int>::max();
  DisjointSets corners(mesh.cells.size() * max_shape_vertices);
  for (std::size_t i = 1; i < faces.size(); ++i)
    if (faces[i].key == faces[i - 1].key)
      for (const unsigned int vertex : faces[i].key)
        if (vertex != none)
          corners.unite(corner_of(faces[i].cell, vertex), corner_of(faces[i - 1].cell, vertex));

  std::vector<unsigned int> new_vertices(mesh.cells.size() * max_shape_vertices, none);
  std::vector<bool> is_taken(mesh.vertices.size(), false);
  for (unsigned int c = 0; c < mesh.cells.size(); ++c)
    for (unsigned int v = 0; v < n_vertices(mesh.cells[c].shape); ++v)
      if (unsigned int &vertex = new_vertices[corners.find(max_shape_vertices * c + v)];
          vertex == none) {
        const unsigned int original = mesh.cells[c].vertices[v];
        vertex = is_taken[original] ? mesh.vertices.size() : original;
        if (is_taken[original])
          mesh.vertices.push_back(mesh.vertices[original]);
        is_taken[original] = true;
      }
  for (MeshData::Element &face : mesh.faces) {
    const unsigned int cell = find_cell_face(faces, key_of_face(face))->cell;
    for (unsigned int v = 0; v < n_vertices(face.shape); ++v)
      face.vertices[v] = new_vertices[corners.find(corner_of(cell, face.vertices[v]))];
  }
  for (unsigned int c = 0; c < mesh.cells.size(); ++c)
    for (unsigned int v = 0; v < n_vertices(mesh.cells[c].shape); ++v)
      mesh.cells[c].vertices[v] = new_vertices[corners.find(max_shape_vertices * c + v)];
}

} // namespace
} // namespace internal

unsigned int cut_out_cells(MeshData &mesh, const std::vector<bool> &is_removed) {
  if (is_removed.size() != mesh.cells.size())
    internal::refuse("cut_out_cells() got ", is_removed.size(), " marks for ", mesh.cells.size(),
                     " cells. Give one for each.");
  const auto walls = static_cast<unsigned int>(mesh.group_sets.size());
  mesh.group_sets.emplace_back();
  internal::tag_uncovered_faces(mesh, is_removed, walls);
  remove_cells(mesh, is_removed);
  internal::separate_touching_cells(mesh);
  return walls;
}

} // namespace dualflux
