#pragma once

#include <array>
#include <string>
#include <vector>

namespace dualflux::program {

using Colour = std::array<unsigned char, 3>;

/// A PNG file from rows of indices into a palette, whose first entry is transparent. With zlib at
/// hand this is shorter than the calls into libpng would be.
std::string encode_png(const std::string &indices, unsigned int width,
                       const std::vector<Colour> &palette);

} // namespace dualflux::program
