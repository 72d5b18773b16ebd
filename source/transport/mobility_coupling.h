#pragma once

#include "fields/flow_solver.h"
#include "transport/coupling_memory.h"
#include "transport/upwind_scheme.h"

namespace dualflux::internal {

/// Feeds the saturation back into the pressure, and tells when that is due.
///
/// At degree 1 of the conservative method, each volume has its own total mobility and density.
/// Otherwise A needs them too, and each cell gets one of each: the harmonic mean of the mobility
/// over its sub-cells, and the mean density. A density is the mean of the phases', weighted by
/// their mobilities. All calls are collective.
template <int dim>
class MobilityCoupling {
public:
  /// Also gives the graph, which has no flow yet, its buoyancy.
  MobilityCoupling(const DarcyProblem<dim> &problem, FlowSolver<dim> &solver,
                   const TransportModel<dim> &model, FlowGraph &graph, const UpwindScheme &upwind,
                   const RockCurves &curves, const DistributedVector &first_values);

  /// Finds what the bores hold, from the graph's flow if it has one.
  void fill_bores(const DistributedVector &saturations, const std::vector<double> &outlet_fractions,
                  double time);

  /// With the bores as last filled. Between reports the iterative solver may stop early.
  std::shared_ptr<const FlowState<dim>> solve(const DistributedVector &saturations, double time,
                                              bool is_rough);

  /// As version 0.1.0 did, with one mobility in each cell.
  std::shared_ptr<const FlowState<dim>> solve_by_cells(const DistributedVector &saturations);

  /// The rate at which the graph's flow changes the water in each volume.
  std::vector<double> water_rates(const DistributedVector &saturations) const;

  /// Compares those of the flow that was held with those of the new one, and chooses the next span.
  /// They are null after a change of the data.
  void judge_span(const std::vector<double> *held, const DistributedVector &saturations);

  /// To be asked once after each step.
  bool is_outdated(const DistributedVector &saturations, double step);

  double longest_step() const { return std::min(memory.span, memory.buoyant_step); }

  CouplingMemory memory;

private:
  VolumeFluids fluids_of(const DistributedVector &saturations) const;
  CellScaling scaling_of(const VolumeFluids &fluids, bool is_harmonic) const;
  std::shared_ptr<const FlowState<dim>> solve_with(const VolumeFluids &fluids, double tolerance);
  void find_resting_fluxes(const DarcyProblem<dim> &problem, const TransportModel<dim> &model,
                           const DistributedVector &values);
  void set_well_rates(double time);
  void judge_buoyant_step(double step);
  bool have_rates_drifted(const DistributedVector &saturations);
  double density_of(double water_share) const {
    return oil_density + water_share * (water_density - oil_density);
  }

  FlowSolver<dim> &solver;
  const DualData<dim> &data;
  const RockCurves &curves;
  FlowGraph &graph;
  const UpwindScheme &upwind;
  const double water_density, oil_density;
  const double allowed_change, allowed_error;
  const decltype(TransportModel<dim>::inflow_value) inflow_value;
  const decltype(TransportModel<dim>::well_rate) well_rate;

  /// By face; empty without a LevelContact.
  std::vector<double> resting_fluxes;
  std::vector<double> mobilities_at_solve;
  /// Of the last solve.
  double data_time = 0;
  double time_since_solve = 0, last_span = 0, first_span = infinity;
  /// Of all ranks; only with buoyancy.
  double pore_volume = 0;
  /// Whether the last solve had other mobilities than the one before.
  bool has_moved = true;
};

} // namespace dualflux::internal
