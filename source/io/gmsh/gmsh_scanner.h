#pragma once

#include "base/message.h"

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>

namespace dualflux::internal {

/// The words and numbers of a Gmsh file, text or binary. Every value that is read consumes input,
/// so a wrong count runs into a refusal before it costs time or memory. The argument `what` names
/// the expected value in messages, as in "a node tag".
class GmshScanner {
public:
  explicit GmshScanner(const std::filesystem::path &file);

  bool is_binary() const { return has_binary_values; }

  /// Whether only white space is left.
  bool at_end();

  /// Whether the next word starts with a dollar sign.
  bool at_section();

  /// The name of the next section in upper case, without its dollar sign.
  std::string begin_section();
  void end_section();
  void skip_section();

  /// In a binary file, the rest of the section is binary. No effect on a text file.
  void begin_binary_values();

  /// Reads the binary 1 that shows the byte order. size() then takes `n_size_bytes` bytes.
  void read_binary_layout(std::size_t n_size_bytes);

  /// The values between these two calls must fill one line of text.
  void begin_row();
  void end_row();

  std::string_view word(const char *what);

  /// The rest of the line as UTF-8, without its quotation marks.
  std::string quoted_name();

  int integer(const char *what);
  std::size_t size(const char *what);
  double real(const char *what);
  void skip_reals(unsigned int n, const char *what);

  /// Refuses the file at the line or byte of the last value.
  template <typename... Parts>
  [[noreturn]] void fail(const Parts &...parts) const {
    refuse(place(), ": ", parts...);
  }

  /// The start of a word, fit for a message.
  static std::string printable(std::string_view text);

private:
  std::string place() const;
  void skip_space(bool across_lines);
  std::uint64_t binary_value(std::size_t n_bytes, const char *what);
  [[noreturn]] void fail_at_end(const char *what) const;

  template <typename Number>
  Number text_value(const char *what);

  std::filesystem::path path;
  std::string content;
  std::string section;
  std::size_t position = 0;
  std::size_t value_start = 0;
  std::size_t size_bytes = 0;
  bool has_binary_values = false;
  bool is_big_endian = false;
  bool in_binary_values = false;
  bool in_row = false;
};

/// `text` with its ASCII letters in upper case, whatever the locale.
std::string mesh_keyword_case(std::string_view text);

} // namespace dualflux::internal
