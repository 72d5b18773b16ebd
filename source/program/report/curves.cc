#include "program/report/curves.h"

#include "program/case/text.h"

#include <array>
#include <charconv>

namespace dualflux::program {

std::string Curves::header(const ShownUnits &units) const {
  std::string line = units.is_si ? "time" : "time (" + units.time.name + ")";
  for (const Column &column : columns)
    line += "," + csv_text(column.kind + " " + column.name + ": " + column.quantity +
                           (units.is_si || column.unit.empty() ? "" : " (" + column.unit + ")"));
  return line + "\n";
}

std::string Curves::text(double time_unit) const {
  std::string lines;
  std::array<char, 32> digits = {};
  for (const std::vector<double> &row : rows) {
    for (const double &value : row)
      lines
          .append(digits.data(),
                  std::to_chars(digits.data(), digits.data() + digits.size(),
                                (&value == row.data() ? value / time_unit : value) + 0.)
                      .ptr)
          .push_back(',');
    lines.back() = '\n';
  }
  return lines;
}

bool Curves::read(const std::string &lines, double last_time) {
  rows.clear();
  const char *const end = lines.data() + lines.size();
  for (const char *next = lines.data(); next != end;) {
    std::vector<double> &row = rows.emplace_back(columns.size() + 1);
    for (double &value : row) {
      const auto [stop, error] = std::from_chars(next, end, value);
      if (error != std::errc() || stop == end || *stop != (&value == &row.back() ? '\n' : ','))
        return false;
      next = stop + 1;
    }
  }
  return !rows.empty() && rows.back()[0] == last_time;
}

} // namespace dualflux::program
