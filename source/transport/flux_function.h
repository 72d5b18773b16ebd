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

  static constexpr unsigned int n_intervals = 2000;

  /// For a tracer if there are no fluids.
  explicit FluxFunction(const std::optional<TwoPhaseFluids> &fluids = std::nullopt);

  /// Outside [0, 1] it goes on as the identity, so that unbalanced fluxes still have a solution.
  Sample fraction(double s) const {
    return fractions.empty() || s < 0 || s > 1 ? Sample{s, 1.} : look_up(fractions, s);
  }
  Sample water(double s) const { return look_up(waters, s); }
  Sample oil(double s) const { return look_up(oils, s); }
  double total_mobility(double s) const { return water(s).value + oil(s).value; }

  /// Bounds on the slope of fraction(), and on those of water() and oil().
  double max_fraction_slope = 1;
  double max_mobility_slope = 0;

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

  double first = 0;
  double inverse_spacing = 1;
  std::vector<double> fractions, waters, oils;
};

/// λw λo / (λw + λo) for water that sinks from one volume while oil rises from another, with its
/// derivatives by the two saturations.
struct PhaseExchange {
  PhaseExchange(const FluxFunction::Sample &water, const FluxFunction::Sample &oil) {
    if (water.value == 0 && oil.value == 0)
      return;
    const double water_share = water.value / (water.value + oil.value);
    value = water_share * oil.value;
    by_water_side = (1 - water_share) * (1 - water_share) * water.slope;
    by_oil_side = water_share * water_share * oil.slope;
  }

  double value = 0, by_water_side = 0, by_oil_side = 0;
};

/// The function of each owned and ghost volume.
struct RockCurves {
  const FluxFunction &operator[](unsigned int volume) const {
    return functions[types.empty() ? 0 : types[volume]];
  }
  bool are_alike(unsigned int a, unsigned int b) const {
    return types.empty() || types[a] == types[b];
  }

  /// By rock type.
  std::vector<FluxFunction> functions = {FluxFunction()};
  /// Empty if all have the first.
  std::vector<unsigned int> types = {};
};

} // namespace dualflux::internal
