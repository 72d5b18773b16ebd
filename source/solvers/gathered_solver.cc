#include "solvers/gathered_solver.h"

namespace dualflux::internal {

void refuse_dependent_constraints() {
  refuse("The balances of the control volumes are dependent, or no function of this degree can "
         "meet them all. Use fewer or larger control volumes, or a higher degree.");
}

namespace {
struct GatheredRow {
  std::uint64_t global;
  unsigned int rank;
  int null_group;
};
} // namespace

template <int dim>
void GatheredSolver<dim>::number_rows(const Components &components,
                                      const std::vector<unsigned int> &pairs) {
  kept = {};
  rows_of_rank.clear();
  null_groups.clear();
  const std::uint64_t n_dofs = data.dofs->size();
  const unsigned int rank = data.communicator.rank();
  std::array<std::vector<GatheredRow>, 2> mine;
  for (unsigned int i = 0; i < data.n_owned_dofs(); ++i)
    if (data.dof_kinds[i] == DofKind::free) {
      const auto part = static_cast<int>(components.of_dof[i]);
      kept[0].push_back(i);
      mine[0].push_back(
          {data.dofs->local_to_global(i), rank, components[part].is_closed ? 2 * part : -1});
    }
  for (unsigned int v = 0; v < data.n_owned_volumes() && with_multipliers; ++v)
    if (data.volume_kinds[v] == VolumeKind::constrained) {
      const auto part = static_cast<int>(components.of_volume[v]);
      kept[1].push_back(v);
      mine[1].push_back({n_dofs + data.volumes->local_to_global(v), rank,
                         components[part].is_fully_constrained ? 2 * part + 1 : -1});
    }

  const std::uint64_t first_pair = n_dofs + data.volumes->size();
  if (rank == 0)
    rows.assign(first_pair + 2 * pairs.size(), no_index);
  for (unsigned int b = 0; b < 2; ++b) {
    n_pressure_rows = null_groups.size();
    for (const GatheredRow &row : data.communicator.gather(std::move(mine[b]))) {
      rows[row.global] = null_groups.size();
      rows_of_rank[row.rank].push_back(rows[row.global]);
      null_groups.push_back(row.null_group);
    }
    for (std::size_t i = 0; i < pairs.size() && rank == 0 && (b == 0 || with_multipliers); ++i) {
      const Component &part = components[pairs[i]];
      rows[first_pair + 2 * i + b] = null_groups.size();
      null_groups.push_back((b == 0 ? part.is_closed : part.is_fully_constrained)
                                ? static_cast<int>(2 * pairs[i] + b)
                                : -1);
    }
  }
}

template <int dim>
void GatheredSolver<dim>::factorize(std::vector<MatrixEntry> entries, const Components &components,
                                    const std::vector<unsigned int> &pairs) {
  number_rows(components, pairs);
  entries = data.communicator.gather(std::move(entries));
  data.communicator.together([&] {
    std::size_t n_kept = 0;
    for (const MatrixEntry &entry : entries)
      if (rows[entry.row] != no_index && rows[entry.column] != no_index)
        entries[n_kept++] = {rows[entry.row], rows[entry.column], entry.value};
    entries.resize(n_kept);
    if (lu.factorize(std::move(entries), n_pressure_rows, null_groups, data.has_chosen_volumes))
      return;
    if (data.has_chosen_volumes)
      refuse_dependent_constraints();
    throw SolverError("The block system is singular. Check that all its blocks are assembled, and "
                      "that the contrast in mobility is below 1e15.");
  });
}

template <int dim>
void GatheredSolver<dim>::solve(SystemVector &solution, const SystemVector &load) const {
  std::vector<double> mine;
  for (unsigned int b = 0; b < 2; ++b)
    for (const unsigned int i : kept[b])
      mine.push_back(load.block(b).local_element(i));
  auto messages = data.communicator.template exchange<double>({{0U, std::move(mine)}});

  data.communicator.together([&] {
    std::vector<double> vector(null_groups.size());
    for (const auto &[rank, its_rows] : rows_of_rank)
      for (std::size_t i = 0; i < its_rows.size(); ++i)
        vector[its_rows[i]] = messages[rank][i];
    lu.solve(vector);
    for (const auto &[rank, its_rows] : rows_of_rank)
      for (std::size_t i = 0; i < its_rows.size(); ++i)
        messages[rank][i] = vector[its_rows[i]];
  });

  mine = std::move(data.communicator.exchange(std::move(messages))[0]);
  solution = 0;
  auto value = mine.begin();
  for (unsigned int b = 0; b < 2; ++b)
    for (const unsigned int i : kept[b])
      solution.block(b).local_element(i) = *value++;
}

template class GatheredSolver<2>;
template class GatheredSolver<3>;

} // namespace dualflux::internal
