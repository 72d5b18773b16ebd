#pragma once

#include "assembly/local_terms.h"

namespace dualflux::internal {

/// Ties each unknown of either cell to the one of the other that it overlaps most.
///
/// @param dofs The positions in the term of n unknowns of the first cell, and n of the second.
/// @param product `(i, j)` gives ∫ [φ_i][φ_j] over the joint, for two of those.
template <typename Product>
NodePairs pair_nodes(const std::vector<unsigned int> &dofs, const Product &product) {
  const std::size_t n = dofs.size() / 2;
  NodePairs pairs;
  double total = 0;
  std::vector<double> across(n);
  for (std::size_t i = 0; i < 2 * n; ++i) {
    const std::size_t start = i < n ? n : 0;
    for (std::size_t j = 0; j < n; ++j)
      across[j] = -product(i, start + j);
    const double integral = std::accumulate(across.begin(), across.end(), 0.);
    total += integral;
    if (integral > 0)
      pairs.push_back(
          {dofs[i], dofs[start + (std::max_element(across.begin(), across.end()) - across.begin())],
           integral});
  }
  for (NodePair &pair : pairs)
    pair.weight /= total;
  return pairs;
}

} // namespace dualflux::internal
