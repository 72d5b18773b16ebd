#pragma once

#include <cstdint>

namespace dualflux::internal {

/// A number in [-1, 1) that looks random, but depends on the key alone. The constants are those of
/// the SplitMix64 generator. Checkpoints depend on it, so it must never change.
inline double scattered(std::uint64_t key) {
  key = (key + 1) * 0x9E3779B97F4A7C15U;
  key = (key ^ key >> 30U) * 0xBF58476D1CE4E5B9U;
  key = (key ^ key >> 27U) * 0x94D049BB133111EBU;
  return static_cast<double>((key ^ key >> 31U) >> 11U) * 0x1p-52 - 1;
}

} // namespace dualflux::internal
