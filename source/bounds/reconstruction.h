#pragma once

#include "bounds/cube_flux_space.h"
#include "fields/flow_solver.h"
#include "geometry/point_locator.h"

#include <dualflux/fields/conservative_velocity.h>

namespace dualflux::internal {

/// What a ConservativeVelocity consists of.
///
/// For any σ with the divergence of the sources, and any s that is continuous and has the given
/// boundary values, ‖Λ^½ ∇(p - p_h)‖² ≤ ‖Λ^-½ (σ - u_h)‖² + ‖Λ^½ ∇(p_h - s)‖². This is Prager and
/// Synge's identity, applied to the two orthogonal parts of the error. Without seams s = p_h.
template <int dim>
class Reconstruction {
public:
  /// σ has the face fluxes of `flux_source`. Any balanced flow of the same problem without bridges
  /// will do; it may have other mobilities. Collective.
  Reconstruction(std::shared_ptr<const FlowState<dim>> state,
                 std::shared_ptr<const FlowState<dim>> flux_source);

  /// On a torn mesh: closes a pressure's seams, and takes it as s wherever that sharpens a bound.
  /// Collective.
  void offer_pressure(const DistributedVector &pressure);

  /// Narrows the rate bounds, if there are any, by other true ones.
  void offer_rate_bounds(const RateBounds &bounds);

  /// The nodal coefficients of σ on the unit cube of an owned sub-cell.
  Eigen::VectorXd coefficients(unsigned int cell, unsigned int vertex) const;

  /// Its components there at the points of the space's rule.
  Eigen::VectorXd values_on_unit_cube(unsigned int cell, unsigned int vertex) const;

  Tensor<1, dim> value(const Location<dim> &location) const;

  const std::shared_ptr<const FlowState<dim>> state, flux_source;
  const DualData<dim> &data;
  const CubeFluxSpace<dim> space;

  dealii::Vector<double> indicators;
  double estimate = 0;
  double energy_norm = 0;
  std::string obstacle;
  std::optional<RateBounds> rate_bounds;
  /// With the barriers' parts and a margin for the quadrature: ‖Λ^-½ σ‖², and the least
  /// ‖Λ^½ (∇s - ρg)‖² of any s so far.
  double dissipation = infinity;
  double least_pressure_energy = infinity;
  Point<dim> worst_position;
  /// ‖Λ^-½ σ‖² and ‖Λ^-½ u‖² on each volume, with ghost entries.
  DistributedVector sigma_energies, velocity_energies;
  /// Of the further solves that went into it.
  unsigned int n_iterations = 0;

private:
  struct Sums;
  void solve_patches(Sums &sums);
  void set_indicators(const std::vector<double> &further_squares);
  /// Sets #pressure_drop and #rate if two constant pressures are all that drives the flow.
  void find_rate();
  void bound_rate(double sigma_squared, double pressure_energy);

  std::vector<double> parameters;
  /// For each owned cell: ‖Λ^-½ (σ - u)‖, with the terms for unresolved data.
  std::vector<double> flux_errors;
  double least_nonconformity = infinity;
  double quadrature_error = 0;
  double pressure_drop = 0;
  /// Of σ.
  double rate = 0;
};

/// Why no flow on this mesh has guaranteed bounds; empty if it may.
template <int dim>
std::string geometric_obstacle(const DualData<dim> &data) {
  if (data.torn && (data.torn->seams.has_overlaps || data.torn->seams.has_links))
    return "cells are joined by faces that do not match, or by links";
  if (data.torn && data.torn->has_interior_boundaries)
    return "a boundary lies inside the domain";
  return data.torn && data.torn->has_pinched_cells
             ? "the energy of pinched cells cannot be integrated exactly"
             : "";
}

/// The state itself, unless it has bridges or equilibrated fluxes, which no pressure's gradient
/// has. Then the flow without them, and the iterations that it took are added. Collective.
template <int dim>
std::shared_ptr<const FlowState<dim>>
flow_of_a_gradient(const std::shared_ptr<const FlowState<dim>> &state, const SolveOptions &options,
                   unsigned int &n_iterations);

} // namespace dualflux::internal
