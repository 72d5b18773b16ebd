#pragma once

#include "assembly/discretization.h"

#include <dualflux/flow/darcy_problem.h>
#include <dualflux/flow/schedule.h>

namespace dualflux::internal {

/// A problem under a schedule. Times that differ only by rounding count as one.
template <int dim>
class Timeline {
public:
  /// The problem may be null if the schedule has no update.
  Timeline(const DarcyProblem<dim> *problem, Schedule<dim> schedule);

  /// The first jump after `time`, or `end` if none comes before that.
  double next_stop(double time, double end) const;

  bool is_jump(double time) const;

  /// The time itself, or at a jump one just before it.
  double before(double time) const { return is_jump(time) ? time * (1 - 4 * rounding) : time; }

  bool changes_flow() const { return static_cast<bool>(schedule.update); }
  bool varies_between_jumps() const { return schedule.varies_between_jumps; }

  /// Whether the data of the last call of at() hold at this time too.
  bool is_up_to_date(double time) const;

  /// The data of a time, with the rock and the controls of `last`. This also sets the problem's
  /// constraints. Collective.
  std::shared_ptr<const Discretization<dim>>
  at(double time, const std::shared_ptr<const Discretization<dim>> &last);

private:
  static constexpr double rounding = 1e-12;

  const DarcyProblem<dim> *problem;
  Schedule<dim> schedule;
  std::optional<double> last_time;
};

/// Controls as a checkpoint holds them.
inline std::vector<std::uint64_t> as_words(const std::vector<WellControl> &controls) {
  std::vector<std::uint64_t> words(controls.size());
  std::transform(controls.begin(), controls.end(), words.begin(),
                 [](WellControl control) { return static_cast<std::uint64_t>(control); });
  return words;
}

/// Collective.
template <int dim>
std::shared_ptr<const Discretization<dim>>
with_saved_controls(const std::shared_ptr<const Discretization<dim>> &discretization,
                    const std::vector<std::uint64_t> &words) {
  std::vector<WellControl> controls(words.size());
  std::transform(words.begin(), words.end(), controls.begin(),
                 [](std::uint64_t word) { return static_cast<WellControl>(word); });
  return words.empty() ? discretization
                       : std::make_shared<Discretization<dim>>(
                             discretization, discretization->given_model, controls);
}

} // namespace dualflux::internal
