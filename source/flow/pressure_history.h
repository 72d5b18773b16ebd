#pragma once

#include "base/common.h"

#include <iosfwd>

namespace dualflux::internal {

/// One rank's state of a Transient, which is its checkpoint too. doc/wells.md describes the format.
struct PressureHistory {
  /// The owned entries of the last three pressures, each followed by its multiplier, the newest
  /// first, and their times.
  std::array<std::vector<double>, 3> pressures;
  std::array<double, 3> times = {};
  /// The steps since time 0 or the last jump, up to 3.
  std::uint64_t n_smooth = 0;
  double last_step = 0, next_step = 0;
  /// Of any unknown, from its initial value.
  double largest_change = 0;
  /// As in CellScaling, for the last step.
  std::vector<double> stored_pressure;
  double storage_rate = 0;
  /// As budget_rates() lists them: since time 0, and in the last step.
  std::vector<double> volumes, last_volumes;
  std::vector<std::uint64_t> controls;
  std::uint64_t n_steps = 0, n_iterations = 0;
  /// Sums and norms that tell problems apart.
  std::vector<std::array<double, 2>> signature;

  void write(std::ostream &stream) const;
  /// Reads over an object that has the expected signature and sizes.
  void read(std::istream &stream);
};

} // namespace dualflux::internal
