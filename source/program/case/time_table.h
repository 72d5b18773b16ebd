#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace dualflux::program {

/// A CSV file of times and values.
struct TimeTable {
  TimeTable(const std::filesystem::path &file, bool is_linear);

  /// Each value holds from its time to the next, or changes linearly. The last holds for ever.
  double value_at(double time) const;

  bool is_linear;
  /// In seconds. They start at 0 or before, and do not fall.
  std::vector<double> times, values;
  /// What the file's times are in.
  std::string unit = "seconds";
};

} // namespace dualflux::program
