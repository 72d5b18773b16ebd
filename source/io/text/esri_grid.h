#pragma once

#include <array>
#include <filesystem>
#include <optional>
#include <string_view>
#include <vector>

namespace dualflux::internal {

/// An ESRI ASCII raster.
struct EsriGrid {
  std::array<std::size_t, 2> size = {};
  /// The outer corners.
  std::array<double, 2> lower = {}, upper = {};
  /// With x fastest and the southern row first; NaN for NODATA.
  std::vector<double> values;
};

/// Empty if the text has no such header. `file` is for messages.
std::optional<EsriGrid> read_esri_grid(const std::filesystem::path &file, std::string_view text);

} // namespace dualflux::internal
