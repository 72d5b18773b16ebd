#pragma once

#include "assembly/pair_terms.h"

#include <dualflux/assembly/flow_model.h>

namespace dualflux::internal {

/// One term for each CellLink. With [v] the difference of the means of v over the two reference
/// cells, it adds T [p][v] to a(p, v). Its rate T ([p] - ρg·[x]) is shared equally by the
/// sub-cells.
template <int dim>
class LinkTerms final : public PairTerms<dim, CellLink> {
public:
  LinkTerms(const DualData<dim> &data, const FlowModel<dim> &model);

  NodePairs node_pairs(unsigned int index) const override;
  void multiply(unsigned int index, const CellScaling &scaling,
                const LocalProduct &product) const override;
  void apply(const CellScaling &scaling, const Sweep &sweep) const override;

private:
  const FlowModel<dim> &model;
  /// [v] for the unknowns of both cells.
  std::vector<double> jumps;
  /// g·[x] of each link.
  std::vector<double> rises;
};

} // namespace dualflux::internal
