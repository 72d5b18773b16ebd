#pragma once

#include "bounds/cube_flux_space.h"
#include "fields/flow_state.h"
#include "geometry/point_locator.h"

#include <dualflux/fields/conservative_velocity.h>

namespace dualflux::internal {

/// What a ConservativeVelocity consists of.
template <int dim>
class Reconstruction {
public:
  /// Any balanced fluxes of the same problem give a bound. By default they are the state's own; a
  /// donor may have other mobilities, with factors for the ghost cells too. Collective.
  explicit Reconstruction(std::shared_ptr<const FlowState<dim>> state,
                          const FlowState<dim> *donor = nullptr);

  /// The nodal coefficients of σ on the unit cube of an owned sub-cell.
  Eigen::VectorXd coefficients(unsigned int cell, unsigned int vertex) const;

  Tensor<1, dim> value(const Location<dim> &location) const;

  const std::shared_ptr<const FlowState<dim>> state;
  const DualData<dim> &data;
  const CubeFluxSpace<dim> space;

  dealii::Vector<double> indicators;
  double estimate = 0;
  double energy_norm = 0;
  std::string obstacle;
  std::optional<RateBounds> rate_bounds;
  Point<dim> worst_position;
  /// ‖Λ^-½ σ‖² and ‖Λ^-½ u‖² on each volume, with ghost entries.
  DistributedVector sigma_energies, velocity_energies;

private:
  struct Sums;
  void solve_patches(const FlowState<dim> &donor, Sums &sums);
  std::optional<RateBounds> bound_rate(const Sums &sums) const;

  std::vector<double> parameters;
};

} // namespace dualflux::internal
