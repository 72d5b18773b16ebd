#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <string>
#include <vector>

namespace dualflux::testing {

/// A record of the type INTE or REAL, in blocks of at most 20 values.
inline std::string binary_record(std::string name, const std::string &type,
                                 const std::vector<double> &values, const bool is_big_endian) {
  const auto word = [is_big_endian](const std::size_t value) {
    std::string bytes(4, '\0');
    for (std::size_t i = 0; i < 4; ++i)
      bytes[is_big_endian ? 3 - i : i] = static_cast<char>(value >> (8 * i));
    return bytes;
  };
  const auto block = [&](const std::string &bytes) {
    return word(bytes.size()) + bytes + word(bytes.size());
  };
  name.resize(8, ' ');
  std::string record = block(name + word(values.size()) + type);
  for (std::size_t first = 0; first < values.size(); first += 20) {
    std::string bytes;
    for (std::size_t i = first; i < std::min(first + 20, values.size()); ++i) {
      auto bits = static_cast<std::uint32_t>(values[i]);
      if (const auto real = static_cast<float>(values[i]); type == "REAL")
        std::memcpy(&bits, &real, sizeof(bits));
      bytes += word(bits);
    }
    record += block(bytes);
  }
  return record;
}

/// Two columns of two cells of 1 x 1 x 2. The second lies 1 deeper, and its lower cell is inactive.
inline std::string sample_egrid(const bool is_big_endian) {
  std::vector<double> pillars, depths;
  for (const double y : {0, 1})
    for (const double x : {0, 1, 2})
      pillars.insert(pillars.end(), {x, y, 0, x, y, 9});
  for (const double z : {0, 0, 2, 2, 2, 2, 4, 4})
    depths.insert(depths.end(), {z, z, z + 1, z + 1});
  return binary_record("FILEHEAD", "INTE", {3, 2007, 0, 0, 0, 0, 0}, is_big_endian) +
         binary_record("GRIDHEAD", "INTE", {1, 2, 1, 2}, is_big_endian) +
         binary_record("COORD", "REAL", pillars, is_big_endian) +
         binary_record("ZCORN", "REAL", depths, is_big_endian) +
         binary_record("ACTNUM", "INTE", {1, 1, 1, 0}, is_big_endian) +
         binary_record("NNC1", "INTE", {3}, is_big_endian) +
         binary_record("NNC2", "INTE", {2}, is_big_endian);
}

inline std::string sample_init(const bool is_big_endian) {
  return binary_record("INTEHEAD", "INTE", {0, 0, 1, 0, 0, 0, 0, 0, 2, 1, 2, 3}, is_big_endian) +
         binary_record("PORV", "REAL", {0.5, 1, 0.25, 0}, is_big_endian) +
         binary_record("PERMX", "REAL", {100, 100, 100}, is_big_endian) +
         binary_record("TRANX", "REAL", {0.25, 0, 0}, is_big_endian) +
         binary_record("TRANY", "REAL", {0, 0, 0}, is_big_endian) +
         binary_record("TRANZ", "REAL", {0, 0, 0}, is_big_endian) +
         binary_record("TRANNNC", "REAL", {0.5}, is_big_endian);
}

} // namespace dualflux::testing
