#pragma once

#include <limits>
#include <vector>

namespace dualflux::internal {

/// What a MobilityCoupling carries from one pressure solve to the next. All ranks have the same.
struct CouplingMemory {
  double splitting_error() const { return moved > 0 ? misplaced / moved : 0.; }

  /// The longest that a flow is to be held, and the longest step for buoyancy.
  double span = std::numeric_limits<double>::infinity();
  double buoyant_step = span;
  /// Of the last step.
  double segregation_rate = 0;
  /// Volumes of water since time 0.
  double misplaced = 0, moved = 0;
  /// By well, the share of water in its bore.
  std::vector<double> water_cuts;
};

} // namespace dualflux::internal
