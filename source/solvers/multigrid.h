#pragma once

#include "base/common.h"
#include "base/sparse_lu.h"

#include <dualflux/solvers/solver_settings.h>

#include <memory>

namespace dualflux::internal {

/// What a matrix stands for, which decides how it is coarsened.
struct MatrixOrigin {
  unsigned int dim;
  /// Whether it is Galerkin's own at degree 1, and not a stand-in that limits the convergence
  /// anyway.
  bool is_exact = false;
  /// Whether it is of boxes in 3D that mostly have vertices of their own.
  bool is_of_torn_boxes = false;
};

/// One cycle of algebraic multigrid for a symmetric positive definite matrix.
class Multigrid {
public:
  virtual ~Multigrid() = default;

  virtual void vmult(DistributedVector &result, const DistributedVector &load) const = 0;

  virtual void scaled_vmult(DistributedVector &result, double factor,
                            const DistributedVector &load) const {
    vmult(result, load);
    result *= factor;
  }

  /// Takes this rank's contributions to its owned and ghost rows, in local numbers. `further` has
  /// entries of owned rows in global numbers, which are added times `scale`. Collective.
  static std::unique_ptr<Multigrid> create(IterationSettings::Multigrid kind, Lists<Weighted> rows,
                                           const Partitioner &layout, const MatrixOrigin &origin,
                                           std::vector<MatrixEntry> further = {}, double scale = 1);
};

} // namespace dualflux::internal
