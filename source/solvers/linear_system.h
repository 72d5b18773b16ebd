#pragma once

#include "base/sparse_lu.h"
#include "solvers/null_space.h"

namespace dualflux::internal {

/// A block system M x = b as the SolveDriver sees it, whether it comes from local terms or from a
/// user's matrix. Its vectors are zero at constrained unknowns and at volumes without multiplier.
/// All calls are collective.
template <int dim>
class LinearSystem {
public:
  virtual ~LinearSystem() = default;

  virtual NullSpace<dim> null_space() const = 0;

  /// For each component, a constant near its pressure. A solve starts there, and measures its error
  /// against the pressure's variation from it.
  virtual std::vector<double> levels() const = 0;

  /// This rank's entries of M, with the volumes numbered after all the unknowns.
  virtual std::vector<MatrixEntry> entries() const = 0;

  /// Entries may also have pairs of a pressure and a multiplier that are numbered after those, and
  /// whose loads are zero. This gives the component of each pair.
  virtual std::vector<unsigned int> eliminated_pairs() const { return {}; }

  /// result = M x
  virtual void vmult(SystemVector &result, const SystemVector &x) const = 0;
  /// result = A pressure
  virtual void stiffness(DistributedVector &result, const DistributedVector &pressure) const = 0;

  /// result = B pressure
  virtual void outflows(DistributedVector &result, const DistributedVector &pressure) const = 0;
  /// result = Bᵀ multiplier
  virtual void forces(DistributedVector &result, const DistributedVector &multiplier) const = 0;

  /// Whether block (1,1) has entries, of which no preconditioner knows.
  virtual bool has_multiplier_block() const { return false; }
  /// Where that block alone fixes the level of λ, this finds the level from a load on the volumes,
  /// and takes its share off the load. The result is empty if there is no such place.
  virtual DistributedVector take_multiplier_levels(DistributedVector &) const { return {}; }

  /// result = b - M x
  virtual void residual(SystemVector &result, const SystemVector &x) const = 0;

  /// Sets the outflow that each volume lacks, and returns the largest over the scale of the flow.
  virtual double measure_balance(const SystemVector &x, DistributedVector &deficit) = 0;

  /// The same after a correction. Corrections are far below the last digit of a
  /// pressure of 1e7, so their fluxes are evaluated apart, as if in extended precision.
  virtual double correct_balance(const SystemVector &correction, DistributedVector &deficit) = 0;

  /// A rate over that scale, as the last of these two calls left it; 0 if nothing drives a flow.
  virtual double relative_to_flow(double rate) const = 0;
};

} // namespace dualflux::internal
