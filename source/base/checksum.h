#pragma once

#include <zlib.h>

#include <cstdint>

namespace dualflux::internal {

/// CRC-32 of a string or vector of plain numbers, continuing from an earlier one.
template <typename Container>
std::uint32_t checksum(const Container &items, std::uint32_t previous = 0) {
  if (items.empty())
    return previous;
  return static_cast<std::uint32_t>(crc32_z(previous, reinterpret_cast<const Bytef *>(items.data()),
                                            items.size() * sizeof(*items.data())));
}

} // namespace dualflux::internal
