#pragma once

#include "assembly/discretization.h"

#include <boost/container/static_vector.hpp>

namespace dualflux::internal {

/// The side of a sub-cell that lies on a face of its cell.
struct CellSide {
  unsigned int cell;
  unsigned int vertex;
  unsigned int axis;
};

/// Finds the sides that face each other: across faces, hanging faces, seams and periodic
/// boundaries.
template <int dim>
class FacingSides {
public:
  using Sides = boost::container::static_vector<CellSide, 1U << (dim - 1)>;

  /// Refuses periodic faces that it cannot pair. Collective.
  explicit FacingSides(const Discretization<dim> &discretization);

  /// Several if the cell behind is finer; none at the boundary, or if that cell is artificial.
  Sides behind(const CellSide &side) const;

  bool is_periodic(const CellSide &side) const {
    return periodic_sides.count({side.cell, side.vertex, side.axis}) > 0;
  }

  unsigned int face_of(const CellSide &side) const {
    return data.reference.sub_cells[side.vertex].cell_face[side.axis];
  }

private:
  using CellFace = std::pair<unsigned int, unsigned int>;

  void pair_periodic_faces(const Discretization<dim> &discretization);
  bool pair_sides(const CellFace &ours, const CellFace &theirs);
  bool is_fixed(unsigned int cell, unsigned int vertex) const {
    return data.volume_kinds[data.volumes_of(cell)[vertex]] == VolumeKind::fixed_pressure;
  }
  /// From the centre of a face.
  Tensor<1, dim> offset(const CellFace &face, unsigned int vertex) const {
    const auto &cell = data.cells[face.first];
    return cell->vertex(vertex) - cell->face(face.second)->center();
  }

  const DualData<dim> &data;
  /// By face of the reference cell.
  std::vector<std::vector<typename ReferenceDual<dim>::Side>> sides_on;
  std::map<std::array<unsigned int, 3>, CellSide> periodic_sides;
};

} // namespace dualflux::internal
