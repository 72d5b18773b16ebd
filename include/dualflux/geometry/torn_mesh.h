#pragma once

#include <dualflux/base/exceptions.h>
#include <dualflux/base/mobility.h>
#include <dualflux/geometry/connections.h>

#include <deal.II/fe/mapping.h>

#include <cstdint>
#include <memory>
#include <optional>

namespace dualflux {

namespace internal {
template <int dim>
struct TornData;
}

/// Where a TornMesh is torn, beside its barriers.
enum class Tear {
  /// At every vertex whose cells differ by more than the contrast.
  contrasts,
  all,
  none
};

/// deal.II sees a seam as two boundary faces, which have this id.
constexpr dealii::types::boundary_id seam_boundary_id =
    dealii::numbers::internal_face_boundary_id - 1;

/// A copy of a mesh in which the pressure and the control volumes break where the rock does.
///
/// At a torn vertex each cell, or each group of cells of identical rock, has its own copy of the
/// vertex. A face that has lost a vertex is a *seam*. Everything in dualflux that takes a
/// triangulation or its `DoFHandler` takes the torn one, and joins the sides of the seams by
/// fluxes.
///
/// @code
/// const dualflux::TornMesh<2> torn(triangulation, model.mobility);
/// dualflux::DarcyProblem<2> problem(torn.get_triangulation(), 2, model);
/// @endcode
///
/// Your callables for mobility, porosity and labels go on receiving the cells of the *original*
/// triangulation, and error indicators are by its active cells. To refine, refine the original and
/// tear it again.
template <int dim>
class TornMesh {
public:
  struct AdditionalData {
    Tear tear = Tear::contrasts;

    /// A ratio of the mobilities at the cells' centres, in any direction.
    double contrast = 4;

    /// Barriers: the resistance R of an interior face of an active cell, such that u·n is the jump
    /// of p over R. It is 0 for an ordinary face, and infinite for a seal. Between equally fine
    /// cells both are asked, and the larger value counts; otherwise only the finer cell is. Under
    /// MPI it is asked for on ghost cells too.
    std::function<double(const CellIterator<dim> &, unsigned int face)> resistance;

    /// Faults, multipliers and links, as create_triangulation() gives them. Overlaps and links need
    /// a serial or `parallel::shared` triangulation. #resistance is then also asked for all faces
    /// that overlap, on every rank. With connections, cubes may have edges of no length.
    std::shared_ptr<const Connections> connections = nullptr;

    /// For the links of #connections.
    double viscosity = 1;

    /// Boundaries inside the domain, such as a river: the id of an interior face of an active cell,
    /// or empty. The model's data for that id then act on both sides of the face, and fluid still
    /// crosses it. It is asked from both sides, and under MPI on ghost cells too.
    std::function<std::optional<dealii::types::boundary_id>(const CellIterator<dim> &,
                                                            unsigned int face)>
        interior_boundary = nullptr;

    /// With Tear::contrasts, cells with different numbers are torn apart too, such as those of
    /// TransportModel::rock_type.
    std::function<unsigned int(const CellIterator<dim> &)> region = nullptr;
  };

  /// For cells with straight edges. The triangulation may be serial or parallel, and must stay
  /// unchanged while anything uses the torn one. Collective.
  TornMesh(const dealii::Triangulation<dim> &triangulation, const Mobility<dim> &mobility,
           const AdditionalData &options = {});

  /// For curved cubes. A `MappingQ` is kept exactly, and any other mapping is interpolated with
  /// degree 4. The mapping is copied.
  TornMesh(const dealii::Mapping<dim> &mapping, const dealii::Triangulation<dim> &triangulation,
           const Mobility<dim> &mobility, const AdditionalData &options = {});

  /// One unrefined cell for each active cell of the original, with the same material, boundary ids
  /// and owner. Under MPI it is a `parallel::fullydistributed` one. A DarcyProblem or DualMesh on
  /// it keeps it alive.
  const dealii::Triangulation<dim> &get_triangulation() const;
  const dealii::Mapping<dim> &get_mapping() const;

  /// The cell that a locally owned or ghost cell of the torn triangulation is a copy of.
  CellIterator<dim> original_cell(const CellIterator<dim> &cell) const;

  /// The number of faces on all ranks across which the pressure may jump. Faces between cells of
  /// different levels are always among them.
  std::uint64_t n_seam_faces() const;

private:
  std::shared_ptr<const internal::TornData<dim>> data;
};

} // namespace dualflux
