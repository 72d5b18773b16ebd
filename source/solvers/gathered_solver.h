#pragma once

#include "assembly/system_operator.h"
#include "base/sparse_lu.h"

namespace dualflux::internal {

/// Gathers the block system on rank 0 and factorises it there. All calls are collective.
template <int dim>
class GatheredSolver {
public:
  /// Without multipliers it solves the Galerkin system.
  GatheredSolver(const DualData<dim> &data, bool with_multipliers)
      : data(data), with_multipliers(with_multipliers) {}

  /// Takes this rank's entries, with the volumes numbered after all the unknowns. Rows and
  /// columns of constrained unknowns and of volumes without multiplier are dropped.
  /// `pairs` is as in LinearSystem::eliminated_pairs().
  void factorize(std::vector<MatrixEntry> entries, const Components &components,
                 const std::vector<unsigned int> &pairs);

  /// Solves for a consistent right-hand side, with zeros in the dropped entries.
  void solve(SystemVector &solution, const SystemVector &load) const;

private:
  void number_rows(const Components &components, const std::vector<unsigned int> &pairs);

  const DualData<dim> &data;
  const bool with_multipliers;
  /// The owned unknowns and volumes that stay in the system.
  std::array<std::vector<unsigned int>, 2> kept;
  /// On rank 0: the row of each global index, the rows of each rank, and the null vectors.
  std::vector<unsigned int> rows;
  std::map<unsigned int, std::vector<unsigned int>> rows_of_rank;
  std::vector<int> null_groups;
  std::size_t n_pressure_rows = 0;
  SparseLu lu;
};

[[noreturn]] void refuse_dependent_constraints();

} // namespace dualflux::internal
