#pragma once

#include "assembly/discretization.h"

#include <deal.II/lac/la_parallel_block_vector.h>

namespace dualflux::internal {

/// The pressure block and the multiplier block.
using SystemVector = dealii::LinearAlgebra::distributed::BlockVector<double>;

template <int dim>
void reinit_system_vector(SystemVector &vector, const DualData<dim> &data) {
  vector.reinit(2);
  vector.block(0).reinit(data.dofs);
  vector.block(1).reinit(data.volumes);
  vector.collect_sizes();
}

/// Whether an operation includes gravity, sources and the values on the boundary.
enum class Data { included, left_out };

/// A factor on the mobility and a density for each owned cell, as two-phase flow needs them.
/// Empty lists stand for the model's own values.
struct CellScaling {
  std::vector<double> mobility_factors;
  std::vector<double> densities;

  double factor(unsigned int cell) const {
    return mobility_factors.empty() ? 1. : mobility_factors[cell];
  }
  double density(unsigned int cell, double of_model) const {
    return densities.empty() ? of_model : densities[cell];
  }
};

/// Applies the blocks A and B cell by cell.
///
/// Pressures enter as differences within each cell, so rounding scales with the flux and not with
/// the pressure level. All calls are collective.
template <int dim>
class SystemOperator {
public:
  explicit SystemOperator(std::shared_ptr<const Discretization<dim>> discretization);

  /// result = [A Bᵀ; B 0] x, with zeros for constrained unknowns and volumes without multiplier.
  void vmult(SystemVector &result, const SystemVector &x) const;

  /// Single blocks of vmult(). Null inputs count as zero, and null outputs are skipped.
  void apply(const DistributedVector *pressure, const DistributedVector *multiplier,
             DistributedVector *dof_result, DistributedVector *volume_result,
             Data with = Data::left_out) const;

  /// The right-hand side minus the matrix times x.
  void residual(SystemVector &result, const SystemVector &x) const;

  /// The flux through every face, from its inside to its outside. Faces of given pressure have
  /// their integrated flux, not yet the conservative one.
  std::vector<double> face_fluxes(const DistributedVector &pressure, Data with) const;

  /// The part of face_fluxes() that gravity drives.
  std::vector<double> gravity_fluxes() const;

  double factor(unsigned int cell) const { return scaling.factor(cell); }
  double density(unsigned int cell) const {
    return scaling.density(cell, discretization.model.density);
  }

  const std::shared_ptr<const Discretization<dim>> shared_discretization;
  const Discretization<dim> &discretization;
  const DualData<dim> &data;
  CellScaling scaling;

private:
  const double *prepare_pressure(const DistributedVector &pressure, Data with) const;
  const double *prepare_multiplier(const DistributedVector &multiplier) const;
  void clear_free_volumes(DistributedVector &vector) const;
  void read_differences(const double *pressure, unsigned int cell, double *differences) const;
  void edge_fluxes(unsigned int cell, const double *differences, Data with, double *fluxes) const;
  double side_flux(const SideFlux &side, const double *pressure, Data with) const;
  void apply_cells(const double *pressure, const double *multiplier, double *dof_result,
                   double *volume_result, Data with) const;
  void apply_sides(const double *pressure, const double *multiplier, double *dof_result,
                   double *volume_result, Data with) const;

  std::vector<unsigned int> free_volumes;
  mutable DistributedVector pressure_work, multiplier_work;
};

} // namespace dualflux::internal
