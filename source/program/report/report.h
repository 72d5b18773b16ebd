#pragma once

#include "base/message.h"

#include <chrono>

namespace dualflux::program {

/// The text on standard output.
class Report {
public:
  explicit Report(bool is_shown) : is_shown(is_shown) {}

  /// A label, and text that is wrapped beside it.
  template <typename... Parts>
  void line(const std::string &label, const Parts &...parts) {
    print(label, internal::concatenate(parts...));
  }

  /// Whether nothing has been printed for a while, so that a line of progress is due.
  bool is_quiet() const;

private:
  void print(const std::string &label, const std::string &text);

  bool is_shown;
  std::chrono::steady_clock::time_point last_line = std::chrono::steady_clock::now();
};

/// With a few significant digits.
std::string rounded(double value, int digits = 3);

/// Seconds, minutes, hours, days or years, whichever reads best: its length and its name.
std::pair<double, std::string> time_unit_for(double seconds);
std::string duration_text(double seconds);

} // namespace dualflux::program
