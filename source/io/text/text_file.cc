#include "io/text/text_file.h"

#include "base/message.h"

#include <zlib.h>

#include <cstdint>
#include <fstream>
#include <memory>
#include <new>
#include <string_view>
#include <system_error>
#include <utility>
#include <vector>

namespace dualflux::internal {
namespace {

/// Files must stay below this size, packed or unpacked.
constexpr std::uint64_t max_file_gibibytes = 4;
constexpr std::uint64_t max_file_bytes = max_file_gibibytes << 30;

/// Longer gzip content is measured before it is stored, so that a bomb takes little memory.
constexpr std::size_t max_unmeasured_bytes = std::size_t{128} << 20;

bool has_gzip_mark(const std::string_view bytes) {
  return bytes.substr(0, 2) == "\x1f\x8b";
}

/// Unpacks all members of `packed`, stores at most `capacity` bytes, and returns the full size.
std::size_t inflate_members(std::string &packed, const std::size_t capacity, std::string &content,
                            const std::filesystem::path &file) {
  constexpr int gzip_window_bits = 16 + MAX_WBITS;
  z_stream stream = {};
  if (inflateInit2(&stream, gzip_window_bits) != Z_OK)
    throw std::bad_alloc();
  const std::unique_ptr<z_stream, int (*)(z_stream *)> release(&stream, inflateEnd);
  stream.next_in = reinterpret_cast<Bytef *>(packed.data());
  stream.avail_in = static_cast<uInt>(packed.size());

  std::vector<char> chunk(std::size_t{1} << 18);
  std::size_t size = 0;
  while (true) {
    stream.next_out = reinterpret_cast<Bytef *>(chunk.data());
    stream.avail_out = static_cast<uInt>(chunk.size());
    const int status = inflate(&stream, Z_NO_FLUSH);
    if (status == Z_BUF_ERROR)
      refuse(file.string(), ": the gzip data is truncated. Copy or pack the file again.");
    if (status != Z_OK && status != Z_STREAM_END)
      refuse(file.string(), ": the gzip data is damaged. Copy or pack the file again.");

    const std::size_t n_new = chunk.size() - stream.avail_out;
    size += n_new;
    if (size >= max_file_bytes)
      refuse(file.string(), ": the file unpacks to ", max_file_gibibytes,
             " GiB or more, which is the limit. Check that it is the right file, or split it.");
    if (size <= capacity)
      content.append(chunk.data(), n_new);

    if (status == Z_STREAM_END) {
      // Archivers may pad the last member with zeros.
      if (packed.find_first_not_of('\0', packed.size() - stream.avail_in) == std::string::npos)
        return size;
      inflateReset(&stream);
    }
  }
}

std::string unpack_gzip(std::string packed, const std::filesystem::path &file) {
  std::string content;
  const std::size_t size = inflate_members(packed, max_unmeasured_bytes, content, file);
  if (size > content.size()) {
    content.clear();
    content.reserve(size);
    inflate_members(packed, size, content, file);
  }
  return content;
}

} // namespace

std::string read_bytes(const std::filesystem::path &file) {
  std::error_code error;
  const std::filesystem::file_status status = std::filesystem::status(file, error);
  if (status.type() == std::filesystem::file_type::not_found)
    refuse(file.string(), ": the file does not exist. Check its name and its folder.");
  if (error)
    refuse(file.string(), ": the file cannot be reached (", error.message(), "). Check its path.");
  if (std::filesystem::is_directory(status))
    refuse(file.string(), ": this is a folder. Name a file in it.");
  // Opening a pipe may block for ever, and a device may never end.
  if (!std::filesystem::is_regular_file(status))
    refuse(file.string(), ": this is a pipe, a socket or a device. Name a regular file.");

  const std::uintmax_t size = std::filesystem::file_size(file, error);
  std::ifstream stream(file, std::ios::binary);
  if (error || !stream)
    refuse(file.string(), ": the file cannot be opened. Check its permissions.");
  if (size >= max_file_bytes)
    refuse(file.string(), ": the file holds ", max_file_gibibytes,
           " GiB or more, which is the limit. Check that it is the right file, or split it.");

  std::string bytes(size, '\0');
  if (!stream.read(bytes.data(), static_cast<std::streamsize>(size)))
    refuse(file.string(), ": reading failed. Check that no other program is writing the file.");
  if (has_gzip_mark(bytes))
    return unpack_gzip(std::move(bytes), file);
  return bytes;
}

std::string read_text(const std::filesystem::path &file) {
  return decode_text(read_bytes(file), file);
}

} // namespace dualflux::internal
