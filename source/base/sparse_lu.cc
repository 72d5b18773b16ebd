#include "base/sparse_lu.h"

#include "base/message.h"
#include "base/scattered.h"

#include <Eigen/SparseCore>
#include <umfpack.h>

#include <algorithm>
#include <array>
#include <map>

namespace dualflux::internal {

namespace {

using LuMatrix = Eigen::SparseMatrix<double, Eigen::ColMajor, SuiteSparse_long>;

/// Shows a list of entries to Eigen without copying it.
struct EntryCursor {
  const MatrixEntry *entry;
  SuiteSparse_long row() const { return static_cast<SuiteSparse_long>(entry->row); }
  SuiteSparse_long col() const { return static_cast<SuiteSparse_long>(entry->column); }
  double value() const { return entry->value; }
  const EntryCursor *operator->() const { return this; }
  void operator++() { ++entry; }
  bool operator==(const EntryCursor &other) const { return entry == other.entry; }
  bool operator!=(const EntryCursor &other) const { return entry != other.entry; }
};

/// Scales that give the definite block a unit diagonal and each constraint unit norm. A scale of 0
/// marks a constraint that vanishes to rounding.
std::vector<double> equilibrate(const LuMatrix &matrix, Eigen::Index n_definite) {
  std::vector<double> scales(matrix.cols());
  for (Eigen::Index j = 0; j < n_definite; ++j) {
    const double diagonal = matrix.coeff(j, j);
    if (!(diagonal > 0) || !std::isfinite(diagonal))
      refuse("The stiffness block has ", diagonal,
             " on its diagonal, which must be positive. Assemble it before the factorisation, "
             "with the constraints that the DualMesh has.");
    scales[j] = 1 / std::sqrt(diagonal);
  }
  for (Eigen::Index j = n_definite; j < matrix.cols(); ++j) {
    double squares = 0;
    double softest = 0;
    for (LuMatrix::InnerIterator entry(matrix, j); entry && entry.row() < n_definite; ++entry) {
      squares += std::pow(entry.value() * scales[entry.row()], 2);
      softest = std::max(softest, scales[entry.row()]);
    }
    scales[j] = std::sqrt(squares) * softest > 1e-12 ? 1 / std::sqrt(squares) : 0.;
  }
  return scales;
}

/// Adds to the diagonal at the stiffest unknown of each null group. For a consistent right-hand
/// side that unknown becomes zero, and no equation is lost.
void remove_null_vectors(LuMatrix &matrix, Eigen::Index n_definite, const std::vector<int> &groups,
                         const std::vector<double> &scales) {
  std::map<int, Eigen::Index> anchors;
  for (Eigen::Index j = 0; j < matrix.cols(); ++j)
    if (groups[j] >= 0) {
      Eigen::Index &anchor = anchors.try_emplace(groups[j], j).first->second;
      if (scales[j] < scales[anchor])
        anchor = j;
    }
  for (const auto &[group, j] : anchors)
    matrix.coeffRef(j, j) += j < n_definite ? 1 : -1;
  matrix.makeCompressed();
}

/// Where each unknown has its own constraint, as at degree 1, the rows [B 0; A Bᵀ] have no zeros on
/// their diagonal. Pivoting round those would fill the factors. Returns whether it swapped them so.
bool put_constraints_first(LuMatrix &matrix, Eigen::Index n_definite) {
  if (matrix.cols() != 2 * n_definite)
    return false;
  Eigen::PermutationMatrix<Eigen::Dynamic, Eigen::Dynamic, SuiteSparse_long> swap(matrix.cols());
  for (Eigen::Index j = 0; j < n_definite; ++j) {
    if (!(matrix.coeff(n_definite + j, j) > 0))
      return false;
    swap.indices()[j] = n_definite + j;
    swap.indices()[n_definite + j] = j;
  }
  matrix = LuMatrix(swap * matrix);
  return true;
}

bool has_same_pattern(const LuMatrix &a, const LuMatrix &b) {
  return a.cols() == b.cols() && a.nonZeros() == b.nonZeros() &&
         std::equal(a.outerIndexPtr(), a.outerIndexPtr() + a.cols(), b.outerIndexPtr()) &&
         std::equal(a.innerIndexPtr(), a.innerIndexPtr() + a.nonZeros(), b.innerIndexPtr());
}

void check_umfpack(SuiteSparse_long status) {
  if (status == UMFPACK_ERROR_out_of_memory)
    throw SolverError("The direct solver ran out of memory. Use the iterative solver.");
  if (status < 0)
    throw SolverError(
        concatenate("UMFPACK failed with status ", status, ". Try the iterative solver."));
}

} // namespace

struct SparseLu::Factors {
  LuMatrix matrix;
  std::vector<double> scales;
  std::array<double, UMFPACK_CONTROL> control = {};
  void *symbolic = nullptr;
  void *numeric = nullptr;
  bool has_swapped_rows = false;
};

SparseLu::SparseLu() : factors(std::make_unique<Factors>()) {
  umfpack_dl_defaults(factors->control.data());
  factors->control[UMFPACK_STRATEGY] = UMFPACK_STRATEGY_SYMMETRIC;
  factors->control[UMFPACK_ORDERING] = UMFPACK_ORDERING_CHOLMOD;
  factors->control[UMFPACK_SCALE] = UMFPACK_SCALE_NONE;
}

SparseLu::~SparseLu() {
  umfpack_dl_free_numeric(&factors->numeric);
  umfpack_dl_free_symbolic(&factors->symbolic);
}

bool SparseLu::factorize(std::vector<MatrixEntry> entries, std::size_t n_definite,
                         const std::vector<int> &null_groups, bool is_rank_in_doubt) {
  auto &[kept, scales, control, symbolic, numeric, has_swapped_rows] = *factors;
  umfpack_dl_free_numeric(&numeric);
  const auto n = static_cast<Eigen::Index>(null_groups.size());
  if (n == 0)
    return true;
  for (Eigen::Index j = 0; j < n; ++j)
    if (null_groups[j] >= 0)
      entries.push_back({static_cast<std::uint64_t>(j), static_cast<std::uint64_t>(j), 0.});
  LuMatrix matrix(n, n);
  matrix.setFromTriplets(EntryCursor{entries.data()}, EntryCursor{entries.data() + entries.size()});
  entries = std::vector<MatrixEntry>();

  scales = equilibrate(matrix, static_cast<Eigen::Index>(n_definite));
  // The one volume of a whole closed component has no interior face, and its anchor settles it.
  for (Eigen::Index j = 0; j < n; ++j)
    if (scales[j] == 0 && (null_groups[j] < 0 ||
                           std::count(null_groups.begin(), null_groups.end(), null_groups[j]) > 1))
      return false;
  for (Eigen::Index j = 0; j < n; ++j)
    for (LuMatrix::InnerIterator entry(matrix, j); entry; ++entry)
      entry.valueRef() *= scales[j] * scales[entry.row()];
  remove_null_vectors(matrix, static_cast<Eigen::Index>(n_definite), null_groups, scales);
  has_swapped_rows = put_constraints_first(matrix, static_cast<Eigen::Index>(n_definite));

  if (!has_same_pattern(matrix, kept))
    umfpack_dl_free_symbolic(&symbolic);
  kept.swap(matrix);
  std::array<double, UMFPACK_INFO> info = {};
  if (symbolic == nullptr)
    check_umfpack(umfpack_dl_symbolic(n, n, kept.outerIndexPtr(), kept.innerIndexPtr(),
                                      kept.valuePtr(), &symbolic, control.data(), info.data()));
  const auto status =
      umfpack_dl_numeric(kept.outerIndexPtr(), kept.innerIndexPtr(), kept.valuePtr(), symbolic,
                         &numeric, control.data(), info.data());
  check_umfpack(status);
  return status == UMFPACK_OK && (!is_rank_in_doubt || has_full_rank(n_definite));
}

/// UMFPACK's RCOND is only the ratio of two pivots: contrast makes it tiny for a regular matrix,
/// and pivoting can hide a singular one. So this takes random multipliers, and solves for them
/// again from their forces. A dependent combination of them has no force, and does not come back.
bool SparseLu::has_full_rank(std::size_t n_definite) const {
  const LuMatrix &matrix = factors->matrix;
  const Eigen::Index n_multipliers = matrix.cols() - static_cast<Eigen::Index>(n_definite);
  Eigen::VectorXd known = Eigen::VectorXd::Zero(matrix.cols());
  for (Eigen::Index i = matrix.cols() - n_multipliers; i < matrix.cols(); ++i)
    known[i] = scattered(i);
  const Eigen::VectorXd load = matrix * known;
  Eigen::VectorXd found(load.size());
  solve_scaled(found.data(), load.data());
  return n_multipliers == 0 || (found - known).tail(n_multipliers).lpNorm<Eigen::Infinity>() < 1e-4;
}

void SparseLu::solve_scaled(double *solution, const double *load) const {
  const LuMatrix &matrix = factors->matrix;
  check_umfpack(umfpack_dl_solve(UMFPACK_A, matrix.outerIndexPtr(), matrix.innerIndexPtr(),
                                 matrix.valuePtr(), solution, load, factors->numeric,
                                 factors->control.data(), nullptr));
}

void SparseLu::solve(std::vector<double> &vector) const {
  if (vector.empty())
    return;
  std::vector<double> load(vector.size());
  for (std::size_t i = 0; i < load.size(); ++i)
    load[i] = factors->scales[i] * vector[i];
  if (factors->has_swapped_rows)
    std::rotate(load.begin(), load.begin() + static_cast<std::ptrdiff_t>(load.size() / 2),
                load.end());
  solve_scaled(vector.data(), load.data());
  for (std::size_t i = 0; i < load.size(); ++i)
    vector[i] *= factors->scales[i];
}

} // namespace dualflux::internal
