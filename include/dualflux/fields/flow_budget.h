#pragma once

#include <deal.II/base/types.h>

#include <map>
#include <optional>
#include <vector>

namespace dualflux {

enum class WellControl {
  rate,
  /// At its given pressure, or at its limit.
  pressure,
  /// At its limit it would flow the wrong way, so its rate is 0.
  stopped
};

struct WellResult {
  /// A positive rate injects.
  double rate = 0;
  /// Of a bore, at Well::position.
  std::optional<double> pressure;
  WellControl control = WellControl::rate;
};

/// What enters the flow and what leaves it, as rates or as volumes. Neither is negative.
struct FlowBudget {
  struct Entry {
    double in = 0;
    double out = 0;
  };

  Entry source;
  /// What storage releases is `in`.
  Entry storage;
  /// A bore counts with its net rate.
  std::vector<Entry> wells;
  std::map<dealii::types::boundary_id, Entry> boundaries;
};

} // namespace dualflux
