#pragma once

#include "assembly/local_terms.h"

namespace dualflux::internal {

/// The coefficients in the formulas of SeamTerms.
struct SeamWeights {
  SeamWeights() = default;

  /// From 1 / k and c / h on both sides, and R.
  SeamWeights(const std::array<double, 2> &resistivities, const std::array<double, 2> &stiffnesses,
              double resistance, const std::array<unsigned int, 2> &cells,
              const CellScaling &scaling) {
    const double first = resistivities[0] / scaling.factor(cells[0]);
    const double second = resistivities[1] / scaling.factor(cells[1]);
    mean = 1 / (first + second);
    penalty = mean * (mean * first * stiffnesses[0] + mean * second * stiffnesses[1]);
    if (resistance == 0)
      return;
    resistance /= scaling.mean_factor(cells);
    damping = 1 / (1 + penalty * resistance);
    damped_resistance = 1 / (1 / resistance + penalty);
  }

  /// m and σ.
  double mean = 0, penalty = 0;
  /// 1 / (1 + σR), and R times that.
  double damping = 1, damped_resistance = 0;
};

} // namespace dualflux::internal
