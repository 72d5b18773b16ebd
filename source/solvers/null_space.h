#pragma once

// In a closed component the system has the null vectors of constant p and constant λ.

#include "assembly/system_operator.h"

namespace dualflux::internal {

/// Makes a right-hand side of the pressure block or the multiplier block add up to zero wherever
/// it must. Returns the largest sum removed, relative to the sum of magnitudes. Collective.
template <int dim>
double make_dof_load_consistent(const DualData<dim> &data, DistributedVector &load);
template <int dim>
double make_volume_load_consistent(const DualData<dim> &data, DistributedVector &load);

/// Gives p and λ zero mean wherever they are fixed only up to a constant, applies the
/// constraints, and updates the ghost entries. Collective.
template <int dim>
void normalize_solution(const DualData<dim> &data, DistributedVector &pressure,
                        DistributedVector &multiplier);

/// Reads a user's right-hand side, without the rows of constrained unknowns and of volumes
/// without multiplier. Refuses one that has no solution. Collective.
template <int dim>
void prepare_right_hand_side(const DualData<dim> &data, SystemVector &load);

/// Zeroes the entries of constrained unknowns and of volumes without multiplier.
template <int dim>
void clear_constrained_entries(const DualData<dim> &data, SystemVector &vector);

} // namespace dualflux::internal
