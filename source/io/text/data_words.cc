#include "io/text/data_words.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <limits>
#include <system_error>

namespace dualflux::internal {
namespace {

std::optional<double> parse_c_notation(const std::string_view word) {
  double value = 0;
  const char *const end = word.data() + word.size();
  const std::from_chars_result result = std::from_chars(word.data(), end, value);
  if (result.ec != std::errc() || result.ptr != end || !std::isfinite(value))
    return std::nullopt;
  return value;
}

} // namespace

RepeatedWord split_repeat_count(const std::string_view word) {
  const std::size_t star = word.find('*');
  if (star == std::string_view::npos)
    return {1, word};
  std::size_t count = 1;
  const std::from_chars_result result = std::from_chars(word.data(), word.data() + star, count);
  if (result.ptr != word.data() + star)
    return {1, word};
  if (result.ec == std::errc::result_out_of_range)
    count = std::numeric_limits<std::size_t>::max();
  return {count, word.substr(star + 1)};
}

std::optional<double> parse_data_number(const std::string_view word) {
  if (word.empty())
    return std::nullopt;
  if (const std::optional<double> value = parse_c_notation(word))
    return value;

  const bool has_plus = word.size() > 1 && word[0] == '+' && word[1] != '-';
  std::string spelling(word.substr(has_plus ? 1 : 0));
  for (char &c : spelling)
    if (c == ',')
      c = '.';
    else if (c == 'd' || c == 'D')
      c = 'e';

  // Fortran drops the letter before an exponent of three digits: 0.15-100.
  const std::size_t sign = spelling.find_last_of("+-");
  if (sign != std::string::npos && sign + 4 == spelling.size() && spelling.find('.') < sign &&
      spelling.find_first_of("eE") == std::string::npos)
    spelling.insert(sign, "e");
  return parse_c_notation(spelling);
}

bool starts_data_comment(const std::string_view text) {
  if (text.empty() || text.front() != '#')
    return text.size() > 1 && text[0] == '-' && text[1] == '-';
  constexpr std::array<std::string_view, 7> errors = {"#N/A",  "#DIV/0!", "#VALUE!", "#REF!",
                                                      "#NUM!", "#NAME?",  "#NULL!"};
  return std::none_of(errors.begin(), errors.end(), [text](const std::string_view error) {
    return text.substr(0, error.size()) == error;
  });
}

std::string_view strip_data_line(std::string_view line) {
  std::size_t end = 0;
  while (end < line.size() && !starts_data_comment(line.substr(end)))
    ++end;
  line = line.substr(0, end);
  line.remove_prefix(std::min(line.find_first_not_of(" \t"), line.size()));
  return line.substr(0, line.find_last_not_of(" \t") + 1);
}

bool starts_with_letter(const std::string_view word) {
  const char c = word.empty() ? ' ' : word.front();
  return (c >= 'A' && c <= 'Z') || (c >= 'a' && c <= 'z');
}

std::string in_capitals(const std::string_view word) {
  std::string capitals(word);
  for (char &c : capitals)
    if (c >= 'a' && c <= 'z')
      c = static_cast<char>(c - 'a' + 'A');
  return capitals;
}

std::string cite_word(const std::string_view word) {
  std::size_t length = std::min<std::size_t>(word.size(), 40);
  // Cutting within a UTF-8 sequence would make the message invalid text.
  while (length > 0 && length < word.size() &&
         (static_cast<unsigned char>(word[length]) & 0xc0U) == 0x80)
    --length;
  return "'" + std::string(word.substr(0, length)) + (length < word.size() ? "...'" : "'");
}

} // namespace dualflux::internal
