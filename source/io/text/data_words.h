#pragma once

#include <cstddef>
#include <optional>
#include <ostream>
#include <string>
#include <string_view>

namespace dualflux::internal {

/// A line of a file, for messages.
struct FileLine {
  std::string file;
  std::size_t line = 1;

  friend std::ostream &operator<<(std::ostream &stream, const FileLine &place) {
    // A binary file has no lines.
    return place.line > 0 ? stream << place.file << ", line " << place.line : stream << place.file;
  }
};

/// The two halves of `count*value`. A word without a repeat count is its own value, once.
struct RepeatedWord {
  /// The largest `std::size_t` stands for a count that overflows.
  std::size_t count = 1;

  /// Empty for defaulted values, as in `3*`.
  std::string_view value;
};

RepeatedWord split_repeat_count(std::string_view word);

/// The finite number that `word` spells, also with a plus sign, a decimal comma or a Fortran
/// exponent.
std::optional<double> parse_data_number(std::string_view word);

/// Whether `text` starts with `--`, or with a `#` that is no spreadsheet error such as `#N/A`.
bool starts_data_comment(std::string_view text);

/// `line` without its comment and its outer blanks.
std::string_view strip_data_line(std::string_view line);

/// Whether `word` starts with an ASCII letter.
bool starts_with_letter(std::string_view word);

/// `word` with its ASCII letters in upper case, whatever the locale.
std::string in_capitals(std::string_view word);

/// `word` in quotes, shortened to fit into a message.
std::string cite_word(std::string_view word);

} // namespace dualflux::internal
