#include "flow/timeline.h"

namespace dualflux::internal {

template <int dim>
Timeline<dim>::Timeline(const DarcyProblem<dim> *problem, Schedule<dim> given)
    : problem(problem), schedule(std::move(given)) {
  if (schedule.update && problem == nullptr)
    refuse("The schedule changes the flow. Pass the DarcyProblem instead of a solution.");
  if (std::any_of(schedule.jumps.begin(), schedule.jumps.end(),
                  [](double time) { return std::isnan(time); }))
    refuse("The time of a jump in the schedule is not a number. Correct it.");
  std::sort(schedule.jumps.begin(), schedule.jumps.end());
}

template <int dim>
double Timeline<dim>::next_stop(double time, double end) const {
  const auto next =
      std::upper_bound(schedule.jumps.begin(), schedule.jumps.end(), time * (1 + rounding));
  return next != schedule.jumps.end() && *next < end * (1 - rounding) ? *next : end;
}

template <int dim>
bool Timeline<dim>::is_jump(double time) const {
  const auto next =
      std::lower_bound(schedule.jumps.begin(), schedule.jumps.end(), time * (1 - 2 * rounding));
  return next != schedule.jumps.end() && *next <= time * (1 + 2 * rounding);
}

template <int dim>
bool Timeline<dim>::is_up_to_date(double time) const {
  if (!changes_flow() || last_time == time)
    return true;
  if (!last_time || schedule.varies_between_jumps)
    return false;
  // Data may also jump at time 0 without saying so.
  const auto [early, late] = std::minmax(*last_time, time);
  const auto next = std::lower_bound(schedule.jumps.begin(), schedule.jumps.end(), early);
  return early > 0 && (next == schedule.jumps.end() || *next > late);
}

template <int dim>
std::shared_ptr<const Discretization<dim>>
Timeline<dim>::at(double time, const std::shared_ptr<const Discretization<dim>> &last) {
  if (is_up_to_date(time))
    return last;
  const FlowModel<dim> &original = (last->origin ? last->origin : last)->given_model;
  FlowModel<dim> model = original;
  last->data.communicator.together([&] { schedule.update(time, model); });
  model.storage = original.storage;
  last_time.reset();
  auto discretization =
      std::make_shared<const Discretization<dim>>(last, std::move(model), last->controls());
  if (!discretization->model.pressures.empty())
    problem->internal_set_pressures(discretization->model.pressures);
  last_time = time;
  return discretization;
}

template class Timeline<2>;
template class Timeline<3>;

} // namespace dualflux::internal
