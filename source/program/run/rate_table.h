#pragma once

#include "program/case/settings.h"

namespace dualflux::program {

/// The rows of rates.csv. Each holds the means since the row before, so that the rates times the
/// intervals add up to what was produced, however rarely they are sampled.
template <int dim>
class RateTable {
public:
  RateTable(const Transport<dim> &transport, const Settings<dim> &settings);

  /// Adds the rates at time 0. Collective.
  void start();

  /// Goes on from the rows that led to the transport's present state. Collective.
  void resume(std::string earlier_rows);

  /// Adds rows up to the transport's present time. Collective.
  void sample();

  /// Whether some rows end with all those of a time.
  bool ends_at(const std::string &some_rows, double time, bool has_source_rows) const;

  std::string header() const;

  std::string rows;
  double last_time = 0;
  /// Of the last rows.
  std::vector<double> well_fractions;

private:
  using Volumes = TransportBudget::Volumes;

  /// In the order of #labels.
  std::vector<Volumes> present_volumes() const;
  void add_row(std::size_t outlet, const OutletRates &rates);

  const Transport<dim> &transport;
  const Settings<dim> &settings;
  const bool has_source;
  /// The kind and the name of each outlet, as fields.
  std::vector<std::string> labels;
  std::vector<Volumes> last_volumes;
};

} // namespace dualflux::program
