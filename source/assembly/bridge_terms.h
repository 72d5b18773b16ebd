#pragma once

#include "assembly/joint_terms.h"

#include <dualflux/assembly/flow_model.h>

namespace dualflux::internal {

/// One term for each contact: the flow that passes a corner, which tearing alone would remove.
///
/// Around the contact, in the coordinate log r, each sector is a strip. The permeable ones conduct
/// along it and those between leak across it, which is a ladder network. With k and θ from
/// isotropic_wedge(), its conductance is
///
///     G = √(S / T),    T = Σ over both permeable sectors of 1 / Σ kθ,
///                      S = Σ over the sectors between of 1 / Σ (θ / k),
///
/// per length of edge in 3D. The term adds G [p][v] to a(p, v), and has the flux G [p].
template <int dim>
class BridgeTerms final : public JointTerms<dim, Contact> {
public:
  BridgeTerms(const DualData<dim> &data, const FlowModel<dim> &model);

  void multiply(unsigned int index, const CellScaling &scaling,
                const LocalProduct &product) const override;
  void apply(const CellScaling &scaling, const Sweep &sweep) const override;

private:
  /// G times the length.
  std::vector<double> conductances;
  /// The owned contacts whose nodes do not match.
  std::vector<unsigned int> unmatched;
  mutable std::vector<double> jumps;
};

} // namespace dualflux::internal
