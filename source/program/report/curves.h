#pragma once

#include <string>
#include <vector>

namespace dualflux::program {

/// Values over time, as curves.csv has them.
struct Curves {
  struct Column {
    /// Such as "well", "P1", "rate" and "m³/s".
    std::string kind, name, quantity, unit;
  };

  std::vector<Column> columns;
  /// The time, and then a value for each column.
  std::vector<std::vector<double>> rows;

  std::string header() const;
  std::string text() const;

  /// Takes what text() gave. Returns false unless all rows are whole, and the last has that time.
  bool read(const std::string &lines, double last_time);
};

} // namespace dualflux::program
