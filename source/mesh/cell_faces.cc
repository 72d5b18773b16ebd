#include "mesh/cell_faces.h"

#include <algorithm>
#include <cstddef>

namespace dualflux::internal {

std::vector<KeyedCellFace> sorted_cell_faces(const MeshData &mesh) {
  std::size_t n_faces = 0;
  for (const MeshData::Element &cell : mesh.cells)
    n_faces += topology_of(cell.shape).faces.size();

  std::vector<KeyedCellFace> faces;
  faces.reserve(n_faces);
  for (std::size_t c = 0; c < mesh.cells.size(); ++c) {
    unsigned int face = 0;
    for (const auto &vertices : topology_of(mesh.cells[c].shape).faces) {
      ShapePart part = 0;
      for (const unsigned int v : vertices)
        part |= 1U << v;
      faces.push_back({key_of_part(mesh.cells[c], part), static_cast<unsigned int>(c), face++});
    }
  }
  std::stable_sort(faces.begin(), faces.end(),
                   [](const KeyedCellFace &a, const KeyedCellFace &b) { return a.key < b.key; });
  return faces;
}

const KeyedCellFace *find_cell_face(const std::vector<KeyedCellFace> &faces, const PartKey &key) {
  const auto found = std::lower_bound(
      faces.begin(), faces.end(), key,
      [](const KeyedCellFace &face, const PartKey &wanted) { return face.key < wanted; });
  return found != faces.end() && found->key == key ? &*found : nullptr;
}

void drop_faces_without_cell(MeshData &mesh, const std::vector<KeyedCellFace> &faces) {
  const auto has_no_cell = [&faces](const MeshData::Element &face) {
    return find_cell_face(faces, key_of_part(face, topology_of(face.shape).whole)) == nullptr;
  };
  mesh.faces.erase(std::remove_if(mesh.faces.begin(), mesh.faces.end(), has_no_cell),
                   mesh.faces.end());
}

} // namespace dualflux::internal
