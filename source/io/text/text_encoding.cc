#include "io/text/text_file.h"

#include "base/message.h"

#include <algorithm>
#include <array>
#include <cstdint>
#include <string_view>

namespace dualflux::internal {
namespace {

struct CodeUnitLayout {
  std::size_t width = 1;
  bool is_big_endian = false;
};

CodeUnitLayout detect_code_units(const std::string_view bytes) {
  if (bytes.substr(0, 4) == std::string_view("\xff\xfe\0\0", 4))
    return {4, false};
  if (bytes.substr(0, 4) == std::string_view("\0\0\xfe\xff", 4))
    return {4, true};
  if (bytes.substr(0, 2) == "\xff\xfe")
    return {2, false};
  if (bytes.substr(0, 2) == "\xfe\xff")
    return {2, true};

  // Without a mark, the zero bytes of ASCII characters give the layout away.
  const std::string_view sample = bytes.substr(0, 4096);
  unsigned int pattern = 0;
  for (std::size_t offset = 0; offset < 4; ++offset) {
    std::size_t n_zeros = 0;
    for (std::size_t i = offset; i < sample.size(); i += 4)
      n_zeros += sample[i] == '\0' ? 1 : 0;
    pattern = 2 * pattern + (8 * n_zeros > sample.size() ? 1 : 0);
  }
  switch (pattern) {
  case 0b0101:
    return {2, false};
  case 0b1010:
    return {2, true};
  case 0b0111:
    return {4, false};
  case 0b1110:
    return {4, true};
  default:
    return {};
  }
}

bool is_unicode_scalar(const std::uint32_t code) {
  return code < 0xd800 || (code > 0xdfff && code <= 0x10ffff);
}

void append_as_utf8(const std::uint32_t code, std::string &text) {
  if (code < 0x80) {
    text += static_cast<char>(code);
    return;
  }
  constexpr std::array<std::uint32_t, 4> leads = {0, 0xc0, 0xe0, 0xf0};
  const unsigned int n_trailing = code < 0x800 ? 1 : (code < 0x10000 ? 2 : 3);
  text += static_cast<char>(leads[n_trailing] | (code >> (6 * n_trailing)));
  for (unsigned int n = n_trailing; n > 0; --n)
    text += static_cast<char>(0x80U | ((code >> (6 * (n - 1))) & 0x3fU));
}

std::string wide_text_to_utf8(const std::string &bytes, const CodeUnitLayout layout,
                              const std::filesystem::path &file) {
  const std::size_t width = layout.width;
  if (bytes.size() % width != 0)
    refuse(file.string(), ": the UTF-", 8 * width,
           " text is truncated within a character. Copy the file again, or save it as UTF-8.");
  const auto unit_at = [&](const std::size_t position) {
    std::uint32_t unit = 0;
    for (std::size_t b = 0; b < width; ++b)
      unit = (unit << 8) | static_cast<unsigned char>(
                               bytes[position + (layout.is_big_endian ? b : width - 1 - b)]);
    return unit;
  };

  constexpr std::uint32_t replacement_character = 0xfffd;
  std::string text;
  text.reserve(bytes.size() / width);
  for (std::size_t i = 0; i < bytes.size(); i += width) {
    std::uint32_t code = unit_at(i);
    const bool starts_pair = width == 2 && (code & 0xfc00U) == 0xd800 && i + 2 < bytes.size();
    if (starts_pair && (unit_at(i + 2) & 0xfc00U) == 0xdc00) {
      i += 2;
      code = 0x10000 + ((code & 0x3ffU) << 10) + (unit_at(i) & 0x3ffU);
    }
    append_as_utf8(is_unicode_scalar(code) ? code : replacement_character, text);
  }
  return text;
}

/// Removes the first character of `bytes`. A byte that starts no UTF-8 sequence is Latin-1.
std::uint32_t take_code_point(std::string_view &bytes) {
  const std::uint32_t lead = static_cast<unsigned char>(bytes.front());
  bytes.remove_prefix(1);
  if (lead < 0xc2 || lead > 0xf4)
    return lead;

  constexpr std::array<std::uint32_t, 4> smallest_code = {0, 0x80, 0x800, 0x10000};
  const unsigned int n_trailing = lead < 0xe0 ? 1 : (lead < 0xf0 ? 2 : 3);
  std::uint32_t code = lead & (0x3fU >> n_trailing);
  for (std::size_t i = 0; i < n_trailing; ++i) {
    const std::uint32_t byte = i < bytes.size() ? static_cast<unsigned char>(bytes[i]) : 0U;
    if ((byte & 0xc0U) != 0x80)
      return lead;
    code = (code << 6) | (byte & 0x3fU);
  }
  if (code < smallest_code[n_trailing] || !is_unicode_scalar(code))
    return lead;
  bytes.remove_prefix(n_trailing);
  return code;
}

/// Whether a space between `before` and `after` may group the digits of one number.
bool may_group_digits(const std::string_view before, const std::string_view after) {
  constexpr std::string_view digits = "0123456789";
  const std::string_view tail = before.substr(before.size() < 4 ? 0 : before.size() - 4);
  const std::size_t last_other = tail.find_last_not_of(digits);
  const bool is_all_digits = last_other == std::string_view::npos;
  const std::size_t n_before = is_all_digits ? tail.size() : tail.size() - 1 - last_other;
  const std::string_view head = after.substr(0, 4);
  const std::size_t n_after = std::min(head.find_first_not_of(digits), head.size());
  return n_before >= 1 && n_before <= 3 && n_after == 3 &&
         (is_all_digits || tail[last_other] != '.');
}

} // namespace

std::string decode_text(std::string bytes, const std::filesystem::path &file) {
  if (const CodeUnitLayout layout = detect_code_units(bytes); layout.width > 1)
    bytes = wide_text_to_utf8(bytes, layout, file);
  const auto is_plain = [](const char c) {
    return (c >= ' ' && c <= '~') || c == '\n' || c == '\t';
  };
  if (std::all_of(bytes.begin(), bytes.end(), is_plain))
    return bytes;

  std::string text;
  text.reserve(bytes.size());
  for (std::string_view rest = bytes; !rest.empty();) {
    const std::uint32_t code = take_code_point(rest);
    switch (code) {
    case '\r':
      if (rest.empty() || rest.front() != '\n')
        text += '\n';
      break;
    case '\f':
    case '\v':
    case 0x3000: // ideographic space
      text += ' ';
      break;
    case 0x1a: // Ctrl-Z, which ends DOS files and stays between joined ones
      if (!rest.empty())
        text += ' ';
      break;
    case 0xa0: // no-break, figure and thin spaces
    case 0x2007:
    case 0x2009:
    case 0x202f:
      // A plain space would silently turn one thousand into the two values 1 and 000.
      append_as_utf8(may_group_digits(text, rest) ? code : std::uint32_t{' '}, text);
      break;
    case 0x2212: // minus sign
      text += '-';
      break;
    case 0x200b: // zero-width space
    case 0xfeff: // byte-order mark, which joined files also have in the middle
      break;
    default:
      if (code < ' ' && code != '\n' && code != '\t')
        refuse(
            file.string(), ", line ", 1 + std::count(text.begin(), text.end(), '\n'),
            ": the file holds binary data (control character ", code,
            ") where text is expected. Export it as plain text; of archives, only gzip is read.");
      append_as_utf8(code, text);
    }
  }
  return text;
}

} // namespace dualflux::internal
