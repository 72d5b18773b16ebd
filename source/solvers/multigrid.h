#pragma once

#include "base/common.h"

#include <dualflux/solvers/solver_settings.h>

#include <memory>

namespace dualflux::internal {

/// One cycle of algebraic multigrid for a symmetric positive definite matrix.
class Multigrid {
public:
  virtual ~Multigrid() = default;

  virtual void vmult(DistributedVector &result, const DistributedVector &load) const = 0;

  /// Takes this rank's contributions to its owned and ghost rows, in local numbers. Collective.
  static std::unique_ptr<Multigrid> create(IterationSettings::Multigrid kind, Lists<Weighted> rows,
                                           const Partitioner &layout, unsigned int dim);
};

} // namespace dualflux::internal
