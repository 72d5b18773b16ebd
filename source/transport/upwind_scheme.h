#pragma once

#include "transport/flow_graph.h"
#include "transport/flux_function.h"

namespace dualflux::internal {

/// The monotone first-order step.
///
/// With F the net upwind outflow, G that of buoyancy and V the pore volume, each volume takes an
/// implicit stage V (s* - s) = -Δt (θ F(s*) + G(s*)), then an explicit one V (s' - s*) = -(1 - θ)
/// Δt F(s*). θ is the smallest that keeps the second stage within the volume's own Courant limit.
/// Both stages keep the bounds, and every face has one flux, so mass is conserved.
class UpwindScheme {
public:
  UpwindScheme(const FlowGraph &graph, const RockCurves &curves);

  /// The longest steps that leave only a small share implicit: of the way that the fluid travels,
  /// and of the pore volume. They are infinite without flow. The way counts at the fastest speed
  /// that any value could have, or with buoyancy, whose steps are dear, at that of the present
  /// values. Collective.
  struct NaturalSteps {
    double by_path;
    double by_pores;
  };
  NaturalSteps natural_steps(const DistributedVector &values) const;

  /// To be called whenever the step or the flow has changed.
  void set_step(double step);

  /// Sets #stage, #stage_fractions and #result. The values have ghost entries. Collective.
  void advance(const DistributedVector &values);

  /// Solves rate_i (s_i - 1) + F_i(s) = 0 with nothing in the inflow, to an accuracy of rounding
  /// times `scale`. Collective.
  void solve_decay(const std::vector<double> &rates, double scale);

  /// The largest rate at which the flow carries a change of value out of a volume, and the same for
  /// buoyancy.
  double signal_rate(unsigned int volume) const {
    return graph.outflows[volume] * curves[volume].max_fraction_slope;
  }
  double buoyant_rate(unsigned int volume) const;

  std::vector<double> thetas;
  /// s*, its fractional flow, and s'. Only s' lacks ghost entries.
  DistributedVector stage;
  std::vector<double> stage_fractions;
  DistributedVector result;
  /// Σ |G(s*)| on this rank.
  double segregation_rate = 0;

private:
  /// Of the fractional flow, between a volume's value and those that enter it.
  double steepest_slope(unsigned int volume, const DistributedVector &values) const;
  /// F and G.
  FluxFunction::Sample net_outflow(unsigned int volume, double value) const;
  FluxFunction::Sample buoyant_outflow(unsigned int volume, double value) const;
  bool is_implicit(unsigned int volume) const {
    return thetas[volume] > 0 || buoyant_rates[volume] > 0;
  }
  void set_stage(unsigned int volume, double value);
  double solve_volume(unsigned int volume, double old_value) const;
  void order_implicit_volumes();
  void sweep(const double *old_values);
  void solve_stage(const double *old_values);
  void mark_dependents(unsigned int volume);

  const FlowGraph &graph;
  const RockCurves &curves;
  double step = 0;
  bool has_inflows = true;
  double tolerance = 4 * epsilon;
  /// V / Δt.
  std::vector<double> inertias;
  std::vector<double> buoyant_rates;
  /// The mobilities of the stage; only with buoyancy.
  std::vector<double> stage_waters, stage_oils;
  /// The implicit volumes in groups that depend on each other, upstream groups first.
  Lists<unsigned int> groups;
  std::vector<unsigned char> is_stale;
  bool is_unsettled = false;
  /// The implicit volumes next to each ghost volume.
  Lists<unsigned int> ghost_dependents;
};

} // namespace dualflux::internal
