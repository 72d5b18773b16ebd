#pragma once

#include "program/report/shown_units.h"

#include <string>
#include <vector>

namespace dualflux::program {

/// Values over time, as curves.csv has them.
struct Curves {
  struct Column {
    /// Such as "well", "P1", "rate" and "m³/s".
    std::string kind, name, quantity, unit;
    /// In a deck's summary files, such as WOPR; empty if it is not written there.
    std::string keyword = {};
  };

  std::vector<Column> columns;
  /// The time in s, and then a value for each column in its unit.
  std::vector<std::vector<double>> rows;

  /// It names the units unless they are SI.
  std::string header(const ShownUnits &units) const;
  std::string text(double time_unit = 1) const;

  /// Takes what text() gave. Returns false unless all rows are whole, and the last has that time.
  bool read(const std::string &lines, double last_time);
};

} // namespace dualflux::program
