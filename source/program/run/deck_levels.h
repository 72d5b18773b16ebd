#pragma once

#include "program/case/settings.h"
#include "program/report/results.h"

namespace dualflux::program {

/// The level of the pressure in those parts of a deck's rock where the flow leaves it open.
///
/// Such a part has no given pressure, and at most one well that falls short of its rate. Its mean
/// pressure starts as the deck's, and moves by what compressibility would have stored of that
/// shortfall, dp = q dt / (c V), until a well meets its limit. No rate depends on it. All calls are
/// collective.
template <int dim>
class DeckLevels {
public:
  DeckLevels(const Settings<dim> &settings, const FlowSolution<dim> &flow,
             const internal::Communicator &ranks);

  /// The same flow with the levels of a later time.
  FlowSolution<dim> advance(const FlowSolution<dim> &flow, double next_time);

  std::string save() const;
  /// Takes what save() gave off the end of a text. Refuses if it is damaged.
  void load(std::string &text);

  void report(Results &results) const;

  /// By owned cell.
  std::vector<double> pores;

private:
  /// By part of the rock.
  std::vector<double> mean_pressures(const internal::FlowState<dim> &state) const;

  const internal::DeckFlood &flood;
  const internal::Communicator &ranks;
  std::vector<double> part_pores, levels;
  double time = 0;
  /// As a share of the rate of a well that was not at its limit.
  double largest_shortfall = 0;
};

} // namespace dualflux::program
