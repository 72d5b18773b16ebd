#pragma once

#include "flow/timeline.h"
#include "transport/checkpoint.h"
#include "transport/flux_correction.h"
#include "transport/inflow_values.h"
#include "transport/mobility_coupling.h"
#include "transport/pore_integrals.h"

namespace dualflux::internal {

/// What a Transport consists of. All calls but stored() and checkpoint() are collective.
template <int dim>
class TransportState {
public:
  /// In a given flow, or with the flows of a problem.
  TransportState(const std::shared_ptr<const FlowState<dim>> &given,
                 const TransportModel<dim> &model);
  TransportState(const DarcyProblem<dim> &problem, const TransportModel<dim> &model);

  void advance_to(double end, const std::function<void()> &after_step);

  /// Through some of the graph's outlets together.
  OutletRates rates(std::size_t first_outlet, std::size_t n_outlets) const;

  /// On this rank.
  double stored() const { return pores.resolved.stored(values.begin()); }

  Checkpoint checkpoint() const;
  void restore(Checkpoint saved);

  const DualData<dim> &data;
  const double step_factor;
  const RockCurves curves;
  const PoreIntegrals pores;
  DistributedVector values;
  FlowGraph graph;
  UpwindScheme upwind;
  std::optional<FluxCorrection<dim>> correction;
  InflowValues<dim> inflow;
  Timeline<dim> timeline;
  /// Empty if the flow never changes.
  std::optional<FlowSolver<dim>> solver;
  std::optional<MobilityCoupling<dim>> coupling;
  std::shared_ptr<const FlowState<dim>> flow;
  double time = 0;
  /// This rank's parts of the totals, and of the budget by outlet.
  TransportTotals local;
  std::vector<TransportBudget::Volumes> budget;

private:
  TransportState(const Discretization<dim> &discretization, const DarcyProblem<dim> *problem,
                 const TransportModel<dim> &model);

  void set_flow(std::shared_ptr<const FlowState<dim>> new_flow);
  /// With the data of a time, and the present values.
  void solve_flow(double data_time, bool from_scratch);
  /// The same with the bores as they were last filled.
  void solve_flow_again(bool from_scratch);
  /// To a jump or to the end, with the flows of the middles of some spans of time.
  void follow_schedule(double stop, const std::function<void()> &after_step);
  /// Under the present data. The flow is then up to date if `is_last`.
  void step_to(double stop, bool is_last, const std::function<void()> &after_step);
  /// Returns the largest change of a value.
  double take_step(double step);
  void note_extremes();
  std::vector<double> fractions_of(const std::vector<double> &owned_values) const;
  void migrate_format_1(Checkpoint &saved);

  /// The fractions that the last step took out. A well empties its volume many times in one step,
  /// so those of the values at its end can be far off.
  std::vector<double> outlet_fractions;
  ProblemSignature signature;
  double first_throughput = 0;
  UpwindScheme::NaturalSteps natural = {};
  double prepared_step = 0;
  /// The time whose data the flow has.
  double flow_time = 0;
};

} // namespace dualflux::internal
