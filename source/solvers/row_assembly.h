#pragma once

#include "assembly/discretization.h"

namespace dualflux::internal {

/// The shape of a sparse matrix that is made from the terms with a block of A.
struct RowLayout {
  /// For each local unknown, the rows that it stands for.
  const Lists<Weighted> &expansion;
  unsigned int n_rows;
  /// The terms' matrices cover this many of the first unknowns of each of their cells.
  unsigned int n_per_cell;
  bool is_lower_triangle;
  /// Whether the terms of other ranks that touch owned cells are included.
  bool has_halo;
  /// If given, it marks the rows of a term between two cells that may not be zero.
  std::function<void(unsigned int list, unsigned int index, std::vector<char> &marks)> mark_rows =
      {};
};

/// Assembles such a matrix row after row, which needs no sparsity pattern.
///
/// @param get_row `(list, index, n, i, double *row)` writes row i, of length n, of a term's matrix.
/// The list is a position in Discretization::terms.
/// @param take_row `(row, entries)` receives each row, sorted by column.
template <int dim, typename RowSource, typename RowSink>
void assemble_by_rows(const Discretization<dim> &discretization, const RowLayout &layout,
                      const RowSource &get_row, const RowSink &take_row) {
  struct Contribution {
    unsigned int index;
    /// The second is no_index if there is only one.
    std::array<unsigned int, 2> cells;
    unsigned short list;
    unsigned short local;
    double weight;
  };
  const DualData<dim> &data = discretization.data;
  const unsigned int n = layout.n_per_cell;
  LocalTerm term;
  std::vector<char> marks;
  const auto contributions = Lists<Contribution>::from_pairs(layout.n_rows, [&](const auto &add) {
    for (std::size_t list = 0; list < discretization.terms.size(); ++list) {
      const TermList &terms = *discretization.terms[list];
      const unsigned int count = layout.has_halo ? terms.size_with_halo() : terms.size();
      for (unsigned int index = 0; index < count && terms.has_stiffness(); ++index) {
        terms.describe(index, term);
        const bool is_sparse = term.n_cells == 2 && layout.mark_rows;
        marks.assign(std::size_t{2} * n, is_sparse ? 0 : 1);
        if (is_sparse)
          layout.mark_rows(list, index, marks);
        for (unsigned int k = 0; k < term.n_cells; ++k)
          for (unsigned int i = 0; i < n; ++i)
            if (marks[k * n + i] != 0)
              for (const Weighted &row : layout.expansion[data.dofs_of(term.cells[k])[i]])
                add(row.index,
                    Contribution{index,
                                 {term.cells[0], term.n_cells > 1 ? term.cells[1] : no_index},
                                 static_cast<unsigned short>(list),
                                 static_cast<unsigned short>(k * n + i),
                                 row.weight});
      }
    }
  });

  std::vector<double> term_row(std::size_t{2} * n);
  std::vector<unsigned int> positions(layout.n_rows, no_index);
  std::vector<Weighted> entries;
  for (unsigned int row = 0; row < layout.n_rows; ++row) {
    entries.clear();
    const unsigned int last_column = layout.is_lower_triangle ? row : layout.n_rows;
    const auto add_entry = [&](unsigned int column, double value) {
      if (positions[column] == no_index) {
        positions[column] = entries.size();
        entries.push_back({column, 0.});
      }
      entries[positions[column]].weight += value;
    };
    for (const Contribution &from : contributions[row]) {
      const unsigned int n_cells = from.cells[1] != no_index ? 2 : 1;
      get_row(from.list, from.index, n_cells * n, from.local, term_row.data());
      for (unsigned int k = 0; k < n_cells; ++k) {
        const unsigned int *dofs = data.dofs_of(from.cells[k]);
        for (unsigned int j = 0; j < n; ++j)
          // Between two cells, most unknowns away from their face are not coupled.
          if (const double value = term_row[k * n + j];
              value != 0 || (n_cells == 1 && layout.is_lower_triangle))
            for (const Weighted &column : layout.expansion[dofs[j]])
              if (column.index <= last_column)
                add_entry(column.index, from.weight * column.weight * value);
      }
    }
    for (const Weighted &entry : entries)
      positions[entry.index] = no_index;
    std::sort(entries.begin(), entries.end(),
              [](const Weighted &a, const Weighted &b) { return a.index < b.index; });
    take_row(row, entries);
  }
}

/// The rows without their zeros. Each of the first `n_owned` has its diagonal entry.
template <int dim, typename RowSource>
Lists<Weighted> assemble_for_multigrid(const Discretization<dim> &discretization,
                                       const RowLayout &layout, unsigned int n_owned,
                                       const RowSource &get_row) {
  Lists<Weighted> rows;
  rows.items.reserve(std::size_t{layout.n_rows} * (2 * dim + 1));
  assemble_by_rows(discretization, layout, get_row,
                   [&](unsigned int row, const std::vector<Weighted> &entries) {
                     std::copy_if(entries.begin(), entries.end(), std::back_inserter(rows.items),
                                  [&](const Weighted &entry) {
                                    return entry.weight != 0 || entry.index == row;
                                  });
                     if (entries.empty() && row < n_owned)
                       rows.items.push_back({row, 0.});
                     rows.close_list();
                   });
  return rows;
}

} // namespace dualflux::internal
