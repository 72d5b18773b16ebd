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

/// Applies the blocks A and B term by term.
///
/// Pressures enter as differences within each term, so rounding scales with the flux and not with
/// the pressure level. All calls are collective.
template <int dim>
class SystemOperator {
public:
  explicit SystemOperator(std::shared_ptr<const Discretization<dim>> discretization,
                          CellScaling scaling = {});

  /// result = [A Bᵀ; B 0] x, with zeros for constrained unknowns and volumes without multiplier.
  void vmult(SystemVector &result, const SystemVector &x) const;

  /// Single blocks of vmult(). Null inputs count as zero, and null outputs are skipped.
  void apply(const DistributedVector *pressure, const DistributedVector *multiplier,
             DistributedVector *dof_result, DistributedVector *volume_result,
             Data with = Data::left_out) const;

  /// forces += A pressure, without a copy. The pressure is left with zeros at its constrained and
  /// ghost entries.
  void add_forces(DistributedVector &pressure, DistributedVector &forces) const;

  /// The right-hand side minus the matrix times x.
  void residual(SystemVector &result, const SystemVector &x) const;

  /// What gravity and the given pressures add to f through some of the terms.
  DistributedVector load_from(const TermList &terms) const;

  /// The flux through every face, from its inside to its outside. Faces of given pressure have
  /// their integrated flux, not yet the conservative one. `withdrawn` gets the other rates.
  std::vector<double> face_fluxes(const DistributedVector &pressure, Data with,
                                  Withdrawals *withdrawn = nullptr) const;

  /// The same with all data, for a pressure that has its ghost and constrained entries.
  std::vector<double> face_fluxes_as_given(const DistributedVector &pressure) const;

  /// Of a pressure that has its ghost and constrained entries.
  Withdrawals withdrawals(const DistributedVector &pressure, Data with) const;

  /// The part of face_fluxes() that gravity drives inside the domain.
  std::vector<double> gravity_fluxes() const;

  const DualData<dim> &data;
  /// Both may be replaced between calls, the first by another on the same dual mesh.
  std::shared_ptr<const Discretization<dim>> discretization;
  CellScaling scaling;

private:
  const double *prepare_pressure(const DistributedVector &pressure, Data with) const;
  const double *prepare_multiplier(const DistributedVector &multiplier) const;
  void clear_free_volumes(DistributedVector &vector) const;
  std::vector<double> sum_on_faces(const double *pressure, Data with) const;

  std::vector<unsigned int> free_volumes;
  mutable DistributedVector pressure_work, multiplier_work;
};

} // namespace dualflux::internal
