#pragma once

#include "base/checksum.h"
#include "base/message.h"

#include <cstring>

// A checkpoint is a row of little-endian words of eight bytes, and ends with their checksum.

namespace dualflux::internal {

constexpr std::size_t word_size = 8;

template <typename Number>
void append_word(std::string &bytes, Number number) {
  std::uint64_t bits = 0;
  static_assert(sizeof(number) == sizeof(bits));
  std::memcpy(&bits, &number, word_size);
  for (std::size_t i = 0; i < word_size; ++i)
    bytes.push_back(static_cast<char>(bits >> 8 * i & 0xFFU));
}

template <typename Number>
Number word_at(const std::string &bytes, std::size_t index) {
  std::uint64_t bits = 0;
  for (std::size_t i = 0; i < word_size; ++i)
    bits |= std::uint64_t{static_cast<unsigned char>(bytes[index * word_size + i])} << 8 * i;
  Number number = 0;
  std::memcpy(&number, &bits, word_size);
  return number;
}

inline std::string read_exactly(std::istream &stream, std::size_t size) {
  std::string bytes(size, '\0');
  if (!stream.read(bytes.data(), static_cast<std::streamsize>(size)))
    refuse("The checkpoint is cut short. Load an intact copy, or start again.");
  return bytes;
}

inline void write_with_checksum(std::ostream &stream, std::string bytes) {
  append_word(bytes, std::uint64_t{checksum(bytes)});
  if (!stream.write(bytes.data(), static_cast<std::streamsize>(bytes.size())))
    refuse("The checkpoint could not be written. Check the free space and the permissions.");
}

/// Appends the words that follow the header, and checks them all.
inline void read_rest(std::istream &stream, std::size_t n_words, std::string &bytes) {
  bytes += read_exactly(stream, n_words * word_size);
  if (word_at<std::uint64_t>(read_exactly(stream, word_size), 0) != checksum(bytes))
    refuse(
        "The checkpoint is damaged: its checksum is wrong. Load an intact copy, or start again.");
}

[[noreturn]] inline void refuse_foreign_checkpoint() {
  refuse(
      "The checkpoint belongs to another problem or number of ranks. Resume with the same ones.");
}

} // namespace dualflux::internal
