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

/// Visits the blocks of A that some terms have on this rank, once the stiffness is integrated.
template <int dim>
void for_each_stiffness_block(const SystemOperator<dim> &system, const TermList &terms,
                              const BlockVisitor &visit);

/// Visits the blocks of B that some terms have on this rank.
template <int dim>
void for_each_flux_block(const SystemOperator<dim> &system, const TermList &terms,
                         const BlockVisitor &visit);

/// The columns that some unknowns stand for once the constraints are applied.
template <int dim>
std::vector<GlobalIndex> condensed_columns(const DualData<dim> &data, Range<unsigned int> dofs);

/// Values at some unknowns, as values in those columns.
template <int dim>
std::vector<std::pair<std::uint64_t, double>>
condensed_row(const DualData<dim> &data, Range<unsigned int> dofs, const double *values);

} // namespace dualflux::internal
