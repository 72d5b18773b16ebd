#include "fields/equilibration.h"

namespace dualflux::internal {

namespace {

/// The fluxes along a cell's edges that have given outflows at its vertices, and the least
/// Σ flux² / conductance. Eliminating vertices as stars only adds positive numbers, and drops are
/// passed back in place of potentials, so that flat cells and anisotropy lose no digits.
template <int dim>
LinkValues least_edge_fluxes(const ReferenceDual<dim> &reference, const LinkValues &conductances,
                             const double *vertex_outflows) {
  constexpr unsigned int most = 1U << dim;
  const unsigned int n = reference.n_vertices();
  // Both tables use the entries [higher vertex][lower vertex].
  std::array<std::array<double, most>, most> links = {};
  std::array<std::array<double, most>, most> drops = {};
  std::array<double, most> outflows = {};
  std::array<double, most> resistances = {};
  std::copy_n(vertex_outflows, n, outflows.begin());
  for (unsigned int e = 0; e < reference.n_edges(); ++e) {
    const auto [low, high] = std::minmax(reference.edges[e].from, reference.edges[e].to);
    links[high][low] = conductances[e];
  }
  for (unsigned int k = n - 1; k > 0; --k) {
    resistances[k] = 1 / std::accumulate(links[k].begin(), links[k].begin() + k, 0.);
    for (unsigned int i = 0; i < k; ++i) {
      const double share = links[k][i] * resistances[k];
      outflows[i] += share * outflows[k];
      for (unsigned int j = 0; j < i; ++j)
        links[i][j] += share * links[k][j];
    }
  }
  for (unsigned int k = 1; k < n; ++k)
    for (unsigned int i = 0; i < k; ++i) {
      double sum = outflows[k];
      for (unsigned int j = 0; j < k; ++j)
        sum += links[k][j] * (j > i ? drops[j][i] : -drops[i][j]);
      drops[k][i] = sum * resistances[k];
    }
  LinkValues fluxes = {};
  for (unsigned int e = 0; e < reference.n_edges(); ++e) {
    const auto &edge = reference.edges[e];
    fluxes[e] = conductances[e] *
                (edge.from > edge.to ? drops[edge.from][edge.to] : -drops[edge.to][edge.from]);
  }
  return fluxes;
}

} // namespace

template <int dim>
Equilibration<dim>::Equilibration(std::shared_ptr<const Discretization<dim>> shared)
    : discretization(std::move(shared)), data(discretization->data), hats(data) {
  const SurfaceRule<dim> dual_faces = data.reference.dual_face_rule(1);
  for (unsigned int e = 0; e < data.reference.n_edges(); ++e) {
    const Tensor<1, dim> &area = dual_faces.areas[e];
    const auto &edge = data.reference.edges[e];
    const double length = data.reference.vertex(edge.from).distance(data.reference.vertex(edge.to));
    edge_shapes.push_back(symmetrize(outer_product(area, area)) / (area.norm() * length));
  }
  data.communicator.together([&] {
    auto mapped = data.mapped({data.reference.center()});
    metrics.reserve(data.cells.size());
    for (const CellIterator<dim> cell : data.cells) {
      mapped.reinit(cell);
      metrics.push_back(pull_back(discretization->model.mobility.value(cell, mapped.point(0)),
                                  mapped.inverse_jacobian(0), mapped.determinant(0)));
    }
    moments.emplace(*discretization, metrics);
  });
}

template <int dim>
LinkValues Equilibration<dim>::edge_conductances(unsigned int cell) const {
  LinkValues conductances = {};
  for (unsigned int e = 0; e < edge_shapes.size(); ++e)
    conductances[e] = edge_shapes[e] * metrics[cell];
  return conductances;
}

template <int dim>
std::vector<double> Equilibration<dim>::face_conductances() const {
  std::vector<double> sums(data.faces.size(), 0.);
  std::vector<double> unit_jump(std::size_t{2} * data.dofs_per_cell, 0.);
  std::fill_n(unit_jump.begin(), data.dofs_per_cell, 1.);
  LocalTerm term;
  for (const TermList *terms : discretization->terms)
    for (unsigned int index = 0; index < terms->size() && terms->has_stiffness(); ++index) {
      terms->describe(index, term);
      LinkValues conductances = term.n_cells == 1 ? edge_conductances(term.cells[0]) : LinkValues();
      if (term.n_cells == 2)
        terms->multiply(index, {}, {unit_jump.data(), nullptr, nullptr, conductances.data()});
      for (unsigned int l = 0; l < term.n_links; ++l)
        if (term.links[l].face != no_index)
          sums[term.links[l].face] += std::abs(conductances[l]);
    }
  data.sum_over_ranks(sums);
  return sums;
}

template <int dim>
void Equilibration<dim>::add_terms(const DistributedVector &pressure, const CellScaling &scaling,
                                   Data with, std::vector<double> &lacking) const {
  const std::size_t n = data.reference.n_vertices();
  LocalTerm term;
  std::vector<double> differences(std::size_t{2} * data.dofs_per_cell);
  std::vector<double> forces(differences.size());
  for (const TermList *terms : discretization->terms)
    for (unsigned int index = 0; index < terms->size_with_halo() && terms->has_stiffness();
         ++index) {
      terms->describe(index, term);
      read_differences(pressure.begin(), term.dofs, differences.data());
      std::fill_n(forces.begin(), term.dofs.size(), 0.);
      LinkValues fluxes = {};
      terms->multiply(index, scaling,
                      {differences.data(), nullptr, forces.data(), fluxes.data(), with});
      for (unsigned int side = 0; side < term.n_cells; ++side)
        if (const unsigned int cell = term.cells[side]; cell < data.n_owned_cells)
          hats.add_restricted(1., &forces[std::size_t{side} * data.dofs_per_cell],
                              &lacking[cell * n]);
      for (unsigned int l = 0; l < term.n_links; ++l) {
        const std::array<unsigned int, 2> vertices = terms->link_vertices(index, l);
        for (unsigned int end = 0; end < 2; ++end)
          if (const unsigned int cell = term.cells[end % term.n_cells]; cell < data.n_owned_cells)
            lacking[cell * n + vertices[end]] += end == 0 ? -fluxes[l] : fluxes[l];
      }
    }
  moments.value().add(pressure, scaling, with, lacking);
}

template <int dim>
void Equilibration<dim>::apply(FlowState<dim> &state) const {
  const std::size_t n = data.reference.n_vertices();
  std::vector<double> lacking = discretization->loads.sub_cell_excess;
  lacking.resize(data.n_owned_cells * n, 0.);
  add_terms(state.pressure, state.scaling, Data::included, lacking);
  if (state.lost_digits)
    add_terms(*state.lost_digits, state.scaling, Data::left_out, lacking);

  std::vector<double> changes(data.faces.size(), 0.);
  for (unsigned int c = 0; c < data.n_owned_cells; ++c) {
    const LinkValues fluxes =
        least_edge_fluxes(data.reference, edge_conductances(c), &lacking[c * n]);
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
