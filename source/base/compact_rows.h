#pragma once

#include <vector>

namespace dualflux::internal {

/// Sparse rows on this rank, in local numbers. They take fewer bytes than Lists, for what each
/// iteration reads.
struct CompactRows {
  void add(unsigned int column, double value) {
    columns.push_back(column);
    values.push_back(value);
  }
  void close_row() { starts.push_back(static_cast<unsigned int>(columns.size())); }

  std::vector<unsigned int> starts = {0}, columns;
  std::vector<double> values;
};

} // namespace dualflux::internal
