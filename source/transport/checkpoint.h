#pragma once

#include <dualflux/transport/transport.h>

namespace dualflux::internal {

/// One rank's transport state. The format is described in doc/transport.md.
struct Checkpoint {
  /// Tells problems and partitions apart.
  std::uint64_t fingerprint = 0;
  double time = 0;
  /// This rank's parts of the totals.
  TransportTotals totals;
  std::vector<double> values;

  void write(std::ostream &stream) const;

  /// Reads over an object that has the expected fingerprint and number of values.
  void read(std::istream &stream);
};

} // namespace dualflux::internal
