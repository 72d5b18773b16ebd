#pragma once

namespace dualflux::internal {

/// In m².
constexpr double millidarcy = 9.869233e-16;

} // namespace dualflux::internal
