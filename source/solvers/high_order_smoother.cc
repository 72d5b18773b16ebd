#include "solvers/high_order_smoother.h"

#include "solvers/row_assembly.h"

namespace dualflux::internal {

template <int dim>
Lists<Weighted> HighOrderSmoother<dim>::number_unknowns() {
  std::vector<bool> is_vertex(data.n_local_dofs(), false);
  for (unsigned int c = 0; c < data.cells.size(); ++c)
    for (unsigned int v = 0; v < data.reference.n_vertices(); ++v)
      is_vertex[data.dofs_of(c)[v]] = true;
  std::vector<unsigned int> constraint_of(data.n_local_dofs(), no_index);
  for (unsigned int i = 0; i < data.constrained_dofs.size(); ++i)
    constraint_of[data.constrained_dofs[i]] = i;
  const auto for_each_term = [&](unsigned int dof, const auto &visit) {
    const Weighted self = {dof, 1.};
    for (const Weighted &term : constraint_of[dof] == no_index ? Range<Weighted>{&self, &self + 1}
                                                               : data.masters[constraint_of[dof]])
      if (data.dof_kinds[term.index] == DofKind::free && !is_vertex[term.index])
        visit(term);
  };

  std::vector<unsigned int> order(data.dofs_per_cell);
  std::iota(order.begin(), order.end(), 0U);
  const auto position = [&](unsigned int i) {
    double key = 0;
    for (unsigned int d = dim; d-- > 0;)
      key = 1e4 * key + data.element.unit_support_point(i)[d];
    return key;
  };
  std::sort(order.begin(), order.end(), [&](auto a, auto b) { return position(a) < position(b); });

  std::vector<unsigned int> row_of(data.n_local_dofs(), no_index);
  for (unsigned int c = 0; c < data.n_owned_cells; ++c)
    for (const unsigned int i : order)
      for_each_term(data.dofs_of(c)[i], [&](const Weighted &term) {
        if (row_of[term.index] == no_index) {
          row_of[term.index] = dofs.size();
          dofs.push_back(term.index);
        }
      });

  Lists<Weighted> expansion;
  for (unsigned int dof = 0; dof < data.n_local_dofs(); ++dof) {
    for_each_term(dof, [&](const Weighted &term) {
      if (row_of[term.index] != no_index)
        expansion.items.push_back({row_of[term.index], term.weight});
    });
    expansion.close_list();
  }
  return expansion;
}

template <int dim>
HighOrderSmoother<dim>::HighOrderSmoother(const SystemOperator<dim> &system)
    : data(system.data), ghosted(data.dofs) {
  system.discretization->integrate_stiffness();
  std::vector<float> matrix;
  {
    const Lists<Weighted> expansion = number_unknowns();
    const std::size_t per_cell = data.dofs_per_cell - data.reference.n_vertices();
    columns.items.reserve(data.n_owned_cells * per_cell * per_cell / 2);
    matrix.reserve(columns.items.capacity());
    assemble_by_rows(
        *system.discretization,
        {expansion, static_cast<unsigned int>(dofs.size()), data.dofs_per_cell, true, true},
        [&](unsigned int list, unsigned int index, unsigned int n, unsigned int i, double *row) {
          system.discretization->terms[list]->get_stiffness_rows(index, n, system.scaling, i, 1,
                                                                 row);
        },
        [&](unsigned int row, const std::vector<Weighted> &entries) {
          ghosted.local_element(dofs[row]) = entries.back().weight;
          scales.push_back(1 / std::sqrt(entries.back().weight));
          for (std::size_t i = 0; i + 1 < entries.size(); ++i) {
            columns.items.push_back(entries[i].index);
            matrix.push_back(
                static_cast<float>(entries[i].weight * scales[row] * scales[entries[i].index]));
          }
          columns.close_list();
        });
  }

  // Ranks that share an unknown each take its whole diagonal, since their own part alone can be
  // nearly singular, and weigh their corrections by that part.
  sum_and_share(ghosted);
  std::vector<double> diagonal(dofs.size());
  for (unsigned int row = 0; row < dofs.size(); ++row) {
    const double share = 1 / (scales[row] * scales[row] * ghosted.local_element(dofs[row]));
    diagonal[row] = 1 / share;
    scales[row] *= std::sqrt(share);
  }

  data.communicator.together([&] {
    for (double shift = 0; !factorize(matrix, diagonal, shift); shift = std::max(0.01, 3 * shift))
      if (shift > 1e3)
        throw SolverError("The preconditioner broke down. Check the scale of the mobility and the "
                          "mesh, or use the direct solver.");
  });
  work.assign(dofs.size(), 0.);
}

template <int dim>
bool HighOrderSmoother<dim>::factorize(const std::vector<float> &matrix,
                                       const std::vector<double> &diagonal, double shift) {
  factor.resize(matrix.size());
  inverse_pivots.resize(dofs.size());
  std::vector<float> dense_row(dofs.size(), 0.F);
  const std::size_t *starts = columns.starts.data();
  const unsigned int *column = columns.items.data();
  for (unsigned int i = 0; i < dofs.size(); ++i) {
    double pivot = diagonal[i] * (1 + shift);
    for (std::size_t k = starts[i]; k < starts[i + 1]; ++k) {
      const unsigned int j = column[k];
      float sum = 0;
      // Columns before the first of row i cannot contribute.
      for (std::size_t m = starts[j + 1]; m > starts[j] && column[m - 1] >= column[starts[i]]; --m)
        sum += factor[m - 1] * dense_row[column[m - 1]];
      const float entry = (matrix[k] - sum) * inverse_pivots[j];
      // Dropping what cannot matter also keeps denormal numbers away.
      factor[k] = dense_row[j] = std::abs(entry) > 1e-10F ? entry : 0.F;
      pivot -= double{entry} * entry;
    }
    if (!(pivot > 1e-3 * diagonal[i]))
      return false;
    inverse_pivots[i] = static_cast<float>(1 / std::sqrt(pivot));
    for (std::size_t k = starts[i]; k < starts[i + 1]; ++k)
      dense_row[column[k]] = 0;
  }
  return true;
}

template <int dim>
void HighOrderSmoother<dim>::add_correction(DistributedVector &pressure,
                                            const DistributedVector &residual) const {
  std::copy(residual.begin(), residual.end(), ghosted.begin());
  ghosted.update_ghost_values();
  const std::size_t *starts = columns.starts.data();
  const unsigned int *column = columns.items.data();
  double *x = work.data();
  for (unsigned int i = 0; i < dofs.size(); ++i) {
    double sum = scales[i] * ghosted.local_element(dofs[i]);
    for (std::size_t k = starts[i]; k < starts[i + 1]; ++k)
      sum -= factor[k] * x[column[k]];
    x[i] = sum * inverse_pivots[i];
  }
  ghosted = 0;
  for (unsigned int i = dofs.size(); i-- > 0;) {
    const double value = x[i] * inverse_pivots[i];
    for (std::size_t k = starts[i + 1]; k-- > starts[i];)
      x[column[k]] -= factor[k] * value;
    ghosted.local_element(dofs[i]) = scales[i] * value;
  }
  ghosted.compress(dealii::VectorOperation::add);
  pressure += ghosted;
}

template class HighOrderSmoother<2>;
template class HighOrderSmoother<3>;

} // namespace dualflux::internal
