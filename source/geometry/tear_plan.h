#pragma once

#include "base/communicator.h"
#include "geometry/active_connections.h"

namespace dualflux::internal {

/// Resistances by cell and face.
using BarrierFaces = std::map<std::pair<unsigned int, unsigned int>, double>;
using InteriorBoundaries =
    std::map<std::pair<unsigned int, unsigned int>, dealii::types::boundary_id>;

/// Decides which cells of a triangulation keep sharing which vertices. The result does not depend
/// on the partition.
template <int dim>
class TearPlan {
public:
  using Options = typename TornMesh<dim>::AdditionalData;

  /// Collective.
  TearPlan(const dealii::Triangulation<dim> &triangulation, const Mobility<dim> &mobility,
           const Options &options);

  const Communicator communicator;
  const ReferenceDual<dim> reference;
  const ActiveConnections<dim> connections;

  /// The owned cells, then the ghost cells. These are the local numbers of the torn cells too.
  std::vector<CellIterator<dim>> cells;
  unsigned int n_owned_cells = 0;
  /// By active cell index; no_index for the others.
  std::vector<unsigned int> numbers;
  /// At the centres.
  std::vector<SymmetricTensor<2, dim>> mobilities;

  /// What the options' own functions gave, by active cell index.
  BarrierFaces given_barriers;
  InteriorBoundaries interior_boundaries;
  /// Of each of the connections' facings whose cells are both listed.
  std::vector<double> facing_resistances;

  /// Over all ranks: the vertices, those at which the rock differs by more than the contrast, and
  /// the copies of vertices that tearing leaves.
  double n_vertices = 0;
  double n_contrasts = 0;
  double n_copies = 0;

  /// Names the copy of a vertex that a cell has, alike on all ranks.
  std::uint64_t copy_at(unsigned int cell, unsigned int vertex) const {
    return copies[std::size_t{cell} * reference.n_vertices() + vertex];
  }

  /// Of the face of a cell that is not coarser than its neighbour, or the largest on a face that
  /// overlaps others; otherwise 0.
  double resistance(unsigned int cell, unsigned int face) const {
    return resistances.empty() ? 0. : resistances[std::size_t{cell} * 2 * dim + face];
  }

  /// The local number of the equally fine or coarser cell behind a face; no_index if there is none.
  unsigned int cell_behind(unsigned int cell, unsigned int face) const;

  /// Tells cells apart, alike on all ranks.
  std::uint64_t name_of(unsigned int cell) const {
    return owners.empty() ? cells[cell]->global_active_cell_index()
                          : cells[cell]->active_cell_index();
  }

  unsigned int owner_of(unsigned int cell) const {
    return owners.empty() ? cells[cell]->subdomain_id() : owners[cells[cell]->active_cell_index()];
  }

  /// The local numbers of two cells, if both are listed.
  std::optional<std::array<unsigned int, 2>>
  numbers_of(const std::array<CellIterator<dim>, 2> &pair) const {
    const std::array both = {numbers[pair[0]->active_cell_index()],
                             numbers[pair[1]->active_cell_index()]};
    return both[0] != no_index && both[1] != no_index ? std::optional(both) : std::nullopt;
  }

private:
  /// A cell at a vertex.
  struct Corner {
    unsigned int cell;
    unsigned int vertex;
  };

  void list_cells(const dealii::Triangulation<dim> &triangulation);
  std::vector<bool> mark_ghosts(const dealii::Triangulation<dim> &triangulation) const;
  double given_resistance(const Options &options, const CellIterator<dim> &cell, unsigned int face);
  void raise_resistance(unsigned int cell, unsigned int face, double value);
  void find_interior_boundaries(const Options &options);
  /// Whether the two sides of a face must share no vertex.
  bool is_parted(unsigned int cell, unsigned int face) const {
    return resistance(cell, face) > 0 ||
           (!interior_boundaries.empty() &&
            interior_boundaries.count({cells[cell]->active_cell_index(), face}) > 0);
  }
  void find_resistances(const Options &options);
  void find_facing_resistances(const Options &options);
  bool has_contrast(Range<Corner> corners, double contrast) const;
  void tear_vertex(Range<Corner> corners, const Options &options);
  std::vector<unsigned int> join_neighbors(Range<Corner> corners, bool is_contrast) const;
  void fetch_ghost_copies();

  std::vector<std::uint64_t> copies;
  std::vector<double> resistances;
  /// By cell; empty if the options have none.
  std::vector<unsigned int> regions;
  /// By active cell index, if the triangulation is a shared one with overlaps or links.
  std::vector<dealii::types::subdomain_id> owners;
  /// For the vertices of overlaps that resist, a bit for each side of them that has the vertex.
  std::map<unsigned int, unsigned int> fault_sides;
};

/// The cell's own number for a vertex of the triangulation; no_index if it has not that vertex.
template <int dim>
unsigned int local_vertex(const CellIterator<dim> &cell, unsigned int vertex_index) {
  for (const unsigned int v : cell->vertex_indices())
    if (cell->vertex_index(v) == vertex_index)
      return v;
  return no_index;
}

} // namespace dualflux::internal
