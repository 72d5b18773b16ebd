#pragma once

#include <dualflux/base/exceptions.h>
#include <dualflux/base/fields.h>

#include <deal.II/base/index_set.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/mapping.h>
#include <deal.II/lac/affine_constraints.h>

#include <cstdint>
#include <iterator>
#include <memory>

namespace dualflux {

namespace internal {
template <int dim>
struct DualData;
}

/// The regions on which mass must balance. With neither label set, there is one per vertex.
///
/// Equal labels from 0 up form one control volume. Parts with a negative label stay vertex
/// volumes, and their balance is not enforced. Labels are also asked for on ghost cells.
template <int dim>
struct VolumeChoice {
  /// Merges vertex volumes, by the position of the vertex.
  std::function<std::int64_t(const dealii::Point<dim> &)> vertex_label;

  /// Merges whole cells, such as those of one material.
  std::function<std::int64_t(const CellIterator<dim> &)> cell_label;
};

/// The control volumes of a mesh, and the faces between them.
///
/// Every cell is split into one sub-cell per vertex, and a control volume is the union of the
/// sub-cells at a vertex. A sub-cell at a hanging vertex joins the vertex that its cell shares
/// with its parent, and volumes that a periodic constraint matches are merged. Under MPI each
/// volume has one owner, which knows all its faces.
///
/// On the triangulation of a TornMesh, each copy of a vertex has its volume, and seams hold faces
/// like any other. A corner contact is a face of measure 0, and a seal is a boundary on both sides.
///
/// @code
/// for (const auto &volume : dual_mesh.volume_iterators())
///   for (unsigned int f = 0; f < volume->n_faces(); ++f)
///     surface += volume->face(f).measure();
/// @endcode
template <int dim>
class DualMesh {
public:
  using Index = dealii::types::global_dof_index;

  /// All that two volumes share, or all that one volume has of one boundary id. A face is stored
  /// once, and its normal points from the inside volume to the outside.
  class Face {
  public:
    /// A number below DualMesh::n_local_faces(), valid on this rank.
    unsigned int index() const { return number; }
    bool at_boundary() const;
    dealii::types::boundary_id boundary_id() const;
    Index inside() const;

    /// `numbers::invalid_dof_index` at the boundary.
    Index outside() const;
    double measure() const;

    /// The integral of the unit normal, which varies along the face.
    dealii::Tensor<1, dim> area_vector() const;
    dealii::Point<dim> center() const;

    /// The face itself, so that it reads like an iterator of deal.II.
    const Face *operator->() const { return this; }

  private:
    friend class DualMesh;
    Face(const internal::DualData<dim> *data, unsigned int number) : data(data), number(number) {}
    const internal::DualData<dim> *data;
    unsigned int number;
  };

  /// A locally owned control volume.
  class Volume {
  public:
    /// The global number, which is the row in the multiplier block.
    Index index() const;
    double measure() const;
    dealii::Point<dim> center() const;

    /// False at a vertex of given pressure, and where a VolumeChoice leaves the balance free.
    bool has_multiplier() const;
    unsigned int n_faces() const;
    Face face(unsigned int f) const;

    /// +1 if the normal of face `f` points out of this volume, else -1.
    double face_sign(unsigned int f) const;

    /// The volume behind face `f`; `numbers::invalid_dof_index` at the boundary.
    Index neighbor_index(unsigned int f) const;

    /// The volume itself, so that it reads like an iterator of deal.II.
    const Volume *operator->() const { return this; }

  private:
    friend class DualMesh;
    Volume(const internal::DualData<dim> *data, unsigned int number) : data(data), number(number) {}
    const internal::DualData<dim> *data;
    unsigned int number;
  };

  /// The mapping, the handler and the constraints must outlive this object and stay unchanged,
  /// except for the values of the inhomogeneities. Collective.
  ///
  /// @param mapping Any mapping; the dual faces are curved with it.
  /// @param dof_handler Distributed with `FE_Q` or `FE_SimplexP`.
  /// @param constraints Closed, with the given pressures, hanging nodes and periodicity.
  /// @param choice Other control volumes than one per vertex.
  DualMesh(const dealii::Mapping<dim> &mapping, const dealii::DoFHandler<dim> &dof_handler,
           const dealii::AffineConstraints<double> &constraints,
           const VolumeChoice<dim> &choice = {});

  /// A temporary mapping, or temporary constraints, are copied.
  DualMesh(const dealii::Mapping<dim> &&mapping, const dealii::DoFHandler<dim> &dof_handler,
           const dealii::AffineConstraints<double> &constraints,
           const VolumeChoice<dim> &choice = {});
  DualMesh(const dealii::Mapping<dim> &mapping, const dealii::DoFHandler<dim> &dof_handler,
           const dealii::AffineConstraints<double> &&constraints,
           const VolumeChoice<dim> &choice = {});
  DualMesh(const dealii::Mapping<dim> &&mapping, const dealii::DoFHandler<dim> &dof_handler,
           const dealii::AffineConstraints<double> &&constraints,
           const VolumeChoice<dim> &choice = {});

  /// The number of volumes on all ranks, which is the size of the multiplier block.
  Index n_volumes() const;

  /// The number of volumes whose balance is enforced.
  Index n_multipliers() const;

  /// The number of connected parts of the mesh, and of those with no given pressure.
  unsigned int n_components() const;
  unsigned int n_closed_components() const;

  /// The number of faces stored on this rank.
  unsigned int n_local_faces() const;

  /// The sizes of the pressure block and the multiplier block.
  std::vector<Index> block_sizes() const;

  const dealii::IndexSet &locally_owned_volumes() const;

  /// The owned volumes, their neighbours, and those that reach into owned or ghost cells.
  dealii::IndexSet locally_relevant_volumes() const;

  /// The locally owned volumes.
  std::vector<Volume> volume_iterators() const;

  /// The faces whose inside volume is locally owned: over all ranks, every face once.
  std::vector<Face> face_iterators() const;

  /// The volume that holds the sub-cell at a vertex of a locally owned cell.
  Index volume_index(const CellIterator<dim> &cell, unsigned int vertex) const;

  const dealii::DoFHandler<dim> &get_dof_handler() const;
  const dealii::Mapping<dim> &get_mapping() const;

  /// For use inside dualflux. Refuses if the triangulation has changed.
  const std::shared_ptr<const internal::DualData<dim>> &internal_data() const;

private:
  std::shared_ptr<const internal::DualData<dim>> data;
};

} // namespace dualflux
