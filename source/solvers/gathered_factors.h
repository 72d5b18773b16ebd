#pragma once

#include "base/communicator.h"
#include "solvers/multigrid.h"

namespace dualflux::internal {

/// The exact inverse of a regular matrix, by its factors on rank 0. All calls are collective.
class GatheredFactors final : public Multigrid {
public:
  /// The ranks own the rows in their order, and any rank may add to any entry.
  GatheredFactors(std::vector<MatrixEntry> entries, const Partitioner &layout);

  void vmult(DistributedVector &result, const DistributedVector &load) const override;

private:
  const Communicator ranks;
  SparseLu lu;
};

/// Rows in local numbers, as entries in global ones.
std::vector<MatrixEntry> global_entries(const Lists<Weighted> &rows, const Partitioner &layout);

} // namespace dualflux::internal
