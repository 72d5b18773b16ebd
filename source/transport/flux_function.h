#pragma once

#include <dualflux/transport/transport.h>

namespace dualflux::internal {

/// The share of a flux that is tracer or water, and the mobilities of the phases relative to pure
/// water, as piecewise linear functions of the saturation.
class FluxFunction {
public:
  struct Sample {
    double value;
    double slope;
  };

  /// For a tracer if there are no fluids.
  explicit FluxFunction(const std::optional<TwoPhaseFluids> &fluids = std::nullopt);

  /// Outside [0, 1] it goes on as the identity, so that unbalanced fluxes still have a solution.
  Sample fraction(double s) const {
    return fractions.empty() || s < 0 || s > 1 ? Sample{s, 1.} : look_up(fractions, s);
  }
  Sample water(double s) const { return look_up(waters, s); }
  Sample oil(double s) const { return look_up(oils, s); }
  double total_mobility(double s) const { return water(s).value + oil(s).value; }

  /// λw λo / (λw + λo) for water that sinks from one volume while oil rises from another, with its
  /// derivatives by the two saturations.
  struct Exchange {
    double value, by_water_side, by_oil_side;
  };
  Exchange exchange(double water_side, double oil_side) const;

  /// Bounds on the slope of fraction() and of exchange().
  double max_fraction_slope = 1;
  double max_exchange_slope = 0;

private:
  Sample look_up(const std::vector<double> &table, double s) const {
    const double position = (s - first) * inverse_spacing;
    if (position <= 0)
      return {table.front(), 0.};
    if (!(position < n_intervals))
      return {table.back(), 0.};
    const auto i = static_cast<unsigned int>(position);
    const double rise = table[i + 1] - table[i];
    return {table[i] + (position - i) * rise, rise * inverse_spacing};
  }

  static constexpr unsigned int n_intervals = 2000;
  double first = 0;
  double inverse_spacing = 1;
  std::vector<double> fractions, waters, oils;
};

} // namespace dualflux::internal
