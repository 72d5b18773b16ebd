#include "program/report/png.h"

#include "base/checksum.h"

#include <new>

namespace dualflux::program {

namespace {

std::string big_endian(std::size_t number) {
  return {static_cast<char>(number >> 24U), static_cast<char>(number >> 16U),
          static_cast<char>(number >> 8U), static_cast<char>(number)};
}

std::string png_chunk(const std::string &type, const std::string &content) {
  return big_endian(content.size()) + type + content +
         big_endian(internal::checksum(type + content));
}

} // namespace

std::string encode_png(const std::string &indices, unsigned int width,
                       const std::vector<Colour> &palette) {
  // Each row starts with its filter, which is none.
  std::string rows;
  for (std::size_t first = 0; first < indices.size(); first += width)
    rows.append(1, '\0').append(indices, first, width);
  uLongf size = compressBound(rows.size());
  std::string packed(size, '\0');
  if (compress2(reinterpret_cast<Bytef *>(packed.data()), &size,
                reinterpret_cast<const Bytef *>(rows.data()), rows.size(), Z_BEST_SPEED) != Z_OK)
    throw std::bad_alloc();
  packed.resize(size);

  std::string colours;
  for (const Colour &colour : palette)
    colours.append(colour.begin(), colour.end());
  const std::string eight_bit_palette = {8, 3, 0, 0, 0};
  return "\x89PNG\r\n\x1a\n" +
         png_chunk("IHDR",
                   big_endian(width) + big_endian(indices.size() / width) + eight_bit_palette) +
         png_chunk("PLTE", colours) + png_chunk("tRNS", std::string(1, '\0')) +
         png_chunk("IDAT", packed) + png_chunk("IEND", "");
}

} // namespace dualflux::program
