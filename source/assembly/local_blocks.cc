#include "assembly/local_blocks.h"

namespace dualflux::internal {

namespace {

/// Applies the constraints to the columns of matrices of one term.
template <int dim>
class ColumnCondenser {
public:
  explicit ColumnCondenser(const DualData<dim> &data) : data(data) {}

  void reinit(Range<unsigned int> dofs, std::vector<GlobalIndex> &columns) {
    entries.clear();
    for (unsigned int i = 0; i < dofs.size(); ++i) {
      const unsigned int dof = dofs[i];
      const GlobalIndex global = data.dofs->local_to_global(dof);
      if (data.dof_kinds[dof] == DofKind::free)
        entries.push_back({global, i, 1., 0});
      else if (const auto *line = data.constraints.get_constraint_entries(global))
        for (const auto &[master, weight] : *line)
          entries.push_back({master, i, weight, 0});
    }
    std::sort(entries.begin(), entries.end(),
              [](const Entry &a, const Entry &b) { return a.column < b.column; });
    columns.clear();
    for (Entry &entry : entries) {
      if (columns.empty() || columns.back() != entry.column)
        columns.push_back(entry.column);
      entry.position = columns.size() - 1;
    }
  }

  void add(double factor, const double *row, double *condensed) const {
    for (const Entry &entry : entries)
      condensed[entry.position] += factor * entry.weight * row[entry.local];
  }

  struct Entry {
    GlobalIndex column;
    unsigned int local;
    double weight;
    unsigned int position;
  };
  std::vector<Entry> entries;

private:
  const DualData<dim> &data;
};

} // namespace

template <int dim>
std::vector<GlobalIndex> condensed_columns(const DualData<dim> &data, Range<unsigned int> dofs) {
  std::vector<GlobalIndex> columns;
  ColumnCondenser<dim>(data).reinit(dofs, columns);
  return columns;
}

template <int dim>
std::vector<std::pair<std::uint64_t, double>>
condensed_row(const DualData<dim> &data, Range<unsigned int> dofs, const double *values) {
  std::vector<GlobalIndex> columns;
  ColumnCondenser<dim> condenser(data);
  condenser.reinit(dofs, columns);
  std::vector<std::pair<std::uint64_t, double>> row;
  row.reserve(condenser.entries.size());
  for (const auto &entry : condenser.entries)
    row.emplace_back(entry.column, entry.weight * values[entry.local]);
  return row;
}

template <int dim>
void for_each_stiffness_block(const SystemOperator<dim> &system, const TermList &terms,
                              const BlockVisitor &visit) {
  ColumnCondenser<dim> condenser(system.data);
  LocalTerm term;
  std::vector<double> matrix;
  LocalBlock block;
  for (unsigned int index = 0; index < terms.size() && terms.has_stiffness(); ++index) {
    terms.describe(index, term);
    const std::size_t n = term.dofs.size();
    matrix.resize(n * n);
    terms.get_stiffness_rows(index, n, system.scaling, 0, n, matrix.data());
    condenser.reinit(term.dofs, block.columns);
    block.rows = block.columns;
    block.values.assign(block.rows.size() * block.rows.size(), 0.);
    for (const auto &entry : condenser.entries)
      condenser.add(entry.weight, &matrix[entry.local * n],
                    &block.values[entry.position * block.rows.size()]);
    visit(block);
  }
}

template <int dim>
void for_each_flux_block(const SystemOperator<dim> &system, const TermList &terms,
                         const BlockVisitor &visit) {
  const auto &data = system.data;
  ColumnCondenser<dim> condenser(data);
  LocalTerm term;
  std::vector<double> matrix;
  LocalBlock block;
  // Visits each end of a link that has a row: the link, the row, and the sign of the flux there.
  const auto for_each_end = [&](const auto &visit_end) {
    for (unsigned int l = 0; l < term.n_links; ++l)
      for (const unsigned int volume : {term.links[l].from, term.links[l].to})
        if (term.links[l].from != term.links[l].to && volume != no_index &&
            data.volume_kinds[volume] == VolumeKind::constrained)
          visit_end(l, data.volumes->local_to_global(volume),
                    volume == term.links[l].from ? 1. : -1.);
  };
  for (unsigned int index = 0; index < terms.size(); ++index) {
    terms.describe(index, term);
    block.rows.clear();
    for_each_end([&](unsigned int, GlobalIndex row, double) { block.rows.push_back(row); });
    condenser.reinit(term.dofs, block.columns);
    if (block.rows.empty() || block.columns.empty())
      continue;
    std::sort(block.rows.begin(), block.rows.end());
    block.rows.erase(std::unique(block.rows.begin(), block.rows.end()), block.rows.end());
    block.values.assign(block.rows.size() * block.columns.size(), 0.);

    matrix.resize(term.n_links * term.dofs.size());
    terms.get_flux_rows(index, term, system.scaling, matrix.data());
    for_each_end([&](unsigned int link, GlobalIndex row, double sign) {
      const auto place = std::find(block.rows.begin(), block.rows.end(), row) - block.rows.begin();
      condenser.add(sign, &matrix[link * term.dofs.size()],
                    &block.values[place * block.columns.size()]);
    });
    visit(block);
  }
}

#define DUALFLUX_INSTANTIATE(dim)                                                                  \
  template std::vector<GlobalIndex> condensed_columns(const DualData<dim> &, Range<unsigned int>); \
  template std::vector<std::pair<std::uint64_t, double>> condensed_row(                            \
      const DualData<dim> &, Range<unsigned int>, const double *);                                 \
  template void for_each_stiffness_block(const SystemOperator<dim> &, const TermList &,            \
                                         const BlockVisitor &);                                    \
  template void for_each_flux_block(const SystemOperator<dim> &, const TermList &,                 \
                                    const BlockVisitor &);
DUALFLUX_INSTANTIATE(2)
DUALFLUX_INSTANTIATE(3)
#undef DUALFLUX_INSTANTIATE

} // namespace dualflux::internal
