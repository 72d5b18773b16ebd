#pragma once

#include "base/common.h"
#include "base/sparse_lu.h"

#include <dualflux/solvers/solver_settings.h>

#include <memory>

namespace dualflux::internal {

/// One cycle of algebraic multigrid for a symmetric positive definite matrix.
class Multigrid {
public:
  virtual ~Multigrid() = default;

  virtual void vmult(DistributedVector &result, const DistributedVector &load) const = 0;

  /// Takes this rank's contributions to its owned and ghost rows, in local numbers. `further` has
  /// entries of owned rows in global numbers, which are added times `scale`. Collective.
  static std::unique_ptr<Multigrid> create(IterationSettings::Multigrid kind, Lists<Weighted> rows,
                                           const Partitioner &layout, unsigned int dim,
                                           std::vector<MatrixEntry> further = {}, double scale = 1);
};

} // namespace dualflux::internal
