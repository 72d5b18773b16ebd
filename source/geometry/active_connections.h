#pragma once

#include "geometry/charted_face.h"

#include <dualflux/geometry/torn_mesh.h>

namespace dualflux::internal {

/// The Connections of a coarse mesh, handed down to its active cells. Every rank has all of them,
/// or with a MeshPart those of that.
template <int dim>
class ActiveConnections {
public:
  /// For each vertex of a cell, the one of another cell that it lies against; no_index off the
  /// face.
  using Partners = std::array<unsigned int, 1U << dim>;

  /// Two boundary faces that overlap.
  struct Facing {
    std::array<CellIterator<dim>, 2> cells;
    std::array<ChartedFace, 2> faces;
    double multiplier = 1;
    unsigned int period = 0;
    /// Set if the faces are one and the same, or periodic images.
    std::optional<Partners> partners;
  };

  struct Link {
    std::array<CellIterator<dim>, 2> cells;
    /// The rate over the difference in potential.
    double conductance = 0;
  };

  ActiveConnections(const dealii::Triangulation<dim> &triangulation,
                    const typename TornMesh<dim>::AdditionalData &options);

  /// Of an interior face of an active cell.
  double multiplier(const CellIterator<dim> &cell, unsigned int face) const;

  std::vector<Facing> facings;
  std::vector<Link> links;

private:
  void add_facings(const Facing &facing);
  void add_links(const Link &link);

  /// By coarse cell, with the index of the other.
  Lists<Weighted> multipliers;
};

/// What a multiplier m gives to a face of an active cell: 1/m - 1 times the resistance n·d / n·Λn
/// of half the coarse cell, where d leads from its centre to that of its face.
template <int dim>
double half_resistance(const CellIterator<dim> &cell, unsigned int face,
                       const SymmetricTensor<2, dim> &mobility, double multiplier);

} // namespace dualflux::internal
