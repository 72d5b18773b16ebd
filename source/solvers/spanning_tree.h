#pragma once

#include "geometry/dual_data.h"

namespace dualflux::internal {

/// Faces that lead from every volume to one of given pressure, or in a closed part to its first
/// volume. All calls are collective.
template <int dim>
class SpanningTree {
public:
  SpanningTree(const DualData<dim> &data, const Components &components);

  /// By face: the fluxes along the tree that give the volumes these net outflows.
  std::vector<double> fluxes_for(const DistributedVector &outflows) const;

private:
  struct Branch {
    unsigned int volume, parent;
  };

  const DualData<dim> &data;
  /// Parents come before their children. Each round starts from what other ranks have reached.
  Lists<Branch> rounds;
  /// One more than the global index of each volume's parent; -1 for a root.
  DistributedVector parents;
};

} // namespace dualflux::internal
