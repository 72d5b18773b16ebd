#include "io/gmsh/gmsh_scanner.h"

#include "io/text/text_file.h"

#include <algorithm>
#include <charconv>
#include <cstring>
#include <sstream>
#include <system_error>
#include <utility>

namespace dualflux::internal {
namespace {

/// How far into the file the format line is looked for. Only comments may come before it.
constexpr std::size_t max_gmsh_header_bytes = 65536;

constexpr std::size_t max_quoted_gmsh_characters = 40;

bool is_gmsh_space(const char c) {
  return c == ' ' || (c >= '\t' && c <= '\r');
}

/// Decoding would damage binary values, so this is decided on the raw bytes.
bool announces_binary_gmsh(const std::string_view bytes) {
  const std::string head = mesh_keyword_case(bytes.substr(0, max_gmsh_header_bytes));
  const std::size_t start = head.find("$MESHFORMAT");
  if (start == std::string::npos)
    return false;
  std::istringstream words(head.substr(start));
  std::string name;
  std::string version;
  std::string file_type;
  words >> name >> version >> file_type;
  return file_type == "1";
}

} // namespace

std::string mesh_keyword_case(const std::string_view text) {
  std::string result(text);
  for (char &c : result)
    if (c >= 'a' && c <= 'z')
      c = static_cast<char>(c - 'a' + 'A');
  return result;
}

GmshScanner::GmshScanner(const std::filesystem::path &file)
    : path(file), content(read_bytes(file)), has_binary_values(announces_binary_gmsh(content)) {
  if (!has_binary_values)
    content = decode_text(std::move(content), file);
}

bool GmshScanner::at_end() {
  skip_space(true);
  return position == content.size();
}

bool GmshScanner::at_section() {
  return !at_end() && content[position] == '$';
}

std::string GmshScanner::begin_section() {
  const std::string_view found = word("a section");
  if (found.front() != '$' || mesh_keyword_case(found.substr(0, 4)) == "$END")
    fail("expected the start of a section, such as $Nodes, but found \"", printable(found),
         "\". Remove it, or save the mesh again.");
  section = found.substr(1);
  return mesh_keyword_case(section);
}

void GmshScanner::end_section() {
  in_binary_values = false;
  const std::string end = "$End" + printable(section);
  const std::string_view found = word(end.c_str());
  if (mesh_keyword_case(found) != mesh_keyword_case(end))
    fail("expected ", end, ", but found \"", printable(found),
         "\". The section holds more than its count says: correct it, or save the mesh again.");
}

void GmshScanner::skip_section() {
  const std::string end = mesh_keyword_case("$End" + section);
  const std::string_view text = content;
  for (std::size_t at = text.find('$', position); at != std::string_view::npos;
       at = text.find('$', at + 1)) {
    const std::size_t after = std::min(at + end.size(), text.size());
    if ((after == text.size() || is_gmsh_space(text[after])) &&
        mesh_keyword_case(text.substr(at, end.size())) == end) {
      position = after;
      return;
    }
  }
  fail("the section $", printable(section),
       " has no end. The file is truncated: copy or save it again.");
}

void GmshScanner::begin_binary_values() {
  if (!has_binary_values)
    return;
  skip_space(false);
  if (position == content.size())
    fail_at_end("binary data");
  if (content[position] != '\n')
    fail("expected a line end before the binary data. Save the mesh again.");
  ++position;
  in_binary_values = true;
}

void GmshScanner::read_binary_layout(const std::size_t n_size_bytes) {
  constexpr std::uint64_t swapped_one = 0x01000000;
  size_bytes = n_size_bytes;
  begin_binary_values();
  const std::uint64_t one = binary_value(sizeof(std::int32_t), "the byte-order mark");
  if (one != 1 && one != swapped_one)
    fail("the header says that the file is binary, but no binary 1 follows it. Save the mesh "
         "again.");
  is_big_endian = one == swapped_one;
}

void GmshScanner::begin_row() {
  if (in_binary_values)
    return;
  skip_space(true);
  in_row = true;
}

void GmshScanner::end_row() {
  if (in_binary_values)
    return;
  skip_space(false);
  if (position < content.size() && content[position] != '\n') {
    const std::string_view surplus = word("a line end");
    fail("expected the end of the line, but found \"", printable(surplus),
         "\". Correct this line or the count above it, or save the mesh again.");
  }
  in_row = false;
}

std::string_view GmshScanner::word(const char *const what) {
  skip_space(!in_row);
  if (position == content.size())
    fail_at_end(what);
  value_start = position;
  while (position < content.size() && !is_gmsh_space(content[position]))
    ++position;
  if (position == value_start)
    fail("the line ends where ", what,
         " should follow. Correct this line or the count above it, or save the mesh again.");
  return std::string_view(content).substr(value_start, position - value_start);
}

std::string GmshScanner::quoted_name() {
  word("a name");
  position = std::min(content.find('\n', position), content.size());
  std::string name = content.substr(value_start, position - value_start);
  while (is_gmsh_space(name.back()))
    name.pop_back();
  if (name.front() == '"') {
    if (name.size() < 2 || name.back() != '"')
      fail("the name ", printable(name), " does not end with a quotation mark. Add one.");
    name = name.substr(1, name.size() - 2);
  }
  if (has_binary_values)
    return decode_text(std::move(name), path);
  return name;
}

template <typename Number>
Number GmshScanner::text_value(const char *const what) {
  const std::string_view found = word(what);
  const char *const begin = found.data() + (found.front() == '+' ? 1 : 0);
  const char *const end = found.data() + found.size();
  Number value = 0;
  const std::from_chars_result result = std::from_chars(begin, end, value);
  if (result.ec == std::errc() && result.ptr == end)
    return value;
  if (position == content.size())
    fail_at_end(what);
  fail("expected ", what, ", but found \"", printable(found), "\". ",
       found.front() == '$' ? "The section holds less than its count says: correct it"
                            : "Correct this value",
       ", or save the mesh again.");
}

int GmshScanner::integer(const char *const what) {
  if (!in_binary_values)
    return text_value<int>(what);
  return static_cast<std::int32_t>(binary_value(sizeof(std::int32_t), what));
}

std::size_t GmshScanner::size(const char *const what) {
  if (!in_binary_values)
    return text_value<std::size_t>(what);
  return static_cast<std::size_t>(binary_value(size_bytes, what));
}

double GmshScanner::real(const char *const what) {
  if (!in_binary_values)
    return text_value<double>(what);
  const std::uint64_t bits = binary_value(sizeof(double), what);
  double value = 0;
  std::memcpy(&value, &bits, sizeof(value));
  return value;
}

void GmshScanner::skip_reals(const unsigned int n, const char *const what) {
  // They are not parsed, so that a value which is never used cannot be out of range.
  for (unsigned int i = 0; i < n; ++i)
    if (in_binary_values)
      binary_value(sizeof(double), what);
    else
      word(what);
}

std::string GmshScanner::printable(const std::string_view text) {
  std::string result(text.substr(0, max_quoted_gmsh_characters));
  for (char &c : result)
    if (c < ' ' || c > '~')
      c = '?';
  return result;
}

std::string GmshScanner::place() const {
  if (has_binary_values)
    return concatenate(path.string(), ", byte ", value_start);
  const std::string_view before = std::string_view(content).substr(0, value_start);
  return concatenate(path.string(), ", line ", 1 + std::count(before.begin(), before.end(), '\n'));
}

void GmshScanner::skip_space(const bool across_lines) {
  while (position < content.size() && is_gmsh_space(content[position]) &&
         (across_lines || content[position] != '\n'))
    ++position;
}

std::uint64_t GmshScanner::binary_value(const std::size_t n_bytes, const char *const what) {
  value_start = position;
  if (content.size() - position < n_bytes)
    fail_at_end(what);
  std::uint64_t value = 0;
  for (std::size_t i = 0; i < n_bytes; ++i) {
    const std::size_t at = position + (is_big_endian ? i : n_bytes - 1 - i);
    value = (value << 8U) | static_cast<unsigned char>(content[at]);
  }
  position += n_bytes;
  return value;
}

void GmshScanner::fail_at_end(const char *const what) const {
  fail("the file ends where ", what,
       " should follow. It is truncated, or a count is too large: copy or save it again.");
}

} // namespace dualflux::internal
