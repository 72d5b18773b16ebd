#pragma once

#include <boost/archive/iterators/base64_from_binary.hpp>
#include <boost/archive/iterators/transform_width.hpp>

#include <string>
#include <string_view>

namespace dualflux::internal {

/// For text and attributes alike, in XML or HTML.
inline std::string escaped_for_xml(const std::string &text) {
  std::string escaped;
  for (const char character : text)
    if (std::string_view("&<>\"'\t\n\r").find(character) != std::string_view::npos)
      escaped += "&#" + std::to_string(int{character}) + ";";
    else
      escaped += static_cast<unsigned char>(character) < ' ' ? '?' : character;
  return escaped;
}

inline std::string base64_of(const void *data, std::size_t size) {
  namespace iterators = boost::archive::iterators;
  using Encoder = iterators::base64_from_binary<iterators::transform_width<const char *, 6, 8>>;
  const auto *first = static_cast<const char *>(data);
  return std::string(Encoder(first), Encoder(first + size)) + std::string((3 - size % 3) % 3, '=');
}

} // namespace dualflux::internal
