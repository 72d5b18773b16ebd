#include "program/report/whole_file.h"

#include "base/message.h"

#include <fcntl.h>
#include <unistd.h>

#include <fstream>

namespace dualflux::program {

namespace fs = std::filesystem;

void flush_to_disk(const fs::path &path) {
  if (const int descriptor = open(path.c_str(), O_RDONLY); descriptor >= 0) {
    fsync(descriptor);
    close(descriptor);
  }
}

void write_whole_file(const fs::path &file, const std::string &content) {
  const fs::path partial = fs::path(file) += ".part";
  std::ofstream stream(partial, std::ios::binary);
  stream << content;
  stream.close();
  std::error_code error;
  if (stream) {
    flush_to_disk(partial);
    fs::rename(partial, file, error);
  }
  if (!stream || error)
    internal::refuse("Cannot write ", file.string(), ". Check the free space and the permissions.");
}

} // namespace dualflux::program
