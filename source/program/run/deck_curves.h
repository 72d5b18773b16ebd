#pragma once

#include "program/run/deck_levels.h"

namespace dualflux::program {

/// The curves that a deck's owner expects, at the surface and in the deck's units: for the field,
/// and then for each well. A rate is the mean since the row before. All calls are collective.
template <int dim>
class DeckCurves {
public:
  /// Adds its columns, which must be the first.
  DeckCurves(const Settings<dim> &settings, const Transport<dim> &transport, Results &results);

  /// Appends to a row that has its time. The flow is the transport's, with its #levels.
  void sample(const FlowSolution<dim> &flow, std::vector<double> &row) const;

  /// Reports the totals and what compressibility would have done, and writes the summary files.
  void finish(const std::filesystem::path &folder) const;

  DeckLevels<dim> levels;

private:
  /// Produced oil, and the displacing phase produced and injected.
  using Amounts = std::array<double, 3>;

  void add_columns(const std::string &kind, const std::string &name);
  Amounts at_surface(double oil, double produced, double injected) const;
  void append(const Amounts &first_rates, const Amounts &totals, double pressure,
              std::vector<double> &row) const;
  double field_pressure(const internal::FlowState<dim> &state) const;

  const Settings<dim> &settings;
  const internal::DeckFlood &flood;
  const Transport<dim> &transport;
  Results &results;
  const internal::DeckUnit &displacing_unit;

  /// Of all ranks, and those of it that no third phase fills.
  double pore_volume = 0, open_pore_volume = 0;
};

} // namespace dualflux::program
