#include "fields/well_controls.h"

namespace dualflux::internal {

namespace {

/// Of a well's rate. It is well above the error of a solve, so that a well at its limit settles.
constexpr double control_slack = 1e-7;

template <int dim>
WellControl wanted_control(const Well<dim> &well, const WellResult &result, double conductance) {
  const double limit = well.pressure_limit.value_or(0);
  const double beyond = std::copysign(1., well.rate) * (result.pressure.value_or(0) - limit);
  const double margin =
      control_slack * std::abs(well.rate) / conductance + 4 * epsilon * std::abs(limit);
  const double share = result.rate / well.rate;
  switch (result.control) {
  case WellControl::rate:
    return beyond > margin ? WellControl::pressure : WellControl::rate;
  case WellControl::stopped:
    return beyond < -margin ? WellControl::pressure : WellControl::stopped;
  default:
    return share > 1 + control_slack ? WellControl::rate
           : share < -control_slack  ? WellControl::stopped
                                     : WellControl::pressure;
  }
}

/// For the wells with limits in one part, none of which wants to be at its limit.
template <int dim>
void keep_one_at_its_limit(const std::vector<Well<dim>> &wells,
                           const std::vector<WellResult> &results,
                           const std::vector<unsigned int> &limited,
                           std::vector<WellControl> &next) {
  std::multimap<double, unsigned int> by_share;
  for (const unsigned int w : limited)
    if (results[w].control == WellControl::pressure)
      by_share.emplace(std::abs(results[w].rate / wells[w].rate), w);
  Assert(!by_share.empty(), dealii::ExcInternalError());
  const unsigned int kept = by_share.begin()->second;
  if (by_share.size() > 1) {
    next[kept] = WellControl::pressure;
    return;
  }
  // The last one takes up what the others leave. Its pressure must move away from them, until one
  // of them meets its limit.
  const double surplus =
      results[kept].rate - (next[kept] == WellControl::rate ? wells[kept].rate : 0.);
  bool has_relief = false;
  for (const unsigned int w : limited)
    if (w != kept && (wells[w].rate * surplus < 0) == (results[w].control == WellControl::rate)) {
      next[w] = WellControl::pressure;
      has_relief = true;
    }
  if (!has_relief)
    refuse("The controls of well '", wells[kept].name,
           "' cannot be met. Its part of the domain is closed, and the other rates leave it a rate "
           "of ",
           results[kept].rate, " where it may have from 0 to ", wells[kept].rate,
           ". Change the rates, or give a pressure on a boundary or in a bore.");
}

} // namespace

template <int dim>
std::vector<WellControl> next_controls(const FlowState<dim> &state, bool one_at_a_time) {
  const Discretization<dim> &discretization = state.discretization;
  std::vector<WellControl> next = discretization.controls();
  if (next.empty())
    return next;
  const std::vector<Well<dim>> &wells = discretization.model.wells;
  const std::vector<WellResult> results = state.wells();
  std::map<unsigned int, std::vector<unsigned int>> limited;
  bool has_changed = false;
  for (unsigned int w = 0; w < wells.size(); ++w)
    if (wells[w].pressure_limit && wells[w].rate != 0) {
      limited[discretization.bores->components[w]].push_back(w);
      if (!(one_at_a_time && has_changed))
        next[w] = wanted_control(wells[w], results[w], discretization.bores->totals[w]);
      has_changed = has_changed || next[w] != results[w].control;
    }
  for (const auto &[part, its_wells] : limited)
    if (!discretization.is_anchored[part] &&
        std::none_of(its_wells.begin(), its_wells.end(),
                     [&](unsigned int w) { return next[w] == WellControl::pressure; }))
      keep_one_at_its_limit(wells, results, its_wells, next);
  return next;
}

template std::vector<WellControl> next_controls(const FlowState<2> &, bool);
template std::vector<WellControl> next_controls(const FlowState<3> &, bool);

} // namespace dualflux::internal
