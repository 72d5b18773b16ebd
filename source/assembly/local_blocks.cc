#include "assembly/local_blocks.h"

namespace dualflux::internal {

namespace {

/// Applies the constraints to the columns of matrices on one cell.
template <int dim>
class ColumnCondenser {
public:
  explicit ColumnCondenser(const DualData<dim> &data) : data(data) {}

  void reinit(unsigned int cell, std::vector<GlobalIndex> &columns) {
    terms.clear();
    for (unsigned int i = 0; i < data.dofs_per_cell; ++i) {
      const unsigned int dof = data.dofs_of(cell)[i];
      const GlobalIndex global = data.dofs->local_to_global(dof);
      if (data.dof_kinds[dof] == DofKind::free)
        terms.push_back({global, i, 1., 0});
      else if (const auto *entries = data.constraints.get_constraint_entries(global))
        for (const auto &[master, weight] : *entries)
          terms.push_back({master, i, weight, 0});
    }
    std::sort(terms.begin(), terms.end(),
              [](const Term &a, const Term &b) { return a.column < b.column; });
    columns.clear();
    for (Term &term : terms) {
      if (columns.empty() || columns.back() != term.column)
        columns.push_back(term.column);
      term.position = columns.size() - 1;
    }
  }

  void add(double factor, const double *row, double *condensed) const {
    for (const Term &term : terms)
      condensed[term.position] += factor * term.weight * row[term.local];
  }

  struct Term {
    GlobalIndex column;
    unsigned int local;
    double weight;
    unsigned int position;
  };
  std::vector<Term> terms;

private:
  const DualData<dim> &data;
};

} // namespace

template <int dim>
void for_each_stiffness_block(const SystemOperator<dim> &system, const BlockVisitor &visit) {
  const auto &data = system.data;
  const CellMatrices &stiffness = system.discretization.stiffness();
  const std::size_t n = data.dofs_per_cell;
  ColumnCondenser<dim> condenser(data);
  std::vector<double> matrix(n * n);
  LocalBlock block;
  for (unsigned int c = 0; c < data.n_owned_cells; ++c) {
    stiffness.get_rows(c, system.factor(c), 0, n, matrix.data());
    condenser.reinit(c, block.columns);
    block.rows = block.columns;
    block.values.assign(block.rows.size() * block.rows.size(), 0.);
    for (const auto &term : condenser.terms)
      condenser.add(term.weight, &matrix[term.local * n],
                    &block.values[term.position * block.rows.size()]);
    visit(block);
  }
}

template <int dim>
void for_each_flux_block(const SystemOperator<dim> &system, const BlockVisitor &visit) {
  const auto &data = system.data;
  const std::size_t n = data.dofs_per_cell;
  ColumnCondenser<dim> condenser(data);
  LocalBlock block;
  // Starts a block with a zero row for each constrained volume in a list.
  const auto start = [&](unsigned int cell, const Range<unsigned int> &volumes) {
    condenser.reinit(cell, block.columns);
    block.rows.clear();
    for (const unsigned int volume : volumes)
      if (data.volume_kinds[volume] == VolumeKind::constrained && !block.columns.empty())
        block.rows.push_back(data.volumes->local_to_global(volume));
    std::sort(block.rows.begin(), block.rows.end());
    block.rows.erase(std::unique(block.rows.begin(), block.rows.end()), block.rows.end());
    block.values.assign(block.rows.size() * block.columns.size(), 0.);
  };
  const auto add_flux = [&](unsigned int volume, double factor, const double *row) {
    const auto found =
        std::find(block.rows.begin(), block.rows.end(), data.volumes->local_to_global(volume));
    if (found != block.rows.end())
      condenser.add(factor, row,
                    &block.values[(found - block.rows.begin()) * block.columns.size()]);
  };

  const auto &edges = data.reference.edges;
  std::vector<double> matrix(edges.size() * n);
  for (unsigned int c = 0; c < data.n_owned_cells; ++c) {
    const unsigned int *volumes = data.volumes_of(c);
    const unsigned int *end = volumes + data.reference.n_vertices();
    if (std::equal(volumes + 1, end, volumes))
      continue;
    system.discretization.edge_fluxes().get_rows(c, system.factor(c), 0, edges.size(),
                                                 matrix.data());
    start(c, {volumes, end});
    for (unsigned int e = 0; e < edges.size(); ++e)
      if (data.faces_of(c)[e] != no_index) {
        add_flux(volumes[edges[e].from], 1., &matrix[e * n]);
        add_flux(volumes[edges[e].to], -1., &matrix[e * n]);
      }
    visit(block);
  }
  for (const SideFlux &side : system.discretization.interior_sides) {
    const SidePiece &piece = data.side_pieces[side.piece];
    const std::array<unsigned int, 2> ends = {data.volumes_of(piece.cell)[piece.vertex],
                                              piece.outside};
    start(piece.cell, {ends.data(), ends.data() + 2});
    add_flux(ends[0], system.factor(piece.cell), side.row.data());
    add_flux(ends[1], -system.factor(piece.cell), side.row.data());
    visit(block);
  }
}

template void for_each_stiffness_block(const SystemOperator<2> &, const BlockVisitor &);
template void for_each_stiffness_block(const SystemOperator<3> &, const BlockVisitor &);
template void for_each_flux_block(const SystemOperator<2> &, const BlockVisitor &);
template void for_each_flux_block(const SystemOperator<3> &, const BlockVisitor &);

} // namespace dualflux::internal
