#pragma once

namespace dualflux::internal {

/// In m².
constexpr double millidarcy = 9.869233e-16;
/// In m³, and in Pa.
constexpr double barrel = 0.158987294928;
constexpr double psi = 6894.757293168;
/// In m/s².
constexpr double standard_gravity = 9.80665;

} // namespace dualflux::internal
