#include "transport/flux_function.h"

#include "base/message.h"

namespace dualflux::internal {

namespace {

using PermeabilityTable = std::vector<TwoPhaseFluids::TableRow>;

void check_table(const PermeabilityTable &table) {
  for (std::size_t i = 0; i < table.size(); ++i) {
    const auto &[s, water, oil] = table[i];
    const bool is_valid = s >= 0 && s <= 1 && water >= 0 && oil >= 0 && std::isnormal(water + oil);
    if (!is_valid || (i > 0 && !(s > table[i - 1].water_saturation && water >= table[i - 1].water &&
                                 oil <= table[i - 1].oil)))
      refuse("Row ", i + 1,
             " of the relative permeabilities is not valid. Saturations must rise "
             "within [0, 1], water's values must not fall, oil's must not rise, and one phase must "
             "always be mobile.");
  }
  if (table.size() < 2 || table.front().water != 0 || table.back().oil != 0)
    refuse("The relative permeabilities do not span the mobile range. Start with a row where "
           "water's is 0, and end with one where oil's is 0.");
}

void check_corey(const TwoPhaseFluids &fluids) {
  for (const double exponent : {fluids.water_exponent, fluids.oil_exponent})
    if (!(exponent >= 1 && exponent <= 10))
      refuse("A Corey exponent is ", exponent, ". Give values from 1 to 10.");
  if (!(fluids.residual_water >= 0 && fluids.residual_oil >= 0 &&
        fluids.residual_water + fluids.residual_oil <= 0.99))
    refuse("The residual saturations are ", fluids.residual_water, " and ", fluids.residual_oil,
           ". Give values from 0 up that add up to at most 0.99.");
}

TwoPhaseFluids::TableRow interpolate(const PermeabilityTable &table, double s) {
  const auto after = std::find_if(table.begin() + 1, table.end() - 1,
                                  [s](const auto &row) { return row.water_saturation >= s; });
  const auto &before = after[-1];
  const double t = std::clamp(
      (s - before.water_saturation) / (after->water_saturation - before.water_saturation), 0., 1.);
  return {s, (1 - t) * before.water + t * after->water, (1 - t) * before.oil + t * after->oil};
}

double largest_rise(const std::vector<double> &values) {
  double largest = 0;
  for (std::size_t i = 1; i < values.size(); ++i)
    largest = std::max(largest, std::abs(values[i] - values[i - 1]));
  return largest;
}

} // namespace

FluxFunction::FluxFunction(const std::optional<TwoPhaseFluids> &fluids) {
  if (!fluids)
    return;
  if (!(fluids->viscosity_ratio >= 1e-6 && fluids->viscosity_ratio <= 1e6))
    refuse("The oil's viscosity is ", fluids->viscosity_ratio,
           " times the water's. Give a ratio from 1e-6 to 1e6.");
  if (!std::isfinite(fluids->oil_density))
    refuse("The oil's density is not a finite number. Correct it.");
  const PermeabilityTable &table = fluids->table;
  if (table.empty())
    check_corey(*fluids);
  else
    check_table(table);
  first = table.empty() ? fluids->residual_water : table.front().water_saturation;
  const double last = table.empty() ? 1 - fluids->residual_oil : table.back().water_saturation;
  inverse_spacing = n_intervals / (last - first);

  for (unsigned int i = 0; i <= n_intervals; ++i) {
    const double t = 1. * i / n_intervals;
    const auto row = table.empty()
                         ? TwoPhaseFluids::TableRow{t, std::pow(t, fluids->water_exponent),
                                                    std::pow(1 - t, fluids->oil_exponent)}
                         : interpolate(table, (1 - t) * first + t * last);
    waters.push_back(row.water);
    oils.push_back(row.oil / fluids->viscosity_ratio);
    fractions.push_back(waters.back() / (waters.back() + oils.back()));
  }
  max_fraction_slope = std::max(1., largest_rise(fractions) * inverse_spacing);
  max_mobility_slope = std::max(largest_rise(waters), largest_rise(oils)) * inverse_spacing;
}

} // namespace dualflux::internal
