#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

namespace dualflux::internal {

/// One array of a binary Eclipse file.
struct BinaryRecord {
  std::string name;
  /// INTE, REAL, DOUB, LOGI, CHAR or another kind of text.
  std::string type;
  std::size_t size = 0;
  /// Without the marks between its blocks. Numbers are big-endian, whatever the file was.
  std::string bytes;

  /// Refuses text, and numbers that are not finite. `file` is for messages.
  std::vector<double> numbers(const std::string &file) const;

  /// The first word, without its padding.
  std::string first_word() const;
};

/// Whether the bytes begin with the header of a record.
bool starts_with_binary_record(std::string_view bytes);

/// All records, in either byte order.
std::vector<BinaryRecord> read_binary_records(const std::filesystem::path &file);

} // namespace dualflux::internal
