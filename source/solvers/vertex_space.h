#pragma once

#include "assembly/system_operator.h"
#include "assembly/vertex_hats.h"
#include "base/compact_rows.h"
#include "solvers/multigrid.h"

namespace dualflux::internal {

/// The degree-one functions inside the pressure space, with one unknown per vertex volume, and
/// multigrid on them. All calls are collective.
template <int dim>
class VertexSpace {
public:
  /// The multigrid is for the symmetric part of the box matrix F = BP if `for_box_matrix`, else
  /// for the stiffness matrix PᵀAP.
  VertexSpace(const SystemOperator<dim> &system, bool for_box_matrix,
              IterationSettings::Multigrid kind);

  /// pressure = P values
  void prolongate(DistributedVector &pressure, const DistributedVector &values) const;

  /// values = Pᵀ load
  void restrict(DistributedVector &values, const DistributedVector &load) const;

  /// One multigrid cycle.
  void solve(DistributedVector &values, const DistributedVector &load) const;

  const std::shared_ptr<const Partitioner> &layout() const { return vertices->volumes; }

private:
  Lists<Weighted> expand_vertices() const;
  void build_prolongation(const Lists<Weighted> &expansion);

  /// The dual mesh with one volume per vertex, whatever volumes the system has.
  std::shared_ptr<const DualData<dim>> vertices;
  /// The rows of P for the unknowns at vertices, and in cells with hanging ones.
  std::vector<unsigned int> listed_dofs;
  CompactRows listed_rows;
  /// By cell: those of its other unknowns that no earlier cell has. They are interpolated by #hats.
  Lists<unsigned short> interpolated;
  VertexHats hats;
  std::vector<unsigned int> free_volumes;
  double scale = 1;
  std::unique_ptr<Multigrid> multigrid;
  mutable DistributedVector ghosted;
};

} // namespace dualflux::internal
