#pragma once

#include "base/compact_rows.h"
#include "solvers/multigrid.h"

#include <Eigen/LU>

namespace dualflux::internal {

/// One symmetric matrix of a hierarchy.
struct MultigridLevel {
  /// Its ghosts are those of #halo, and of the finer level's interpolation.
  std::shared_ptr<const Partitioner> layout;
  std::vector<double> diagonal;
  /// The owned columns before the diagonal.
  CompactRows lower;
  /// The ghost columns of the rows that have any.
  std::vector<unsigned int> halo_rows;
  CompactRows halo;
  /// From the next level; empty on the last.
  CompactRows interpolation;
};

/// A V-cycle with Gauss-Seidel forward on the way down, and backward on the way up.
///
/// By symmetry, one pass through the lower triangle gives both a sweep and its residual. That reads
/// a third of what hypre's own cycle does.
class MultigridCycle final : public Multigrid {
public:
  /// Collective.
  explicit MultigridCycle(std::vector<MultigridLevel> hierarchy);

  void vmult(DistributedVector &result, const DistributedVector &load) const override {
    scaled_vmult(result, 1, load);
  }
  void scaled_vmult(DistributedVector &result, double factor,
                    const DistributedVector &load) const override;

private:
  struct Level : MultigridLevel {
    std::vector<double> inverse_diagonal;
    mutable DistributedVector load, solution;
    mutable std::vector<double> residual;
  };

  void factorize_last(const MultigridLevel &level);
  void solve_last(const double *load) const;
  void descend(std::size_t index, const double *load) const;
  void ascend(std::size_t index, const double *load) const;
  static void subtract_halo(const Level &level);

  std::vector<Level> levels;
  /// Of the last matrix with a unit diagonal, on every rank; empty if that is only smoothed.
  Eigen::VectorXd scales;
  Eigen::PartialPivLU<Eigen::MatrixXd> factors;
};

} // namespace dualflux::internal
