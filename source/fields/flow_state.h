#pragma once

#include "assembly/system_operator.h"

#include <dualflux/fields/flow_solution.h>

namespace dualflux::internal {

/// What a FlowSolution consists of.
template <int dim>
struct FlowState {
  /// The flow of a pressure whose constrained entries are set. λ is zero. Collective.
  FlowState(const SystemOperator<dim> &system, const DistributedVector &owned_pressure);

  /// The same with fluxes that the caller has found, and the largest that gravity drives through a
  /// face on this rank. Collective.
  FlowState(const SystemOperator<dim> &system, const DistributedVector &owned_pressure,
            std::vector<double> face_fluxes, double gravity_flux);

  /// Closes the balance at given pressures in `fluxes`, and finds what follows. Collective.
  void evaluate_balance();

  /// With its ghost entries, which a plain copy lacks. Collective.
  std::shared_ptr<FlowState> clone() const;

  /// For fluxes that no equation of the pressure stands behind. Collective.
  void take_outflows_as_reactions();

  /// Writes what the volumes' outflows lack, and returns the largest relative imbalance.
  double read_deficit(DistributedVector &deficit) const {
    deficit.equ(-1., imbalance);
    deficit.zero_out_ghost_values();
    return max_relative_imbalance;
  }

  /// Where rounding hides all inflow from the pressure, any rate counts as the whole throughput.
  double relative_to_throughput(double rate) const {
    return !is_driven || rate == 0 ? 0. : rate / (throughput > 0 ? throughput : rate);
  }

  /// What each owned volume gets from sources, wells and storage, and from each well.
  std::vector<double> volume_rates() const { return discretization.volume_rates(withdrawals); }
  std::vector<WellShare> well_shares() const;

  /// By well.
  std::vector<WellResult> wells() const;

  double factor(unsigned int cell) const { return scaling.factor(cell); }

  /// -Λ(∇p - ρg) in an owned or ghost cell.
  Tensor<1, dim> velocity(unsigned int cell, const Point<dim> &x,
                          const Tensor<1, dim> &gradient) const;

  const std::shared_ptr<const Discretization<dim>> shared_discretization;
  const Discretization<dim> &discretization;
  const DualData<dim> &data;
  const CellScaling scaling;
  DistributedVector pressure, multiplier, imbalance;
  /// What the solver found below the last digit of the pressure, with all entries set.
  std::optional<DistributedVector> lost_digits;
  std::vector<double> fluxes;
  Withdrawals withdrawals;
  /// Whether the fluxes are not those of the pressure's gradient.
  bool is_equilibrated = false;
  /// By boundary number, once they have been asked for.
  mutable std::optional<std::vector<double>> reactions;
  double throughput = 0;
  double max_relative_imbalance = 0;

private:
  /// The throughput when only gravity acts.
  double least_throughput = 0;
  bool is_driven = true;

  FlowState(const SystemOperator<dim> &system, const DistributedVector &owned_pressure,
            double gravity_flux);
};

/// The lowest and highest given pressure in each component, those of leaks, bores and storage
/// included; infinite if it has none. Collective.
struct PressureRanges {
  std::vector<double> lowest, highest;
};
template <int dim>
PressureRanges given_pressure_ranges(const Discretization<dim> &discretization,
                                     const DistributedVector &pressure,
                                     const CellScaling &scaling = {});

/// The middle of each of those ranges, or 0. Collective.
template <int dim>
std::vector<double> middle_pressures(const SystemOperator<dim> &system) {
  const DualData<dim> &data = system.data;
  DistributedVector given(data.dofs);
  data.distribute(given, false);
  const PressureRanges ranges =
      given_pressure_ranges(*system.discretization, given, system.scaling);
  std::vector<double> middles;
  for (std::size_t part = 0; part < ranges.lowest.size(); ++part)
    middles.push_back(
        std::isfinite(ranges.lowest[part]) ? (ranges.lowest[part] + ranges.highest[part]) / 2 : 0.);
  return middles;
}

/// Shape values and reference gradients at fixed points, to evaluate a pressure cell by cell.
template <int dim>
class PressureEvaluator {
public:
  PressureEvaluator(const DualData<dim> &data, const std::vector<Point<dim>> &unit_points);

  void reinit(unsigned int cell, const DistributedVector &pressure);

  double value(unsigned int q) const { return level + results[q * (dim + 1) + dim]; }
  Tensor<1, dim> reference_gradient(unsigned int q) const {
    Tensor<1, dim> gradient;
    for (unsigned int d = 0; d < dim; ++d)
      gradient[d] = results[q * (dim + 1) + d];
    return gradient;
  }
  Tensor<1, dim> gradient(unsigned int q) const {
    return reference_gradient(q) * mapped.inverse_jacobian(q);
  }

  Tensor<1, dim> shape_gradient(unsigned int i, unsigned int q) const {
    Tensor<1, dim> gradient;
    for (unsigned int d = 0; d < dim; ++d)
      gradient[d] = table[(q * (dim + 1) + d) * differences.size() + i];
    return gradient;
  }

  MappedPoints<dim> mapped;

private:
  const DualData<dim> *data;
  DenseKernels kernels;
  std::vector<double> table, differences, results;
  double level = 0;
};

} // namespace dualflux::internal
