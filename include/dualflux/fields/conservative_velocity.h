#pragma once

#include <dualflux/fields/flow_solution.h>

#include <deal.II/lac/vector.h>

namespace dualflux {

namespace internal {
template <int dim>
class Reconstruction;
}

/// The true rate between two constant pressures lies in this interval.
struct RateBounds {
  double lower = 0;
  double upper = 0;
};

template <int dim>
struct Streamline {
  std::vector<dealii::Point<dim>> points;
  /// Since the first point.
  std::vector<double> travel_times;
};

/// A velocity σ with a continuous normal component and the divergence of the sources, and the
/// error bound that it gives.
///
/// σ comes from one small Raviart-Thomas problem per control volume, whose boundary data are the
/// solution's own fluxes. By Prager and Synge's identity, the distance of σ from -Λ(∇p - ρg) bounds
/// the energy error with no unknown constant.
///
/// On a TornMesh with corner contacts the fluxes come from a further solve that leaves the contacts
/// out, since no velocity field passes through a point.
template <int dim>
class ConservativeVelocity {
public:
  /// Collective.
  /// @throws InputError with chosen control volumes or periodicity.
  explicit ConservativeVelocity(const FlowSolution<dim> &solution);

  /// For use inside dualflux.
  explicit ConservativeVelocity(std::shared_ptr<const internal::Reconstruction<dim>> reconstruction)
      : reconstruction(std::move(reconstruction)) {}

  /// σ at a point of the reference cell of a locally owned cell.
  dealii::Tensor<1, dim> value(const CellIterator<dim> &cell,
                               const dealii::Point<dim> &unit_point) const;

  /// σ at each point; empty for a point outside the mesh. Each rank may ask for its own points, or
  /// for none. Collective.
  std::vector<std::optional<dealii::Tensor<1, dim>>>
  values_at(const std::vector<dealii::Point<dim>> &points) const;

  /// The lines that follow σ from each seed to an outlet, a sink or a standstill. All ranks pass
  /// the same seeds and get the same lines. Collective.
  std::vector<std::vector<dealii::Point<dim>>>
  streamlines(const std::vector<dealii::Point<dim>> &seeds) const;

  /// The same lines with the times that the fluid takes in the pores. Collective.
  std::vector<Streamline<dim>> streamlines(const std::vector<dealii::Point<dim>> &seeds,
                                           const Porosity<dim> &porosity) const;

  /// Up to `n` points where fluid enters, spaced by equal rates. Collective.
  std::vector<dealii::Point<dim>> inflow_seeds(unsigned int n) const;

  /// Each locally owned cell's part of the error estimate, by `active_cell_index()`.
  const dealii::Vector<double> &indicators() const;

  /// The root of the sum of squares of all indicators. It estimates ‖Λ^½ ∇(p - p_h)‖.
  double error_estimate() const;

  /// The same number where it is a guaranteed upper bound; otherwise empty.
  std::optional<double> error_bound() const;

  /// Why error_bound() is empty, as a phrase for the user.
  const std::string &obstacle_to_bound() const;

  /// Set if the bound holds and only two constant boundary pressures drive the flow.
  std::optional<RateBounds> rate_bounds() const;

  /// The centre of the cell with the largest indicator.
  dealii::Point<dim> largest_error_position() const;

  /// ‖Λ^-½ σ‖, which is the scale of the error estimate.
  double energy_norm() const;

  /// The iterations of the further solves that σ and the bounds needed, if any.
  unsigned int n_iterations() const;

private:
  std::shared_ptr<const internal::Reconstruction<dim>> reconstruction;
};

} // namespace dualflux
