#pragma once

#include <dualflux/assembly/flow_model.h>

namespace dualflux {

/// How the data of a model change in time.
template <int dim>
struct Schedule {
  /// Sets the source, the boundary values and the wells' rates, pressures, limits and skins for a
  /// time, in a copy of the model. It may also call `set_time()` on functions that the model refers
  /// to. Times come in any order. Empty if nothing changes.
  std::function<void(double time, FlowModel<dim> &model)> update;

  /// The times at which any data jump. Steps land on them, and it does not matter which side the
  /// time itself counts to.
  std::vector<double> jumps;

  /// False saves work if the data are constant between the jumps.
  bool varies_between_jumps = true;
};

} // namespace dualflux
