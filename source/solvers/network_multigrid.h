#pragma once

#include "assembly/system_operator.h"
#include "solvers/multigrid.h"

namespace dualflux::internal {

/// Whether a mesh has more flat cubes than skewed ones. Hexahedra that are mostly torn apart count
/// too, since a network halves their iterations. Collective.
template <int dim>
bool suits_network(const Discretization<dim> &discretization);

/// Multigrid on a network of conductances between neighbouring unknowns, which stands for the
/// stiffness matrix of cubes. That is Orszag's low-order refined matrix, lumped.
///
/// Its energy is within a modest factor of the true one however flat the cells are, and it has no
/// positive entries off the diagonal. All calls are collective.
template <int dim>
class NetworkMultigrid {
public:
  NetworkMultigrid(const SystemOperator<dim> &system, IterationSettings::Multigrid kind);

  /// One cycle.
  void solve(DistributedVector &pressure, const DistributedVector &load) const;

private:
  std::vector<bool> is_free;
  double scale = 1;
  std::unique_ptr<Multigrid> multigrid;
  mutable DistributedVector scaled_load;
};

} // namespace dualflux::internal
