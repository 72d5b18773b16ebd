#pragma once

#include "geometry/dual_data.h"
#include "solvers/multigrid.h"
#include "solvers/sparse_lu.h"

namespace dualflux::internal {

/// Corrects face fluxes, and nothing else, so that the volumes get given net outflows. Of all such
/// corrections it takes the one with the least Σ flux² / conductance: conductance times the drop of
/// a potential, which is zero in the volumes of given pressure. All calls are collective.
template <int dim>
class FluxClosure {
public:
  /// The conductances are by face. They only steer the correction, so rough ones will do.
  FluxClosure(const DualData<dim> &data, const Components &components,
              std::vector<double> conductances, SolverType type, IterationSettings::Multigrid kind);

  /// The outflows must add up to zero in closed parts. Returns the number of iterations.
  unsigned int add_fluxes(const DistributedVector &outflows, double reduction,
                          std::vector<double> &fluxes) const;

  /// The scaled matrix, for deal.II's solver.
  void vmult(DistributedVector &result, const DistributedVector &potentials) const;

private:
  void factorize();
  void solve_gathered(DistributedVector &potentials, const DistributedVector &load) const;

  const DualData<dim> &data;
  const std::vector<double> conductances;
  /// The graph's Laplacian times #scale.
  Lists<Weighted> rows;
  double scale = 1;
  /// Null for the direct solver.
  std::unique_ptr<Multigrid> multigrid;
  SparseLu lu;
};

} // namespace dualflux::internal
