#include "mesh/mesh_part.h"

#include "mesh/cell_faces.h"

#include <algorithm>
#include <numeric>
#include <utility>

namespace dualflux::internal {
namespace {

void bisect_range(const std::vector<MeshData::Position> &centers, unsigned int *first,
                  unsigned int *last, const unsigned int first_rank, const unsigned int n_ranks,
                  std::vector<unsigned int> &ranks) {
  if (n_ranks == 1 || first == last) {
    std::for_each(first, last, [&](const unsigned int c) { ranks[c] = first_rank; });
    return;
  }
  MeshData::Position extents = {};
  for (unsigned int d = 0; d < 3; ++d) {
    const auto [low, high] =
        std::minmax_element(first, last, [&](const unsigned int a, const unsigned int b) {
          return centers[a][d] < centers[b][d];
        });
    extents[d] = centers[*high][d] - centers[*low][d];
  }
  const auto axis = std::max_element(extents.begin(), extents.end()) - extents.begin();
  unsigned int *middle = first + (last - first) * (n_ranks / 2) / n_ranks;
  std::nth_element(first, middle, last, [&](const unsigned int a, const unsigned int b) {
    return std::pair(centers[a][axis], a) < std::pair(centers[b][axis], b);
  });
  bisect_range(centers, first, middle, first_rank, n_ranks / 2, ranks);
  bisect_range(centers, middle, last, first_rank + n_ranks / 2, n_ranks - n_ranks / 2, ranks);
}

/// Marks the cells that a fault or a link joins to marked ones.
std::vector<bool> with_partners(const MeshData &mesh, const std::vector<bool> &is_marked) {
  std::vector<bool> result = is_marked;
  const auto join = [&](const unsigned int a, const unsigned int b) {
    if (is_marked[a] || is_marked[b])
      result[a] = result[b] = true;
  };
  if (!mesh.connections)
    return result;
  for (const Connections::Overlap &overlap : mesh.connections->overlaps)
    join(overlap.faces[0].cell, overlap.faces[1].cell);
  for (const Connections::Pair &link : mesh.connections->links)
    join(link.cells[0], link.cells[1]);
  return result;
}

std::vector<bool> mark_vertices_of(const MeshData &mesh, const std::vector<bool> &is_marked) {
  std::vector<bool> result(mesh.vertices.size(), false);
  for (std::size_t c = 0; c < mesh.cells.size(); ++c)
    for (unsigned int v = 0; v < 1U << mesh.dimension && is_marked[c]; ++v)
      result[mesh.cells[c].vertices[v]] = true;
  return result;
}

} // namespace

std::vector<unsigned int> bisect(const std::vector<MeshData::Position> &centers,
                                 const unsigned int n_ranks) {
  std::vector<unsigned int> order(centers.size()), ranks(order);
  std::iota(order.begin(), order.end(), 0U);
  bisect_range(centers, order.data(), order.data() + order.size(), 0, n_ranks, ranks);
  return ranks;
}

MeshPart keep_part(MeshData &mesh, const std::vector<unsigned int> &owners,
                   const unsigned int rank) {
  const std::size_t n_cells = mesh.cells.size();
  const auto count_marked = [&](const MeshData::Element &element,
                                const std::vector<bool> &is_marked) {
    return static_cast<unsigned int>(std::count_if(
        element.vertices.begin(), element.vertices.begin() + n_vertices(element.shape),
        [&](const unsigned int v) { return is_marked[v]; }));
  };
  std::vector<bool> is_owned(n_cells);
  std::transform(owners.begin(), owners.end(), is_owned.begin(),
                 [&](const unsigned int owner) { return owner == rank; });
  const std::vector<bool> is_owned_vertex = mark_vertices_of(mesh, is_owned);
  std::vector<bool> is_local = with_partners(mesh, is_owned);
  for (std::size_t c = 0; c < n_cells; ++c)
    is_local[c] = is_local[c] || count_marked(mesh.cells[c], is_owned_vertex) > 0;
  // How a vertex is torn depends on the faults of all cells around it.
  std::vector<bool> is_kept = with_partners(mesh, is_local);

  MeshPart part;
  part.rim = static_cast<unsigned int>(mesh.group_sets.size());
  mesh.group_sets.emplace_back();
  const std::vector<bool> is_kept_vertex = mark_vertices_of(mesh, is_kept);
  for (unsigned int c = 0; c < n_cells; ++c)
    if (is_kept[c]) {
      part.names.push_back(c);
      part.owners.push_back(is_local[c] ? owners[c] : MeshPart::nobody);
    } else if (count_marked(mesh.cells[c], is_kept_vertex) > 0)
      for (unsigned int f = 0; f < 2 * mesh.dimension; ++f)
        if (MeshData::Element face = face_element(mesh.cells[c], f);
            count_marked(face, is_kept_vertex) == n_vertices(face.shape)) {
          face.group_set = part.rim;
          mesh.faces.push_back(face);
        }

  // Faces that no kept cell has do no harm, and remove_cells() would take long to find them.
  std::vector<MeshData::Element> faces = std::exchange(mesh.faces, {});
  is_kept.flip();
  remove_cells(mesh, is_kept);
  std::vector<unsigned int> numbers(is_kept_vertex.size());
  std::exclusive_scan(is_kept_vertex.begin(), is_kept_vertex.end(), numbers.begin(), 0U);
  for (MeshData::Element &face : faces)
    if (count_marked(face, is_kept_vertex) == n_vertices(face.shape)) {
      for (unsigned int v = 0; v < n_vertices(face.shape); ++v)
        face.vertices[v] = numbers[face.vertices[v]];
      mesh.faces.push_back(face);
    }
  mesh.cells.shrink_to_fit();
  mesh.vertices.shrink_to_fit();
  mesh.permeability.shrink_to_fit();
  return part;
}

} // namespace dualflux::internal
