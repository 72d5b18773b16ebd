#pragma once

// What the packaged multigrids need to take a matrix.

#include "solvers/multigrid.h"

namespace dualflux::internal {

/// Calls `add(row, columns, values)` for every row, in global numbers.
template <typename Index, typename Adder>
void for_each_global_row(const Lists<Weighted> &rows, const std::vector<MatrixEntry> &further,
                         const Partitioner &layout, const Adder &add) {
  std::vector<Index> columns;
  std::vector<double> values;
  for (unsigned int i = 0; i < rows.size(); ++i) {
    columns.clear();
    values.clear();
    for (const Weighted &entry : rows[i]) {
      columns.push_back(static_cast<Index>(layout.local_to_global(entry.index)));
      values.push_back(entry.weight);
    }
    if (!columns.empty())
      add(static_cast<Index>(layout.local_to_global(i)), columns, values);
  }
  for (const MatrixEntry &entry : further) {
    columns = {static_cast<Index>(entry.column)};
    values = {entry.value};
    add(static_cast<Index>(entry.row), columns, values);
  }
}

/// Throws on all ranks if a library's status is not 0 on any.
inline void check_status(const Partitioner &layout, int status, const char *step) {
  if (const double worst = Communicator(layout.get_mpi_communicator()).max(std::abs(status));
      worst > 0)
    throw SolverError(concatenate(
        step, " failed with status ", worst,
        ". Check the scale of the mobility, or try the other multigrid or the direct solver."));
}

} // namespace dualflux::internal
