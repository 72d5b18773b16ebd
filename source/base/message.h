#pragma once

#include <dualflux/base/exceptions.h>

#include <locale>
#include <sstream>
#include <string>

namespace dualflux::internal {

/// The parts, streamed one after the other.
template <typename... Parts>
std::string concatenate(const Parts &...parts) {
  std::ostringstream text;
  text.imbue(std::locale::classic());
  (text << ... << parts);
  return text.str();
}

template <typename... Parts>
[[noreturn]] void refuse(const Parts &...parts) {
  throw InputError(concatenate(parts...));
}

} // namespace dualflux::internal
