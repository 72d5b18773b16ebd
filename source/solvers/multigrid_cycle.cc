#include "solvers/multigrid_cycle.h"

#include "base/communicator.h"

namespace dualflux::internal {

namespace {

/// Coarsening ends above this only where the matrix is nearly diagonal.
constexpr GlobalIndex max_dense_level = 200;

/// Sweeps stop at a rank's boundary. They still converge if the diagonal there grows by half of
/// what is cut (Baker, Falgout, Kolev and Yang, 2011). The halo takes the difference.
void strengthen_cut_rows(MultigridLevel &level) {
  CompactRows halo;
  for (std::size_t h = 0; h < level.halo_rows.size(); ++h) {
    double cut = 0;
    for (unsigned int k = level.halo.starts[h]; k < level.halo.starts[h + 1]; ++k) {
      halo.add(level.halo.columns[k], level.halo.values[k]);
      cut += std::abs(level.halo.values[k]) / 2;
    }
    if (double &diagonal = level.diagonal[level.halo_rows[h]]; cut > diagonal / 3) {
      diagonal += cut;
      halo.add(level.halo_rows[h], -cut);
    }
    halo.close_row();
  }
  level.halo = std::move(halo);
}

} // namespace

MultigridCycle::MultigridCycle(std::vector<MultigridLevel> hierarchy) : levels(hierarchy.size()) {
  if (hierarchy.back().layout->size() <= max_dense_level)
    factorize_last(hierarchy.back());
  for (std::size_t index = 0; index < levels.size(); ++index) {
    Level &level = levels[index];
    static_cast<MultigridLevel &>(level) = std::move(hierarchy[index]);
    strengthen_cut_rows(level);
    level.inverse_diagonal = std::exchange(level.diagonal, {});
    for (double &entry : level.inverse_diagonal)
      entry = entry > 0 ? 1 / entry : 0.;
    level.solution.reinit(level.layout);
    level.residual.resize(level.inverse_diagonal.size());
    if (index > 0)
      level.load.reinit(level.layout);
  }
}

void MultigridCycle::factorize_last(const MultigridLevel &level) {
  const Partitioner &layout = *level.layout;
  const auto n = static_cast<Eigen::Index>(layout.size());
  std::vector<double> entries(n * n, 0.);
  auto matrix = Eigen::MatrixXd::Map(entries.data(), n, n);
  const auto at = [&](unsigned int i, unsigned int j) -> double & {
    return matrix(layout.local_to_global(i), layout.local_to_global(j));
  };
  for (unsigned int i = 0; i < level.diagonal.size(); ++i) {
    at(i, i) = level.diagonal[i];
    for (unsigned int k = level.lower.starts[i]; k < level.lower.starts[i + 1]; ++k)
      at(i, level.lower.columns[k]) = at(level.lower.columns[k], i) = level.lower.values[k];
  }
  for (std::size_t h = 0; h < level.halo_rows.size(); ++h)
    for (unsigned int k = level.halo.starts[h]; k < level.halo.starts[h + 1]; ++k)
      at(level.halo_rows[h], level.halo.columns[k]) = level.halo.values[k];
  Communicator(layout.get_mpi_communicator()).reduce(entries, MPI_SUM);

  if (n == 0 || !(matrix.diagonal().minCoeff() > 0))
    return;
  scales = matrix.diagonal().cwiseSqrt().cwiseInverse();
  factors.compute(scales.asDiagonal() * matrix * scales.asDiagonal());
  if (!(factors.matrixLU().diagonal().cwiseAbs().minCoeff() > 0))
    scales.resize(0);
}

void MultigridCycle::solve_last(const double *load) const {
  const Level &level = levels.back();
  const Partitioner &layout = *level.layout;
  std::vector<double> all(scales.size(), 0.);
  for (unsigned int i = 0; i < layout.locally_owned_size(); ++i)
    all[layout.local_to_global(i)] = load[i];
  Communicator(layout.get_mpi_communicator()).reduce(all, MPI_SUM);
  const Eigen::VectorXd solution = scales.cwiseProduct(
      factors.solve(scales.cwiseProduct(Eigen::VectorXd::Map(all.data(), scales.size()))));
  for (unsigned int i = 0; i < layout.locally_owned_size(); ++i)
    level.solution.local_element(i) = solution[layout.local_to_global(i)];
}

void MultigridCycle::subtract_halo(const Level &level) {
  level.solution.update_ghost_values();
  const double *x = level.solution.begin();
  for (std::size_t h = 0; h < level.halo_rows.size(); ++h)
    for (unsigned int k = level.halo.starts[h]; k < level.halo.starts[h + 1]; ++k)
      level.residual[level.halo_rows[h]] -= level.halo.values[k] * x[level.halo.columns[k]];
}

/// From zero, x = (D + L)⁻¹ b leaves the residual -Lᵀx.
void MultigridCycle::descend(std::size_t index, const double *load) const {
  const Level &level = levels[index];
  const std::size_t n = level.residual.size();
  double *x = level.solution.begin();
  double *residual = level.residual.data();
  const unsigned int *columns = level.lower.columns.data();
  const double *values = level.lower.values.data();
  for (std::size_t i = 0; i < n; ++i) {
    const unsigned int first = level.lower.starts[i], last = level.lower.starts[i + 1];
    double sum = load[i];
    for (unsigned int k = first; k < last; ++k)
      sum -= values[k] * x[columns[k]];
    const double value = x[i] = sum * level.inverse_diagonal[i];
    residual[i] = 0;
    for (unsigned int k = first; k < last; ++k)
      residual[columns[k]] -= values[k] * value;
  }
  if (index + 1 == levels.size())
    return;

  subtract_halo(level);
  DistributedVector &coarse = levels[index + 1].load;
  double *sums = (coarse = 0).begin();
  const CompactRows &rows = level.interpolation;
  for (std::size_t i = 0; i < n; ++i) {
    const double value = residual[i];
    for (unsigned int k = rows.starts[i]; k < rows.starts[i + 1]; ++k)
      sums[rows.columns[k]] += rows.values[k] * value;
  }
  coarse.compress(dealii::VectorOperation::add);
}

/// x = (D + Lᵀ)⁻¹ (b - L x)
void MultigridCycle::ascend(std::size_t index, const double *load) const {
  const Level &level = levels[index];
  const std::size_t n = level.residual.size();
  double *x = level.solution.begin();
  double *residual = level.residual.data();
  if (index + 1 < levels.size()) {
    levels[index + 1].solution.update_ghost_values();
    const double *coarse = levels[index + 1].solution.begin();
    const CompactRows &rows = level.interpolation;
    for (std::size_t i = 0; i < n; ++i) {
      double sum = x[i];
      for (unsigned int k = rows.starts[i]; k < rows.starts[i + 1]; ++k)
        sum += rows.values[k] * coarse[rows.columns[k]];
      x[i] = sum;
    }
  }
  std::copy_n(load, n, residual);
  subtract_halo(level);

  const unsigned int *columns = level.lower.columns.data();
  const double *values = level.lower.values.data();
  for (std::size_t i = n; i-- > 0;) {
    const unsigned int first = level.lower.starts[i], last = level.lower.starts[i + 1];
    double sum = 0;
    for (unsigned int k = first; k < last; ++k)
      sum += values[k] * x[columns[k]];
    const double value = x[i] = (residual[i] - sum) * level.inverse_diagonal[i];
    for (unsigned int k = last; k-- > first;)
      residual[columns[k]] -= values[k] * value;
  }
}

void MultigridCycle::scaled_vmult(DistributedVector &result, double factor,
                                  const DistributedVector &load) const {
  const auto load_of = [&](std::size_t index) {
    return index == 0 ? load.begin() : std::as_const(levels[index].load).begin();
  };
  const std::size_t n_smoothed = levels.size() - (scales.size() > 0 ? 1 : 0);
  for (std::size_t index = 0; index < n_smoothed; ++index)
    descend(index, load_of(index));
  if (n_smoothed < levels.size())
    solve_last(load_of(n_smoothed));
  for (std::size_t index = n_smoothed; index-- > 0;)
    ascend(index, load_of(index));
  std::transform(levels[0].solution.begin(), levels[0].solution.end(), result.begin(),
                 [factor](double value) { return factor * value; });
}

} // namespace dualflux::internal
