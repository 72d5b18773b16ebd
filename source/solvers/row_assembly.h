#pragma once

#include "geometry/dual_data.h"

namespace dualflux::internal {

/// Assembles a sparse matrix from the owned cells row after row, which needs no sparsity pattern.
///
/// @param expansion For each local unknown, the rows that it stands for.
/// @param n_per_cell How many of a cell's unknowns the cell matrices cover.
/// @param get_row `(cell, i, double *row)` writes row i of a cell matrix.
/// @param take_row `(row, entries)` receives each row, sorted by column.
template <int dim, typename RowSource, typename RowSink>
void assemble_by_rows(const DualData<dim> &data, const Lists<Weighted> &expansion,
                      unsigned int n_rows, unsigned int n_per_cell, bool lower_triangle_only,
                      const RowSource &get_row, const RowSink &take_row) {
  struct Contribution {
    unsigned int cell;
    unsigned int local;
    double weight;
  };
  const auto contributions = Lists<Contribution>::from_pairs(n_rows, [&](const auto &add) {
    for (unsigned int c = 0; c < data.n_owned_cells; ++c)
      for (unsigned int i = 0; i < n_per_cell; ++i)
        for (const Weighted &term : expansion[data.dofs_of(c)[i]])
          add(term.index, Contribution{c, i, term.weight});
  });

  std::vector<double> cell_row(n_per_cell);
  std::vector<unsigned int> positions(n_rows, no_index);
  std::vector<Weighted> entries;
  for (unsigned int row = 0; row < n_rows; ++row) {
    entries.clear();
    const unsigned int last_column = lower_triangle_only ? row : n_rows;
    for (const Contribution &from : contributions[row]) {
      get_row(from.cell, from.local, cell_row.data());
      const unsigned int *dofs = data.dofs_of(from.cell);
      for (unsigned int j = 0; j < n_per_cell; ++j)
        for (const Weighted &term : expansion[dofs[j]])
          if (term.index <= last_column) {
            if (positions[term.index] == no_index) {
              positions[term.index] = entries.size();
              entries.push_back({term.index, 0.});
            }
            entries[positions[term.index]].weight += from.weight * term.weight * cell_row[j];
          }
    }
    for (const Weighted &entry : entries)
      positions[entry.index] = no_index;
    std::sort(entries.begin(), entries.end(),
              [](const Weighted &a, const Weighted &b) { return a.index < b.index; });
    take_row(row, entries);
  }
}

} // namespace dualflux::internal
