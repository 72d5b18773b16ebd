#pragma once

#include <dualflux/io/readers.h>

namespace dualflux::internal {

/// What read_properties() does with a file that is no ESRI grid. Where the rows of a table suggest
/// another order than the one in which it is read, that is added to `doubts`.
PropertyData read_property_text(const std::filesystem::path &file, std::string text,
                                std::array<std::size_t, 3> size, std::vector<std::string> &doubts,
                                bool wants_saturation = false);

} // namespace dualflux::internal
