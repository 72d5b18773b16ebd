#include "fields/box_fluxes.h"

namespace dualflux::internal {

/// Adds up the entries of each row that have the same index, and drops what is mere rounding.
template <int dim>
void BoxFluxes<dim>::store_rows(const Lists<Entry> &rows) {
  std::vector<Entry> row;
  for (unsigned int i = 0; i < rows.size(); ++i) {
    row.clear();
    double largest = 0, largest_pull = 0;
    for (const Entry &entry : rows[i]) {
      largest = std::max(largest, std::abs(entry.value));
      largest_pull = std::max(largest_pull, std::abs(entry.pull));
      const auto known = std::find_if(
          row.begin(), row.end(), [&](const Entry &other) { return other.column == entry.column; });
      Entry &sum = known != row.end() ? *known : row.emplace_back(Entry{entry.column, 0, 0});
      sum.value += entry.value;
      sum.pull += entry.pull;
    }
    const auto store = [&](const Entry &entry) {
      columns.push_back(entry.column);
      values.push_back(entry.value);
      pulls.push_back(entry.pull);
    };
    for (const Entry &entry : row)
      if (std::abs(entry.value) > 16 * epsilon * largest ||
          std::abs(entry.pull) > 16 * epsilon * largest_pull)
        store(entry);
    while (columns.size() % lanes != 0)
      store({columns.back(), 0, 0});
    starts.push_back(columns.size());
  }
}

template <int dim>
BoxFluxes<dim>::BoxFluxes(const Discretization<dim> &discretization)
    : factors(discretization.data.faces.size(), 1.),
      volume_of_dof(discretization.data.n_local_dofs(), no_index), data(discretization.data),
      weights(factors.size(), 0.) {
  Assert(data.element.degree == 1, dealii::ExcInternalError());
  for (unsigned int c = 0; c < data.cells.size(); ++c)
    for (unsigned int v = 0; v < data.dofs_per_cell; ++v)
      volume_of_dof[data.dofs_of(c)[v]] = data.volumes_of(c)[v];

  LocalTerm term;
  std::vector<double> block;
  const CellScaling unit_density = {{}, std::vector<double>(data.cells.size(), 1.)};
  const std::vector<double> level(std::size_t{2} * data.dofs_per_cell, 0.);
  store_rows(Lists<Entry>::from_pairs(data.faces.size(), [&](const auto &add) {
    for (const TermList *terms : discretization.terms)
      for (unsigned int index = 0; index < terms->size() && !terms->is_exchange(); ++index) {
        terms->describe(index, term);
        const std::size_t n = term.dofs.size();
        block.resize(term.n_links * n);
        terms->get_flux_rows(index, term, {}, block.data());
        LinkValues link_pulls = {};
        terms->multiply(index, unit_density,
                        {level.data(), nullptr, nullptr, link_pulls.data(), Data::included});
        for (unsigned int l = 0; l < term.n_links; ++l) {
          const double *row = &block[l * n];
          const double total = std::accumulate(
              row, row + n, 0., [](double sum, double value) { return sum + std::abs(value); });
          const Link &link = term.links[l];
          for (std::size_t j = 0; j < n && link.face != no_index; ++j)
            if (const double sign = data.sign(link.face, link.from); row[j] != 0)
              add(link.face,
                  {term.dofs[j], sign * row[j], sign * link_pulls[l] * std::abs(row[j]) / total});
        }
      }
  }));
}

template <int dim>
void BoxFluxes<dim>::set_fluids(const VolumeFluids &fluids) {
  largest_gravity_flux = 0;
  for (unsigned int f = 0; f < factors.size(); ++f) {
    const FaceData<dim> &face = data.faces[f];
    const double inside = fluids.mobility_factors[face.inside];
    const double outside =
        face.outside != no_index ? fluids.mobility_factors[face.outside] : inside;
    factors[f] = 2 * inside * outside / (inside + outside);

    weights[f] = 0;
    for (std::size_t k = starts[f]; k < starts[f + 1]; ++k)
      weights[f] += pulls[k] * fluids.densities[volume_of_dof[columns[k]]];
    largest_gravity_flux = std::max(largest_gravity_flux, factors[f] * std::abs(weights[f]));
  }
}

template class BoxFluxes<2>;
template class BoxFluxes<3>;

} // namespace dualflux::internal
