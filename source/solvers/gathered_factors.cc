#include "solvers/gathered_factors.h"

namespace dualflux::internal {

GatheredFactors::GatheredFactors(std::vector<MatrixEntry> entries, const Partitioner &layout)
    : ranks(layout.get_mpi_communicator()) {
  entries = ranks.gather(std::move(entries));
  ranks.together([&] {
    const std::size_t n = ranks.rank() == 0 ? layout.size() : 0;
    if (!lu.factorize(std::move(entries), n, std::vector<int>(n, -1), false))
      throw SolverError(
          "The fluxes cannot be balanced. Lower the contrast in mobility below 1e15.");
  });
}

void GatheredFactors::vmult(DistributedVector &result, const DistributedVector &load) const {
  auto parts = ranks.exchange<double>({{0U, {load.begin(), load.end()}}});
  ranks.together([&] {
    std::vector<double> all;
    for (const auto &[rank, part] : parts)
      all.insert(all.end(), part.begin(), part.end());
    lu.solve(all);
    const double *next = all.data();
    for (auto &[rank, part] : parts) {
      std::copy_n(next, part.size(), part.begin());
      next += part.size();
    }
  });
  const std::vector<double> mine = std::move(ranks.exchange(std::move(parts))[0]);
  std::copy(mine.begin(), mine.end(), result.begin());
}

std::vector<MatrixEntry> global_entries(const Lists<Weighted> &rows, const Partitioner &layout) {
  std::vector<MatrixEntry> entries;
  entries.reserve(rows.items.size());
  for (unsigned int v = 0; v < rows.size(); ++v)
    for (const Weighted &entry : rows[v])
      entries.push_back(
          {layout.local_to_global(v), layout.local_to_global(entry.index), entry.weight});
  return entries;
}

} // namespace dualflux::internal
