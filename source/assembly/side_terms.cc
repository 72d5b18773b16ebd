#include "assembly/side_terms.h"

namespace dualflux::internal {

template <int dim>
SideTerms<dim>::SideTerms(const DualData<dim> &data, const FlowModel<dim> &model,
                          std::vector<unsigned int> chosen_pieces)
    : data(data), model(model), pieces(std::move(chosen_pieces)),
      rows(pieces.size() * data.dofs_per_cell, 0.), gravity_fluxes(pieces.size(), 0.) {
  std::vector<CellIntegrator<dim>> integrators;
  for (unsigned int side = 0; side < dim * data.reference.n_vertices() && !pieces.empty(); ++side)
    integrators.emplace_back(data, model, WeakForm<dim>::side(data, side / dim, side % dim));
  for (unsigned int index = 0; index < pieces.size(); ++index) {
    auto &integrator = integrators[piece(index).vertex * dim + piece(index).axis];
    double *row = &rows[std::size_t{index} * data.dofs_per_cell];
    integrator.reinit(piece(index).cell);
    integrator.add_matrix(row);
    integrator.add_gravity(&gravity_fluxes[index]);
    measures.push_back(integrator.surface_measure());
    const double share = weight(index);
    for (unsigned int i = 0; i < data.dofs_per_cell; ++i)
      row[i] *= share;
    gravity_fluxes[index] *= share;
    if (piece(index).outside != no_index ||
        data.volume_kinds[data.volumes_of(piece(index).cell)[piece(index).vertex]] ==
            VolumeKind::constrained)
      in_system.push_back(index);
  }
}

/// The less permeable side has the better gradient, so a side's weight is k_other / (k + k_other).
template <int dim>
double SideTerms<dim>::weight(unsigned int index) const {
  if (piece(index).outside == no_index)
    return 1;
  const auto &cell = data.cells[piece(index).cell];
  const auto &neighbor = data.cells[piece(index).neighbor_cell];
  const Tensor<1, dim> across = neighbor->center() - cell->center();
  const double inside = across * (model.mobility.value(cell, cell->center()) * across);
  const double outside = across * (model.mobility.value(neighbor, neighbor->center()) * across);
  return outside / (inside + outside);
}

template <int dim>
void SideTerms<dim>::describe(unsigned int index, LocalTerm &term) const {
  const SidePiece &side = piece(index);
  term.set_cell(data, side.cell);
  term.n_links = 1;
  term.links[0] = {data.volumes_of(side.cell)[side.vertex], side.outside, side.face};
}

template <int dim>
void SideTerms<dim>::multiply(unsigned int index, const CellScaling &scaling,
                              const LocalProduct &product) const {
  const unsigned int cell = piece(index).cell;
  const double *row = &rows[std::size_t{index} * data.dofs_per_cell];
  if (product.fluxes != nullptr) {
    const double pull = product.with == Data::included
                            ? scaling.density(cell, model.density) * gravity_fluxes[index]
                            : 0.;
    product.fluxes[0] += scaling.factor(cell) *
                         std::inner_product(row, row + data.dofs_per_cell, product.pressure, pull);
  }
  if (product.forces != nullptr && product.drops != nullptr)
    for (unsigned int i = 0; i < data.dofs_per_cell; ++i)
      product.forces[i] += scaling.factor(cell) * product.drops[0] * row[i];
}

template <int dim>
void SideTerms<dim>::apply(const CellScaling &scaling, const Sweep &sweep) const {
  if (sweep.face_fluxes != nullptr)
    sweep_terms(data, *this, scaling, sweep);
  else if (sweep.multiplier != nullptr || sweep.outflows != nullptr)
    sweep_terms(data, *this, scaling, sweep, &in_system);
}

template class SideTerms<2>;
template class SideTerms<3>;

} // namespace dualflux::internal
