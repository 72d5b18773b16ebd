#pragma once

#include "base/common.h"
#include "base/communicator.h"
#include "base/disjoint_sets.h"
#include "geometry/components.h"
#include "geometry/mapped_points.h"
#include "geometry/torn_data.h"

#include <dualflux/geometry/dual_mesh.h>

#include <deal.II/dofs/dof_accessor.h>

namespace dualflux::internal {

struct ModelLoad;

enum class DofKind : unsigned char { free, fixed, dependent };

enum class VolumeKind : unsigned char {
  /// Its balance is enforced by a multiplier.
  constrained,
  /// It holds a vertex of given pressure, and its boundary flux closes its balance.
  fixed_pressure,
  /// The user's choice of volumes leaves it out.
  unconstrained
};

template <int dim>
struct FaceData {
  unsigned int inside;
  /// no_index at the boundary.
  unsigned int outside;
  dealii::types::boundary_id boundary_id;
  double measure = 0;
  Tensor<1, dim> area;
  Point<dim> center;
};

/// A side of a sub-cell that lies on a face of its cell and bounds its volume. Inside the domain
/// the cells on both sides each hold one, and each supplies a part of the flux.
struct SidePiece {
  unsigned int cell;
  unsigned int vertex;
  unsigned int axis;
  /// no_index at the boundary.
  unsigned int neighbor_cell;
  unsigned int outside;
  unsigned int face;
};

/// What a DualMesh consists of. Cells, unknowns, volumes and faces have local numbers here, with
/// the locally owned cells, unknowns and volumes first.
template <int dim>
struct DualData {
  using PortionFaces = std::array<unsigned int, 1U << (dim - 1)>;
  using PairFaces = std::array<unsigned int, CellPair::max_portions>;
  using Cell = typename dealii::DoFHandler<dim>::active_cell_iterator;

  DualData(const dealii::Mapping<dim> &mapping, const dealii::DoFHandler<dim> &dof_handler,
           const dealii::AffineConstraints<double> &constraints, const VolumeChoice<dim> &choice);

  /// Null unless the triangulation is torn.
  const std::shared_ptr<const TornData<dim>> torn;
  /// Keeps the handler and the constraints alive where they are not the user's own.
  mutable std::shared_ptr<void> owner;
  /// Of the last models that a user has assembled on this mesh, to check block systems against.
  mutable std::vector<std::shared_ptr<const ModelLoad>> model_loads;
  const dealii::Mapping<dim> &mapping;
  const dealii::DoFHandler<dim> &dof_handler;
  const dealii::FiniteElement<dim> &element;
  const dealii::AffineConstraints<double> &constraints;
  const Communicator communicator;
  const ReferenceDual<dim> reference;
  const unsigned int dofs_per_cell;
  const bool has_chosen_volumes;
  bool has_hanging_nodes = false;
  bool has_periodicity = false;

  std::vector<Cell> cells;
  unsigned int n_owned_cells = 0;
  std::vector<unsigned int> cell_of_active_index;

  std::shared_ptr<const Partitioner> dofs;
  std::vector<unsigned int> cell_dofs;
  std::vector<DofKind> dof_kinds;
  /// The constrained unknowns of owned cells and owned fixed ones, and what each depends on.
  std::vector<unsigned int> constrained_dofs;
  Lists<Weighted> masters;
  /// The two or four vertices around each hanging vertex of an owned cell, all as unknowns.
  std::map<unsigned int, std::vector<unsigned int>> hanging_vertices;

  std::shared_ptr<const Partitioner> volumes;
  std::vector<unsigned int> sub_cell_volumes;
  std::vector<VolumeKind> volume_kinds;
  std::vector<double> volume_measures;
  std::vector<Point<dim>> volume_centers;
  GlobalIndex n_multipliers = 0;

  /// Complete where they touch an owned volume. The inside has the lower global number.
  std::vector<FaceData<dim>> faces;
  Lists<unsigned int> volume_faces;
  /// The face of each edge of each owned cell; no_index where both ends are in one volume.
  std::vector<unsigned int> edge_faces;
  std::vector<SidePiece> side_pieces;
  /// The faces of the portions of this rank's own seam pieces and contacts, likewise.
  std::vector<PortionFaces> seam_faces, contact_faces;
  std::vector<PairFaces> overlap_faces, link_faces;
  /// The same for its seals, on the first side and then on the second.
  std::vector<PortionFaces> seal_faces;
  std::map<unsigned int, std::vector<unsigned int>> faces_sent, faces_received;

  /// As the geometry makes them. A Discretization has those that its terms make.
  Components components;

  unsigned int n_owned_dofs() const { return dofs->locally_owned_size(); }
  unsigned int n_local_dofs() const { return n_owned_dofs() + dofs->n_ghost_indices(); }
  unsigned int n_owned_volumes() const { return volumes->locally_owned_size(); }
  unsigned int n_local_volumes() const { return n_owned_volumes() + volumes->n_ghost_indices(); }

  /// The vertices' unknowns come first.
  const unsigned int *dofs_of(unsigned int cell) const {
    return &cell_dofs[std::size_t{cell} * dofs_per_cell];
  }
  Range<unsigned int> dof_range(unsigned int cell) const {
    return {dofs_of(cell), dofs_of(cell) + dofs_per_cell};
  }
  const unsigned int *volumes_of(unsigned int cell) const {
    return &sub_cell_volumes[std::size_t{cell} * reference.n_vertices()];
  }
  const unsigned int *faces_of(unsigned int cell) const {
    return &edge_faces[std::size_t{cell} * reference.n_edges()];
  }
  /// Of a cell of the triangulation, or of the one that it was torn from.
  unsigned int number_of(const CellIterator<dim> &cell) const {
    const bool is_original = torn && &cell->get_triangulation() == torn->original;
    return (is_original ? torn->numbers : cell_of_active_index)[cell->active_cell_index()];
  }
  /// The cell as users' callables know it: that of the original, if the triangulation is torn.
  CellIterator<dim> user_cell(unsigned int cell) const {
    return torn ? torn->original_cells[cell] : CellIterator<dim>(cells[cell]);
  }
  const dealii::Triangulation<dim> &user_triangulation() const {
    return torn ? *torn->original : dof_handler.get_triangulation();
  }
  /// +1 if the normal of the face points out of the volume, else -1.
  double sign(unsigned int face, unsigned int volume) const {
    return faces[face].inside == volume ? 1. : -1.;
  }

  double net_outflow(unsigned int volume, const std::vector<double> &fluxes) const {
    double sum = 0;
    for (const unsigned int face : volume_faces[volume])
      sum += sign(face, volume) * fluxes[face];
    return sum;
  }

  /// Visits the faces of owned volumes that have a boundary id.
  template <typename Visitor>
  void for_each_boundary_face(dealii::types::boundary_id id, const Visitor &visit) const {
    for (unsigned int f = 0; f < faces.size(); ++f)
      if (faces[f].boundary_id == id && faces[f].outside == no_index &&
          faces[f].inside < n_owned_volumes())
        visit(f);
  }

  MappedPoints<dim> mapped(std::vector<Point<dim>> unit_points) const {
    return {mapping, element, std::move(unit_points)};
  }

  /// Turns this rank's contributions to each face into the sums over all ranks. Both owners of a
  /// face get the same bits, so that what leaves one volume enters the other. Collective.
  void sum_over_ranks(std::vector<double> &face_values) const;

  /// Copies the values of faces from the owners of their volumes to all ranks that have pieces of
  /// them. Collective.
  void share_with_contributors(std::vector<double> &face_values) const;

  /// Sets the constrained entries from the owned free ones, on all owned cells. Collective.
  void distribute(DistributedVector &pressure, bool homogeneous) const;

  /// The transpose of the homogeneous distribute(), which also adds ghosts to owners. Collective.
  void condense(DistributedVector &load) const;

  /// The sub-cells, as cell times 8 plus vertex, of each volume that reaches into an owned cell.
  /// With `groups`, those of each such group of volumes, listed under its smallest member.
  Lists<std::size_t> list_patches(DisjointSets *groups = nullptr) const;

  /// The largest distance between two vertices of a cell.
  double diameter(unsigned int cell) const;

  /// The rank that owns each local volume.
  std::vector<unsigned int> volume_owners() const;

  void check_unchanged() const;

  /// Also refuses unknowns that were renumbered, and constraints on other unknowns. Collective.
  void check_numbering() const;

private:
  void list_cells_and_dofs();
  void localize_constraints();

  const GlobalIndex n_constraints = constraints.n_constraints();
  bool has_changed = false;
  boost::signals2::scoped_connection change_listener;
};

/// Refuses all but one scalar element that fits the cells.
template <int dim>
const dealii::FiniteElement<dim> &supported_element(const dealii::DoFHandler<dim> &dof_handler);

/// The steps that fill a DualData after its unknowns, in this order.
template <int dim>
void number_volumes(DualData<dim> &data, const VolumeChoice<dim> &choice);
template <int dim>
void connect_volumes(DualData<dim> &data);
template <int dim>
void measure_volumes(DualData<dim> &data);

/// Reads values at some unknowns, less the first of them, which it returns.
inline double read_differences(const double *values, Range<unsigned int> dofs,
                               double *differences) {
  const double level = values[dofs[0]];
  for (std::size_t i = 0; i < dofs.size(); ++i)
    differences[i] = values[dofs[i]] - level;
  return level;
}

/// The position that comes with the largest value on any rank. Collective.
template <int dim>
Point<dim> position_of_largest(const Communicator &communicator, double value,
                               Point<dim> position) {
  const bool has_largest = value == communicator.max(value);
  const bool is_first =
      communicator.rank() == communicator.min(has_largest ? communicator.rank() : infinity);
  for (unsigned int d = 0; d < dim; ++d)
    position[d] = communicator.sum(is_first ? position[d] : 0.);
  return position;
}

/// A partitioner of a contiguous owned range and any list of other indices.
std::shared_ptr<const Partitioner> make_partitioner(const dealii::IndexSet &owned,
                                                    std::vector<GlobalIndex> ghosts,
                                                    const Communicator &communicator);

} // namespace dualflux::internal
