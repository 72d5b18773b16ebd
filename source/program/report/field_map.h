#pragma once

#include <array>
#include <string>
#include <vector>

namespace dualflux::program {

/// One view of the domain as pixels, with some fields on it.
struct FieldMap {
  struct Field {
    std::string name, unit;
    bool is_logarithmic = false;
    /// By row from the top. Not a number outside the domain.
    std::vector<double> values;
  };

  struct Marker {
    std::string name;
    bool is_well = false;
    std::vector<std::array<double, 2>> path;
  };

  /// Such as "Seen from above"; empty in 2D.
  std::string view;
  /// By axis of the picture: its letter, its range and its pixels.
  std::array<char, 2> letters = {};
  std::array<double, 2> lower = {}, upper = {};
  std::array<unsigned int, 2> size = {};
  std::string length_unit;
  std::vector<Field> fields;
  std::vector<Marker> markers;
};

} // namespace dualflux::program
