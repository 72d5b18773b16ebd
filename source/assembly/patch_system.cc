#include "assembly/patch_system.h"

#include "base/disjoint_sets.h"

#include <unordered_map>

namespace dualflux::internal {

template <int dim>
auto PatchSystem<dim>::expand(unsigned int dof) const -> std::vector<Part> {
  const GlobalIndex global = data.dofs->local_to_global(dof);
  const auto *masters = hanging.get_constraint_entries(global);
  if (masters == nullptr)
    return {{global, 1.}};
  std::vector<Part> parts;
  parts.reserve(masters->size());
  for (const auto &[master, weight] : *masters)
    parts.push_back({master, weight});
  return parts;
}

template <int dim>
void PatchSystem<dim>::add_cell(unsigned int cell, bool is_fixed, const std::vector<double> &values,
                                const std::vector<double> &nearness) {
  for (unsigned int i = 0; i < data.dofs_per_cell; ++i) {
    const unsigned int dof = data.dofs_of(cell)[i];
    const bool is_free = data.dof_kinds[dof] == DofKind::free;
    const bool has_volume = is_free && i < data.reference.n_vertices();
    const GlobalIndex global = data.dofs->local_to_global(dof);
    for (const Part &part : expand(dof))
      if (part.index == global)
        nodes.push_back({global, has_volume ? index_of_volume(data.volumes_of(cell)[i]) : 0,
                         values[i], nearness[i], is_fixed || !is_free});
      else if (is_fixed)
        nodes.push_back({part.index, 0, NAN, infinity, true});
  }
}

template <int dim>
void PatchSystem<dim>::add_term(const LocalTerm &term, const double *stiffness,
                                const double *fluxes) {
  const std::size_t n = term.dofs.size();
  std::vector<std::vector<Part>> parts(n);
  std::transform(term.dofs.begin(), term.dofs.end(), parts.begin(),
                 [&](unsigned int dof) { return expand(dof); });
  for (std::size_t j = 0; j < n; ++j)
    for (const Part &column : parts[j]) {
      for (std::size_t i = 0; i < n && stiffness != nullptr; ++i)
        for (const Part &row : parts[i])
          if (stiffness[i * n + j] != 0)
            entries.push_back(
                {row.index, column.index, row.weight * column.weight * stiffness[i * n + j]});
      for (unsigned int l = 0; l < term.n_links && with_multipliers; ++l)
        if (const double value = column.weight * fluxes[l * n + j]; value != 0)
          for (const auto &[volume, sign] :
               {std::pair(term.links[l].from, 1.), {term.links[l].to, -1.}}) {
            entries.push_back({index_of_volume(volume), column.index, sign * value});
            entries.push_back({column.index, index_of_volume(volume), sign * value});
          }
    }
}

template <int dim>
void PatchSystem<dim>::add_row(std::vector<MatrixEntry> &list, std::array<std::uint64_t, 2> rows,
                               unsigned int cell, const double *at_dofs,
                               const double *at_vertices) const {
  for (unsigned int i = 0; i < data.dofs_per_cell; ++i)
    for (const Part &part : expand(data.dofs_of(cell)[i]))
      list.push_back({rows[0], part.index, part.weight * at_dofs[i]});
  for (unsigned int v = 0; v < data.reference.n_vertices(); ++v)
    list.push_back({rows[1], index_of_volume(data.volumes_of(cell)[v]), at_vertices[v]});
}

template <int dim>
void PatchSystem<dim>::add_load(unsigned int cell, const double *at_dofs,
                                const double *at_vertices) {
  add_row(loads, {0, 0}, cell, at_dofs, at_vertices);
}

template <int dim>
void PatchSystem<dim>::add_probe(unsigned int number, unsigned int cell, const double *at_dofs,
                                 const double *at_vertices) {
  add_row(probes, {std::uint64_t{2} * number, std::uint64_t{2} * number + 1}, cell, at_dofs,
          at_vertices);
}

template <int dim>
auto PatchSystem<dim>::merge_nodes() const -> std::map<std::uint64_t, Node> {
  std::map<std::uint64_t, Node> merged;
  for (const Node &node : nodes) {
    Node &known = merged.try_emplace(node.dof, node).first->second;
    const bool is_fixed = known.is_fixed || node.is_fixed;
    if (std::isnan(known.value))
      known = node;
    known.is_fixed = is_fixed;
  }

  std::unordered_map<std::uint64_t, unsigned int> numbers;
  for (const auto &entry : merged)
    numbers.try_emplace(entry.first, numbers.size());
  DisjointSets groups(numbers.size());
  for (const MatrixEntry &entry : entries)
    if (const auto row = numbers.find(entry.row), column = numbers.find(entry.column);
        row != numbers.end() && column != numbers.end())
      groups.unite(row->second, column->second);
  std::map<unsigned int, Node *> anchors;
  for (auto &[dof, node] : merged)
    if (Node *&anchor = anchors[groups.find(numbers[dof])];
        node.is_fixed ||
        (node.volume > 0 &&
         (anchor == nullptr || (!anchor->is_fixed && node.nearness < anchor->nearness))))
      anchor = &node;
  for (const auto &entry : anchors)
    if (entry.second != nullptr)
      entry.second->is_fixed = true;
  return merged;
}

template <int dim>
std::vector<double> PatchSystem<dim>::solve_gathered(std::size_t n_probes) const {
  const std::map<std::uint64_t, Node> merged = merge_nodes();
  std::unordered_map<std::uint64_t, std::uint64_t> rows;
  for (const auto &[dof, node] : merged)
    if (!node.is_fixed)
      rows.try_emplace(dof, rows.size());
  const std::size_t n_definite = rows.size();
  for (const auto &entry : merged)
    if (const Node &node = entry.second; with_multipliers && !node.is_fixed && node.volume > 0)
      rows.try_emplace(node.volume, rows.size());
  // The multiplier of a volume that takes no part is 0.
  const auto fixed_value = [&](std::uint64_t index) {
    const auto found = merged.find(index);
    return found != merged.end() ? found->second.value : 0.;
  };

  std::vector<double> x(rows.size(), 0.);
  std::vector<MatrixEntry> matrix;
  for (const MatrixEntry &entry : entries)
    if (const auto row = rows.find(entry.row); row != rows.end()) {
      if (const auto column = rows.find(entry.column); column != rows.end())
        matrix.push_back({row->second, column->second, entry.value});
      else
        x[row->second] -= entry.value * fixed_value(entry.column);
    }
  for (const MatrixEntry &load : loads)
    if (const auto row = rows.find(load.column); row != rows.end())
      x[row->second] += load.value;
  SparseLu lu;
  if (!lu.factorize(std::move(matrix), n_definite, std::vector<int>(rows.size(), -1), false))
    throw SolverError("The local problem of a bore is singular. Repair the cells around it.");
  lu.solve(x);

  std::vector<double> results(2 * n_probes, 0.);
  for (const MatrixEntry &probe : probes) {
    const auto row = rows.find(probe.column);
    results[probe.row] +=
        probe.value * (row != rows.end() ? x[row->second] : fixed_value(probe.column));
  }
  return results;
}

template <int dim>
std::vector<double> PatchSystem<dim>::solve(std::size_t n_probes) {
  nodes = data.communicator.gather(std::move(nodes));
  for (auto *list : {&entries, &loads, &probes})
    *list = data.communicator.gather(std::move(*list));
  std::vector<double> results;
  data.communicator.together([&] { results = solve_gathered(n_probes); });
  data.communicator.reduce(results, MPI_SUM);
  return results;
}

template class PatchSystem<2>;
template class PatchSystem<3>;

} // namespace dualflux::internal
