#pragma once

#include <cstdint>
#include <memory>
#include <vector>

namespace dualflux::internal {

struct MatrixEntry {
  std::uint64_t row;
  std::uint64_t column;
  double value;
};

/// UMFPACK for a saddle-point matrix whose first unknowns form a definite block.
///
/// deal.II's wrapper can neither choose the symmetric strategy, which halves the fill, nor keep
/// the symbolic factorisation.
class SparseLu {
public:
  SparseLu();
  ~SparseLu();

  /// Sums repeated entries. Unknowns with the same `null_groups` entry from 0 up share a constant
  /// null vector; the others have -1. The symbolic phase is reused if the pattern is the same.
  /// @return False if the matrix is singular, or nearly so when `is_rank_in_doubt`.
  bool factorize(std::vector<MatrixEntry> entries, std::size_t n_definite,
                 const std::vector<int> &null_groups, bool is_rank_in_doubt);

  /// Overwrites a consistent right-hand side with a solution.
  void solve(std::vector<double> &vector) const;

private:
  bool has_full_rank(std::size_t n_definite) const;
  void solve_scaled(double *solution, const double *load) const;

  struct Factors;
  std::unique_ptr<Factors> factors;
};

} // namespace dualflux::internal
