#pragma once

#include <filesystem>
#include <string>

namespace dualflux::internal {

/// The content of a regular file, unpacked if it is gzipped.
std::string read_bytes(const std::filesystem::path &file);

/// `bytes` as valid UTF-8 with "\n" line ends and no byte-order mark. UTF-16 and UTF-32 are
/// decoded, and what is not valid UTF-8 is taken as Latin-1. `file` is for messages.
std::string decode_text(std::string bytes, const std::filesystem::path &file);

/// read_bytes(), then decode_text().
std::string read_text(const std::filesystem::path &file);

} // namespace dualflux::internal
