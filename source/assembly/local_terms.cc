#include "assembly/local_terms.h"

namespace dualflux::internal {

void TermList::get_stiffness_rows(unsigned int index, unsigned int n_dofs,
                                  const CellScaling &scaling, unsigned int first,
                                  unsigned int count, double *rows) const {
  // The block is symmetric, so row i is its product with unit vector i.
  std::fill_n(rows, std::size_t{count} * n_dofs, 0.);
  boost::container::small_vector<double, 128> unit(n_dofs, 0.);
  for (unsigned int i = 0; i < count; ++i) {
    unit[first + i] = 1;
    multiply(index, scaling, {unit.data(), nullptr, rows + std::size_t{i} * n_dofs});
    unit[first + i] = 0;
  }
}

void TermList::get_flux_rows(unsigned int index, const LocalTerm &term, const CellScaling &scaling,
                             double *rows) const {
  std::fill_n(rows, term.n_links * term.dofs.size(), 0.);
  for (unsigned int l = 0; l < term.n_links; ++l) {
    LinkValues unit = {};
    unit[l] = 1;
    multiply(index, scaling, {nullptr, unit.data(), rows + l * term.dofs.size()});
  }
}

LinkValues TermList::fluxes_of_unit_jump(unsigned int index, const CellScaling &scaling,
                                         unsigned int dofs_per_cell) const {
  boost::container::small_vector<double, 128> jump(std::size_t{2} * dofs_per_cell, 0.);
  std::fill_n(jump.begin(), dofs_per_cell, 1.);
  LinkValues fluxes = {};
  multiply(index, scaling, {jump.data(), nullptr, nullptr, fluxes.data()});
  // Interpolating a rough coefficient could make a portion's flux negative.
  for (double &flux : fluxes)
    flux = std::abs(flux);
  return fluxes;
}

} // namespace dualflux::internal
