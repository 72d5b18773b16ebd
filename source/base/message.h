#pragma once

#include <dualflux/base/exceptions.h>

#include <algorithm>
#include <cmath>
#include <iomanip>
#include <locale>
#include <sstream>
#include <string>

namespace dualflux::internal {

/// The parts, streamed one after the other.
template <typename... Parts>
std::string concatenate(const Parts &...parts) {
  std::ostringstream text;
  text.imbue(std::locale::classic());
  (text << ... << parts);
  return text.str();
}

/// With six digits, or as many more as millimetres take in map coordinates.
inline std::string coordinate_text(double x) {
  const int n_whole =
      std::isfinite(x) && std::abs(x) >= 1 ? 1 + static_cast<int>(std::log10(std::abs(x))) : 0;
  return concatenate(std::setprecision(std::clamp(n_whole + 3, 6, 17)), x);
}

/// The first coordinates of a point, in parentheses.
template <typename Coordinates>
std::string describe_position(const Coordinates &x, unsigned int dimension) {
  std::string text = "(";
  for (unsigned int d = 0; d < dimension; ++d)
    text += (d > 0 ? ", " : "") + coordinate_text(x[d]);
  return text + ")";
}

template <typename... Parts>
[[noreturn]] void refuse(const Parts &...parts) {
  throw InputError(concatenate(parts...));
}

} // namespace dualflux::internal
