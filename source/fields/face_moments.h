#pragma once

#include "fields/cell_conductances.h"

namespace dualflux::internal {

/// For each sub-cell, ∫ {u·n} (ψ - χ) over the faces of its cell, where ψ is the hat function of
/// its vertex and χ its indicator. Between cells {u·n} is the mean of both sides, each weighted by
/// the other's mobility. It is one-sided on faces of given pressure, and on hanging or periodic
/// ones. Seams and the rest of the boundary are left out. No call communicates.
template <int dim>
class FaceMoments {
public:
  FaceMoments(const Discretization<dim> &discretization, const CellConductances<dim> &conductances);

  /// Adds to the sub-cells of the owned cells. The pressure has all its entries.
  void add(const DistributedVector &pressure, const CellScaling &scaling, Data with,
           std::vector<double> &sub_cells) const;

private:
  static constexpr unsigned int max_face_vertices = 1U << (dim - 1);

  struct Face {
    /// no_index if there is none to average with.
    unsigned int neighbor = no_index;
    /// The neighbour's row for each vertex of the face.
    std::array<unsigned char, max_face_vertices> rows = {};
    /// The neighbour's conductance over this cell's; without one, 1, or 0 if the face is left out.
    double ratio = 0;
  };

  WeakForm<dim> form() const;
  Face describe_face(unsigned int cell, unsigned int face,
                     const CellConductances<dim> &conductances) const;

  const Discretization<dim> &discretization;
  const DualData<dim> &data;
  /// The vertex of each row. A face has one row for each of its vertices.
  const std::vector<unsigned int> row_vertices;
  const unsigned int rows_per_face;
  const CellMatrices matrices;
  /// By owned cell, then face.
  std::vector<Face> faces;
};

} // namespace dualflux::internal
