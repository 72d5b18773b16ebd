#pragma once

#include "fields/equilibration.h"
#include "solvers/flux_closure.h"

namespace dualflux::internal {

/// Takes a state from the fluxes of Galerkin's pressure to fluxes that balance to rounding: first
/// cell by cell, and then for what is left. All calls are collective.
template <int dim>
class FluxBalancer {
public:
  /// With `may_factorize`, the direct solver takes over if the iteration fails.
  FluxBalancer(std::shared_ptr<const Discretization<dim>> discretization, SolverType type,
               bool may_factorize, IterationSettings::Multigrid multigrid);

  const Equilibration<dim> equilibration;

  /// The step after Equilibration::apply(). Returns the number of iterations.
  /// @throws SolverError if it leaves more than rounding.
  unsigned int close(FlowState<dim> &state);

  /// Roughly the least fluxes that give the volumes these outflows, beside those of a state.
  std::vector<double> least_fluxes(DistributedVector outflows, const FlowState<dim> &state);

  /// Σ flux² / conductance over the interior faces, and Σ conductance.
  double dissipation(const std::vector<double> &fluxes) const;
  double total_conductance() const { return conductance_sum; }

private:
  /// Returns the imbalance that is left.
  double close_with_present_solver(FlowState<dim> &state, unsigned int &n_iterations);
  double harmless_drop(const FlowState<dim> &state) const;

  /// Of `term(face, conductance)`.
  template <typename Term>
  double sum_over_interior_faces(const Term &term) const;

  const std::shared_ptr<const Discretization<dim>> discretization;
  const DualData<dim> &data;
  const bool may_factorize;
  const IterationSettings::Multigrid multigrid;
  std::unique_ptr<FluxClosure<dim>> closure;
  const double conductance_sum;
};

} // namespace dualflux::internal
