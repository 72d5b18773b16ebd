#include "program/case/text.h"

#include <algorithm>
#include <numeric>
#include <sstream>

namespace dualflux::program {

std::string trimmed(const std::string &text) {
  constexpr const char *white_space = " \t\r\n\f\v";
  const std::size_t first = text.find_first_not_of(white_space);
  return first == std::string::npos
             ? ""
             : text.substr(first, text.find_last_not_of(white_space) + 1 - first);
}

std::string folded(const std::string &text) {
  std::istringstream words(text);
  std::string result;
  for (std::string word; words >> word;)
    result.append(result.empty() ? "" : " ").append(word);
  for (char &character : result)
    if (character >= 'A' && character <= 'Z')
      character = static_cast<char>(character - 'A' + 'a');
  return result;
}

std::vector<std::string> split_outside_parentheses(const std::string &text, char separator) {
  std::vector<std::string> parts(1);
  int depth = 0;
  for (const char character : text) {
    depth += static_cast<int>(character == '(') - static_cast<int>(character == ')');
    if (character == separator && depth <= 0)
      parts.emplace_back();
    else
      parts.back() += character;
  }
  std::transform(parts.begin(), parts.end(), parts.begin(), trimmed);
  return parts;
}

std::string joined(const std::vector<std::string> &words) {
  constexpr std::size_t most_listed = 60;
  std::string list;
  for (std::size_t i = 0; i < std::min(words.size(), most_listed); ++i)
    list.append(i > 0 ? ", " : "").append(words[i]);
  return words.size() > most_listed ? list + ", ..." : list;
}

namespace {

std::size_t edit_distance(const std::string &a, const std::string &b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char character : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j < row.size(); ++j) {
      const std::size_t above = row[j];
      row[j] = std::min({above + 1, row[j - 1] + 1, diagonal + (character == b[j - 1] ? 0 : 1)});
      diagonal = above;
    }
  }
  return row.back();
}

} // namespace

std::string suggestion(const std::string &given, const std::vector<std::string> &known) {
  const std::string wanted = folded(given.substr(0, 100));
  const auto distance = [&](const std::string &name) {
    return edit_distance(wanted, folded(name));
  };
  const auto best = std::min_element(known.begin(), known.end(), [&](const auto &a, const auto &b) {
    return distance(a) < distance(b);
  });
  if (best != known.end() && 3 * distance(*best) <= wanted.size())
    return "Did you mean '" + *best + "'?";
  return "Use one of: " + joined(known) + ".";
}

std::string in_quotes(const std::string &text) {
  std::size_t length = std::min<std::size_t>(text.size(), 80);
  while (length < text.size() && (static_cast<unsigned char>(text[length]) & 0xC0U) == 0x80U)
    ++length;
  return "'" + text.substr(0, length) + (length < text.size() ? "...'" : "'");
}

std::string csv_text(const std::string &text) {
  std::string field = text.find_first_of("=+-@") == 0 ? "\"'" : "\"";
  for (const char character : text)
    field.append(character == '"' ? 2 : 1, character);
  return field + '"';
}

} // namespace dualflux::program
