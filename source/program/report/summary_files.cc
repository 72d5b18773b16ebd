#include "program/report/summary_files.h"

#include "base/message.h"
#include "io/text/data_words.h"
#include "program/report/whole_file.h"

#include <algorithm>
#include <cstring>
#include <iomanip>

namespace dualflux::program {

namespace {

/// Eclipse's binary records: a header, and then blocks of values. Each has its length before and
/// after it, and all numbers are big-endian.
class RecordWriter {
public:
  template <typename Number>
  void add_numbers(const std::string &name, const std::vector<Number> &numbers) {
    static_assert(sizeof(Number) == sizeof(std::uint32_t));
    std::string values;
    for (const Number number : numbers) {
      std::uint32_t bits = 0;
      std::memcpy(&bits, &number, sizeof(bits));
      values += word_of(bits);
    }
    add(name, std::is_integral_v<Number> ? "INTE" : "REAL", values, sizeof(Number), 1000);
  }

  void add_words(const std::string &name, const std::vector<std::string> &words,
                 std::size_t width = 8) {
    std::string values;
    for (const std::string &word : words)
      values += padded(word, width);
    add(name,
        width == 8 ? "CHAR" : internal::concatenate("C", std::setfill('0'), std::setw(3), width),
        values, width, 105);
  }

  std::string bytes;

private:
  static std::string word_of(std::size_t number) {
    return {static_cast<char>(number >> 24U), static_cast<char>(number >> 16U),
            static_cast<char>(number >> 8U), static_cast<char>(number)};
  }

  static std::string padded(std::string word, std::size_t width) {
    word.resize(width, ' ');
    return word;
  }

  void add_block(const std::string &block) {
    bytes += word_of(block.size()) + block + word_of(block.size());
  }

  void add(const std::string &name, const std::string &type, const std::string &values,
           std::size_t width, std::size_t per_block) {
    add_block(padded(name, 8) + word_of(values.size() / width) + type);
    for (std::size_t first = 0; first < values.size(); first += width * per_block)
      add_block(values.substr(first, width * per_block));
  }
};

} // namespace

void write_summary_files(const std::filesystem::path &stem, const Curves &curves,
                         const internal::DeckFlood &flood,
                         const std::array<std::size_t, 3> &grid_size,
                         const std::vector<double> &report_times) {
  const std::string no_name = ":+:+:+:+";
  std::vector<std::string> keywords = {"TIME"}, names = {no_name},
                           units = {flood.units.time.name == "HR" ? "HOURS" : "DAYS"};
  std::size_t width = 8;
  for (const Curves::Column &column : curves.columns)
    if (!column.keyword.empty()) {
      keywords.push_back(column.keyword);
      names.push_back(column.name);
      units.push_back(internal::in_capitals(column.unit));
      width = std::clamp<std::size_t>(column.name.size(), width, 99);
    }
  const auto whole = [](std::size_t number) { return static_cast<std::int32_t>(number); };
  const auto [day, month, year, second] = flood.start;
  constexpr std::int32_t black_oil_simulator = 100;

  RecordWriter layout;
  layout.add_numbers<std::int32_t>("INTEHEAD", {flood.units.number, black_oil_simulator});
  layout.add_words("RESTART", std::vector<std::string>(9));
  layout.add_numbers<std::int32_t>("DIMENS", {whole(keywords.size()), whole(grid_size[0]),
                                              whole(grid_size[1]), whole(grid_size[2]), 0, 0});
  layout.add_words("KEYWORDS", keywords);
  layout.add_words(width == 8 ? "WGNAMES" : "NAMES", names, width);
  layout.add_numbers("NUMS", std::vector<std::int32_t>(keywords.size(), 0));
  layout.add_words("UNITS", units);
  layout.add_numbers<std::int32_t>(
      "STARTDAT", {day, month, year, second / 3600, second / 60 % 60, second % 60 * 1000000});
  write_whole_file(std::filesystem::path(stem) += ".SMSPEC", layout.bytes);

  RecordWriter steps;
  std::int32_t n_steps = 0;
  std::int32_t n_reports = 0;
  bool starts_report = true;
  for (const std::vector<double> &row : curves.rows) {
    if (row[0] == 0)
      continue;
    if (starts_report)
      steps.add_numbers<std::int32_t>("SEQHDR", {++n_reports});
    starts_report = std::binary_search(report_times.begin(), report_times.end(), row[0]);
    std::vector<float> values = {static_cast<float>(row[0] / flood.units.time.size)};
    for (std::size_t k = 0; k < curves.columns.size(); ++k)
      if (!curves.columns[k].keyword.empty())
        values.push_back(static_cast<float>(row[k + 1]));
    steps.add_numbers<std::int32_t>("MINISTEP", {n_steps++});
    steps.add_numbers("PARAMS", values);
  }
  write_whole_file(std::filesystem::path(stem) += ".UNSMRY", steps.bytes);
}

} // namespace dualflux::program
