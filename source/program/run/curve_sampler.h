#pragma once

#include "geometry/point_locator.h"
#include "program/report/results.h"
#include "program/run/deck_curves.h"

namespace dualflux::program {

/// Adds rows to the curves of a run in time: its wells, its probes, and with storage its budget.
/// All calls are collective.
template <int dim>
class CurveSampler {
public:
  /// With the transport of a deck's flood, the wells have the deck's own curves.
  CurveSampler(const Settings<dim> &settings, const FlowSolution<dim> &flow, Results &results,
               const Transport<dim> *flood = nullptr);

  /// With transport: its values by volume, and the fractions in what the wells produce.
  void sample(double time, const FlowSolution<dim> &flow, const DistributedVector *values = nullptr,
              const std::vector<double> &fractions = {});

  /// Warns of the wells that had to stop.
  void finish();

  std::optional<DeckCurves<dim>> of_deck;

private:
  /// A place in an owned cell that holds a probe.
  struct Site {
    unsigned int probe;
    internal::Location<dim> location;
    std::vector<double> shapes;
  };

  void add_pressure_columns(const std::string &kind, const std::string &name);
  void add_pressure(double pressure, const dealii::Point<dim> &x, std::vector<double> &row) const;

  const Settings<dim> &settings;
  Results &results;
  const unsigned int n_probes;
  std::vector<Site> sites;
  /// By well, the first time at which it was seen stopped.
  std::map<unsigned int, double> stops;
};

} // namespace dualflux::program
