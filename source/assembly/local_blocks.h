#pragma once

#include "assembly/system_operator.h"

namespace dualflux::internal {

/// A dense part of a block of the system, in ascending global numbers and with the constraints
/// applied.
struct LocalBlock {
  std::vector<GlobalIndex> rows;

  std::vector<GlobalIndex> columns;
  std::vector<double> values;
};

using BlockVisitor = std::function<void(const LocalBlock &)>;

/// Visits the parts of A on this rank. Collective.
template <int dim>
void for_each_stiffness_block(const SystemOperator<dim> &system, const BlockVisitor &visit);

/// Visits the parts of B on this rank.
template <int dim>
void for_each_flux_block(const SystemOperator<dim> &system, const BlockVisitor &visit);

} // namespace dualflux::internal
