#include "assembly/cell_matrices.h"

namespace dualflux::internal {

namespace {

/// Beyond this the shared matrices would fall out of the cache.
constexpr std::size_t max_shared_matrices = 64;

/// The tensor over its first entry, with the rounding of the vertices removed.
template <int dim>
auto shape_key(const SymmetricTensor<2, dim> &metric) {
  std::array<double, SymmetricTensor<2, dim>::n_independent_components> key;
  for (unsigned int i = 0; i < key.size(); ++i) {
    int exponent = 0;
    const double mantissa = std::frexp(metric.access_raw_entry(i) / metric[0][0], &exponent);
    key[i] = std::ldexp(std::round(mantissa * 0x1p42), exponent - 42);
  }
  return key;
}

} // namespace

double *CellMatrices::new_matrix() {
  return matrices.emplace_back(std::size_t{n_rows} * n_columns, 0.).data();
}

template <int dim>
CellMatrices::CellMatrices(const DualData<dim> &data, const FlowModel<dim> &model,
                           WeakForm<dim> form, bool with_ghosts,
                           const std::function<bool(const CellIntegrator<dim> &)> &keeps)
    : n_rows(form.n_rows), n_columns(data.dofs_per_cell),
      kernels(DenseKernels::for_columns(n_columns)) {
  CellIntegrator<dim> integrator(data, model, std::move(form));

  // The first matrices belong to the entries of the tensor, and span all uniform cells.
  constexpr unsigned int n_entries = SymmetricTensor<2, dim>::n_independent_components;
  for (unsigned int i = 0; i < n_entries; ++i) {
    SymmetricTensor<2, dim> unit;
    unit.access_raw_entry(i) = 1;
    integrator.add_matrix(unit, new_matrix());
  }
  const std::size_t n_cells = with_ghosts ? data.cells.size() : data.n_owned_cells;
  if (model.gravity.norm() > 0)
    gravity_terms.assign(n_cells * n_rows, 0.);

  std::map<std::array<double, n_entries>, unsigned int> shared;
  for (unsigned int c = 0; c < n_cells; ++c) {
    integrator.reinit(c);
    if (!gravity_terms.empty())
      integrator.add_gravity(&gravity_terms[std::size_t{c} * n_rows]);
    const auto next = static_cast<unsigned int>(matrices.size());
    const auto &metric = integrator.metric();
    if (const bool is_kept = keeps && keeps(integrator); !integrator.is_uniform()) {
      if (!is_kept) {
        integrator.add_matrix(new_matrix());
        combinations.items.push_back({next, 1.});
      }
    } else if (const auto key = shape_key(metric); shared.count(key) > 0) {
      combinations.items.push_back({shared[key], metric[0][0]});
    } else if (shared.size() < max_shared_matrices) {
      integrator.add_matrix(metric / metric[0][0], new_matrix());
      combinations.items.push_back({shared[key] = next, metric[0][0]});
    } else {
      for (unsigned int i = 0; i < n_entries; ++i)
        if (metric.access_raw_entry(i) != 0)
          combinations.items.push_back({i, metric.access_raw_entry(i)});
    }
    combinations.close_list();
  }
}

void CellMatrices::get_rows(unsigned int cell, double factor, unsigned int first,
                            unsigned int count, double *rows) const {
  const std::size_t size = std::size_t{count} * n_columns;
  std::fill_n(rows, size, 0.);
  for (const Weighted &part : combinations[cell]) {
    const double *source = stored(part.index) + std::size_t{first} * n_columns;
    const double weight = factor * part.weight;
#pragma omp simd
    for (std::size_t i = 0; i < size; ++i)
      rows[i] += weight * source[i];
  }
}

template CellMatrices::CellMatrices(const DualData<2> &, const FlowModel<2> &, WeakForm<2>, bool,
                                    const std::function<bool(const CellIntegrator<2> &)> &);
template CellMatrices::CellMatrices(const DualData<3> &, const FlowModel<3> &, WeakForm<3>, bool,
                                    const std::function<bool(const CellIntegrator<3> &)> &);

} // namespace dualflux::internal
