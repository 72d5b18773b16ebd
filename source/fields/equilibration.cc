#include "fields/equilibration.h"

namespace dualflux::internal {

template <int dim>
Equilibration<dim>::Equilibration(std::shared_ptr<const Discretization<dim>> shared)
    : conductances(*shared), discretization(std::move(shared)), data(discretization->data),
      hats(data) {
  data.communicator.together([&] { moments.emplace(*discretization, conductances); });
}

template <int dim>
void Equilibration<dim>::add_terms(const FlowState<dim> &state, const DistributedVector &pressure,
                                   Data with, std::vector<double> &lacking) const {
  const CellScaling &scaling = state.scaling;
  const std::size_t n = data.reference.n_vertices();
  LocalTerm term;
  std::vector<double> differences(std::size_t{2} * data.dofs_per_cell);
  std::vector<double> forces(differences.size());
  // A bore's volumes share its rate by their hat functions, so it has no part in this.
  for (const TermList *terms : state.discretization.terms)
    for (unsigned int index = 0; index < terms->size_with_halo() && terms->has_stiffness();
         ++index) {
      terms->describe(index, term);
      const double level = read_differences(pressure.begin(), term.dofs, differences.data());
      std::fill_n(forces.begin(), term.dofs.size(), 0.);
      LinkValues fluxes = {};
      terms->multiply(index, scaling,
                      {differences.data(), nullptr, forces.data(), fluxes.data(), with, level});
      for (unsigned int side = 0; side < term.n_cells; ++side)
        if (const unsigned int cell = term.cells[side]; cell < data.n_owned_cells)
          hats.add_restricted(1., &forces[std::size_t{side} * data.dofs_per_cell],
                              &lacking[cell * n]);
      for (unsigned int l = 0; l < term.n_links; ++l) {
        const std::array<unsigned int, 2> vertices = terms->link_vertices(index, l);
        for (unsigned int end = 0; end < (terms->is_exchange() ? 1 : 2); ++end)
          if (const unsigned int cell = term.cells[end % term.n_cells]; cell < data.n_owned_cells)
            lacking[cell * n + vertices[end]] += end == 0 ? -fluxes[l] : fluxes[l];
      }
    }
  moments.value().add(pressure, scaling, with, lacking);
}

template <int dim>
void Equilibration<dim>::apply(FlowState<dim> &state) const {
  const std::size_t n = data.reference.n_vertices();
  std::vector<double> lacking = state.discretization.loads.sub_cell_excess;
  lacking.resize(data.n_owned_cells * n, 0.);
  add_terms(state, state.pressure, Data::included, lacking);
  if (state.lost_digits)
    add_terms(state, *state.lost_digits, Data::left_out, lacking);

  std::vector<double> changes(data.faces.size(), 0.);
  for (unsigned int c = 0; c < data.n_owned_cells; ++c) {
    const LinkValues fluxes =
        least_edge_fluxes(data.reference, conductances.along_edges(c), &lacking[c * n]);
    for (unsigned int e = 0; e < data.reference.n_edges(); ++e)
      if (const unsigned int face = data.faces_of(c)[e]; face != no_index)
        changes[face] +=
            data.sign(face, data.volumes_of(c)[data.reference.edges[e].from]) * fluxes[e];
  }
  data.sum_over_ranks(changes);
  for (std::size_t f = 0; f < changes.size(); ++f)
    state.fluxes[f] += changes[f];
  state.is_equilibrated = true;
  state.evaluate_balance();
}

template class Equilibration<2>;
template class Equilibration<3>;

} // namespace dualflux::internal
