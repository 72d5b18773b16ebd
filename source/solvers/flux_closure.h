#pragma once

#include "base/sparse_lu.h"
#include "geometry/dual_data.h"
#include "solvers/multigrid.h"
#include "solvers/spanning_tree.h"

namespace dualflux::internal {

/// Corrects face fluxes, and nothing else, so that the volumes get given net outflows. Of all such
/// corrections it takes the one with the least Σ flux² / conductance: conductance times the drop of
/// a potential, which is zero in the volumes of given pressure. A tiny correction goes along a
/// spanning tree instead, which needs no solver. All calls are collective.
template <int dim>
class FluxClosure {
public:
  /// The conductances are by face. They only steer the correction, so rough ones will do.
  FluxClosure(const DualData<dim> &data, const Components &components,
              std::vector<double> conductances, SolverType type, IterationSettings::Multigrid kind);

  /// The outflows must add up to zero in closed parts. The tree is taken if none of its fluxes
  /// exceeds what `harmless_drop` drives through that face. Returns the number of iterations.
  unsigned int add_fluxes(const DistributedVector &outflows, double reduction, double harmless_drop,
                          std::vector<double> &fluxes);

  /// The scaled matrix, for deal.II's solver.
  void vmult(DistributedVector &result, const DistributedVector &potentials) const;

  const std::vector<double> conductances;
  const SolverType type;

private:
  bool add_tree_fluxes(const DistributedVector &outflows, double harmless_drop,
                       std::vector<double> &fluxes) const;
  void prepare_solver();

  const DualData<dim> &data;
  const Components &components;
  const IterationSettings::Multigrid kind;
  const SpanningTree<dim> tree;

  /// The graph's Laplacian times #scale.
  Lists<Weighted> rows;
  double scale = 1;
  /// Or the factors. Null until the tree has proved too rough.
  std::unique_ptr<Multigrid> multigrid;
};

} // namespace dualflux::internal
