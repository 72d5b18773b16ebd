#pragma once

#include "transport/checkpoint.h"
#include "transport/flux_correction.h"
#include "transport/mobility_coupling.h"
#include "transport/pore_integrals.h"

namespace dualflux::internal {

/// What a Transport consists of. All calls but stored() and checkpoint() are collective.
template <int dim>
class TransportState {
public:
  /// Needs a flow before anything else.
  TransportState(const DualData<dim> &data, const TransportModel<dim> &model);

  void set_flow(std::shared_ptr<const FlowState<dim>> new_flow);
  void advance_to(double end, const std::function<void()> &after_step);

  /// Through some of the graph's outlets together.
  OutletRates rates(std::size_t first_outlet, std::size_t n_outlets) const;

  /// On this rank.
  double stored() const { return pores.resolved.stored(values.begin()); }

  Checkpoint checkpoint() const;
  void restore(Checkpoint saved);

  const DualData<dim> &data;
  const double step_factor;
  const FluxFunction function;
  const PoreIntegrals pores;
  DistributedVector values;
  FlowGraph graph;
  UpwindScheme upwind;
  std::optional<FluxCorrection<dim>> correction;
  std::optional<MobilityCoupling<dim>> coupling;
  std::shared_ptr<const FlowState<dim>> flow;
  double time = 0;
  /// This rank's parts of the totals, and of the budget by outlet.
  TransportTotals local;
  std::vector<TransportBudget::Volumes> budget;

private:
  /// Returns the largest change of a value.
  double take_step(double step);
  /// This rank's part of the rates through an outlet.
  TransportBudget::Volumes per_second(std::size_t outlet) const;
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
};

} // namespace dualflux::internal
