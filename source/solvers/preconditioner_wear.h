#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

namespace dualflux::internal {

/// Tells when a preconditioner of a changing matrix is worth rebuilding: once the iterations that
/// it has needed beyond its best pace add up to the cost of that.
class PreconditionerWear {
public:
  /// The cost is in iterations.
  explicit PreconditionerWear(double cost) : cost(cost) {}

  /// A solve has reduced its residual by some factor below 1.
  void add(unsigned int n_iterations, double reduction) {
    const double digits = -std::log10(std::max(reduction, 1e-16));
    if (!(digits > 1))
      return;
    ++n_solves;
    best_pace = std::min(best_pace, n_iterations / digits);
    // The pace varies by about a fifth with the right-hand side.
    lost += std::max(n_iterations - 1.2 * best_pace * digits, 0.);
  }

  bool is_worn() const { return lost > cost || n_single_uses_left > 0; }

  /// For a new preconditioner. If the last did not last for a second solve, the next few get no
  /// chance to.
  void renew() {
    if (n_single_uses_left > 0)
      --n_single_uses_left;
    else
      n_single_uses_left = n_single_uses =
          n_solves <= 2 && lost > cost ? std::min(2 * n_single_uses + 7, 31U) : 0;
    n_solves = 0;
    lost = 0;
    best_pace = std::numeric_limits<double>::infinity();
  }

private:
  double cost;
  double best_pace = std::numeric_limits<double>::infinity();
  double lost = 0;
  unsigned int n_solves = 0, n_single_uses = 0, n_single_uses_left = 0;
};

} // namespace dualflux::internal
