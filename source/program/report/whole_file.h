#pragma once

#include <filesystem>
#include <string>

namespace dualflux::program {

/// Writes a file so that it is either complete on the disk or not there at all.
void write_whole_file(const std::filesystem::path &file, const std::string &content);

/// Waits until a file or folder is on the disk.
void flush_to_disk(const std::filesystem::path &path);

} // namespace dualflux::program
