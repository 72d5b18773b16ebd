#include "program/report/report.h"

#include <iomanip>
#include <iostream>

namespace dualflux::program {

void Report::print(const std::string &label, const std::string &text) {
  constexpr std::size_t indent = 12;
  constexpr std::size_t width = 100;
  last_line = std::chrono::steady_clock::now();
  if (!is_shown)
    return;
  std::string start = label;
  start.resize(indent, ' ');
  for (std::size_t first = 0; first < text.size(); start.assign(indent, ' ')) {
    std::size_t end = text.size() - first > width - indent ? text.rfind(' ', first + width - indent)
                                                           : text.size();
    if (end == std::string::npos || end <= first)
      end = std::min(text.find(' ', first + 1), text.size());
    std::cout << start << text.substr(first, end - first) << std::endl;
    first = end + 1;
  }
}

bool Report::is_quiet() const {
  return is_shown && std::chrono::steady_clock::now() - last_line > std::chrono::seconds(3);
}

std::string rounded(double value, int digits) {
  return internal::concatenate(std::setprecision(digits), value + 0.);
}

std::pair<double, std::string> time_unit_for(double seconds) {
  for (const auto &[length, name] :
       {std::pair(365.25 * 86400, "years"), {86400, "days"}, {3600, "h"}, {60, "min"}})
    if (seconds >= 3 * length)
      return {length, name};
  return {1, "s"};
}

std::string duration_text(double seconds) {
  const auto [length, name] = time_unit_for(seconds);
  return rounded(seconds / length) + " " + name;
}

} // namespace dualflux::program
