#include "program/case/time_table.h"

#include "io/text/text_file.h"
#include "program/case/expression.h"
#include "program/case/text.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <sstream>

namespace dualflux::program {

namespace {

constexpr std::size_t max_table_rows = 100000;

/// With semicolons or tabs between the cells, a comma is a decimal one.
std::vector<std::string> cells_of(std::string line) {
  line.erase(std::remove(line.begin(), line.end(), '"'), line.end());
  const std::size_t found = line.find_first_of(";\t");
  const bool has_comma_too =
      found != std::string::npos && line[found] == '\t' && found > 0 && line[found - 1] == ',';
  const char separator = found != std::string::npos && !has_comma_too ? line[found]
                         : line.find(',') != std::string::npos        ? ','
                                                                      : ' ';
  if (separator != ',')
    std::replace(line.begin(), line.end(), ',', '.');
  std::vector<std::string> cells = split_outside_parentheses(line, separator);
  if (separator == ' ' || separator == '\t')
    cells.erase(std::remove(cells.begin(), cells.end(), ""), cells.end());
  while (!cells.empty() && cells.back().empty())
    cells.pop_back();
  return cells;
}

/// A date such as 2024-03-01 or 1/3/2024 would read as a formula, and so would 12:30 in part.
bool is_date(const std::string &cell) {
  return cell.find(':') != std::string::npos ||
         (cell.find_first_not_of("0123456789-/ T") == std::string::npos &&
          std::count_if(cell.begin() + 1, cell.end(), [](char c) { return c == '-' || c == '/'; }) >
              1);
}

double number_in(const std::string &cell, const Entry &row) {
  double number = 0;
  if (const auto [end, error] = std::from_chars(cell.data(), cell.data() + cell.size(), number);
      error == std::errc() && end == cell.data() + cell.size() && std::isfinite(number))
    return number;
  if (!cell.empty() && is_date(cell))
    row.refuse(in_quotes(cell),
               " is a date or a time of day. Give the time since the start, such as 30*day.");
  return *Expression(row, cell, 0).constant;
}

bool has_unit(const std::string &cell) {
  return cell.find_first_not_of("0123456789.+-eE*/() ") != std::string::npos;
}

/// The unit that a heading such as "time (days)" names; seconds if it names none.
std::string unit_in(const std::string &heading, const Entry &row) {
  const std::map<std::string, std::vector<std::string>> units = {{"second", {"s", "sec"}},
                                                                 {"minute", {"min"}},
                                                                 {"hour", {"h", "hr"}},
                                                                 {"day", {"d"}},
                                                                 {"year", {"y", "yr", "a"}}};
  std::string letters = folded(heading);
  std::replace_if(
      letters.begin(), letters.end(), [](char c) { return c < 'a' || c > 'z'; }, ' ');
  std::istringstream words(letters);
  for (std::string word; words >> word;) {
    for (const auto &[unit, short_forms] : units)
      if (word == unit || word == unit + "s" ||
          std::count(short_forms.begin(), short_forms.end(), word) > 0)
        return unit;
    if (word.rfind("week", 0) == 0 || word.rfind("month", 0) == 0 || word == "ms")
      row.refuse("The times are in an unknown unit, ", in_quotes(word),
                 ". Give seconds, minutes, hours, days or years.");
  }
  return "second";
}

} // namespace

TimeTable::TimeTable(const std::filesystem::path &file, bool is_linear) : is_linear(is_linear) {
  std::istringstream lines(internal::read_text(file));
  double scale = 1;
  bool is_first = true;
  std::size_t number = 0;
  for (std::string line; std::getline(lines, line);) {
    const Entry row = {"", internal::concatenate(file.string(), ":", ++number), true};
    const std::vector<std::string> cells = cells_of(trimmed(line.substr(0, line.find('#'))));
    if (cells.empty() || (is_first && line.rfind("sep=", 0) == 0))
      continue;
    if (cells.size() != 2)
      row.refuse("The row has ", cells.size(), cells.size() == 1 ? " entry" : " entries",
                 ". Give a time and a value, with a comma between them and points for decimals.");
    const auto has_digit = [](const std::string &cell) {
      return cell.find_first_of("0123456789") != std::string::npos;
    };
    if (std::exchange(is_first, false) && !has_digit(cells[0])) {
      scale = named_constant(unit = unit_in(cells[0], row));
      unit += "s";
      continue;
    }
    const double time = number_in(cells[0], row) * (has_unit(cells[0]) ? 1 : scale);
    if (!std::isfinite(time) || (times.empty() ? time > 0 : time < times.back()))
      row.refuse("The time is ", cells[0],
                 times.empty() ? ". Start the table with a row for time 0."
                               : ", which is not in order. Sort the rows by time.");
    if (times.size() == max_table_rows)
      row.refuse("A table has at most ", max_table_rows, " rows. Merge some.");
    times.push_back(time);
    values.push_back(number_in(cells[1], row));
  }
  if (times.empty())
    internal::refuse(file.string(),
                     ": The table has no rows. Give a time and a value in each line.");
}

double TimeTable::value_at(double time) const {
  const std::size_t next = std::max<std::ptrdiff_t>(
      std::upper_bound(times.begin(), times.end(), time) - times.begin(), 1);
  if (!is_linear || next == times.size())
    return values[next - 1];
  return values[next - 1] + (time - times[next - 1]) / (times[next] - times[next - 1]) *
                                (values[next] - values[next - 1]);
}

} // namespace dualflux::program
