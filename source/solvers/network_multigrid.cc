#include "solvers/network_multigrid.h"

#include "solvers/regular_rows.h"
#include "solvers/row_assembly.h"
#include "solvers/vertex_matrices.h"

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_tools.h>

namespace dualflux::internal {

namespace {

/// Between neighbours along axis a the conductance is m_aa w / Δξ, where w is the area that
/// Lobatto's rule gives their line. The metric m comes from the Gauss points nearest to them.
template <int dim>
Lists<NodePair> cell_networks(const SystemOperator<dim> &system) {
  const DualData<dim> &data = system.data;
  const unsigned int n = data.element.degree + 1;
  const dealii::QGaussLobatto<1> lobatto(n);
  const dealii::QGaussLobatto<dim> weights(n);
  const auto dof_at = dealii::FETools::lexicographic_to_hierarchic_numbering<dim>(n - 1);
  CellIntegrator<dim> integrator(data, system.discretization->model,
                                 {dealii::QGauss<dim>(n).get_points(), 0, 0, {}, {}});
  Lists<NodePair> networks;
  networks.items.reserve(std::size_t{data.n_owned_cells} * dim * data.dofs_per_cell / n * (n - 1));
  for (unsigned int c = 0; c < data.n_owned_cells; ++c) {
    integrator.reinit(c);
    for (unsigned int axis = 0, stride = 1; axis < dim; ++axis, stride *= n)
      for (unsigned int q = 0; q < data.dofs_per_cell; ++q)
        if (const unsigned int i = q / stride % n; i + 1 < n) {
          const double metric =
              (integrator.metric(q)[axis][axis] + integrator.metric(q + stride)[axis][axis]) / 2;
          networks.items.push_back(
              {dof_at[q], dof_at[q + stride],
               system.scaling.factor(c) * metric * weights.weight(q) / lobatto.weight(i) /
                   (lobatto.point(i + 1)[0] - lobatto.point(i)[0])});
        }
    networks.close_list();
  }
  return networks;
}

/// By list and term.
template <int dim>
std::vector<Lists<NodePair>> term_networks(const SystemOperator<dim> &system) {
  std::vector<Lists<NodePair>> all;
  for (const TermList *terms : system.discretization->terms) {
    if (terms == system.discretization->cells.get()) {
      all.push_back(cell_networks(system));
      continue;
    }
    Lists<NodePair> &networks = all.emplace_back();
    for (unsigned int index = 0; index < terms->size() && terms->has_stiffness(); ++index) {
      const LinkValues of_links = terms->jump_conductances(index, system.scaling);
      const double total = std::accumulate(of_links.begin(), of_links.end(), 0.);
      for (const NodePair &pair : terms->node_pairs(index))
        networks.items.push_back({pair.first, pair.second, total * pair.weight});
      networks.close_list();
    }
  }
  return all;
}

/// Each unknown as a combination of the free ones.
template <int dim>
Lists<Weighted> expand_unknowns(const DualData<dim> &data, const std::vector<bool> &is_free) {
  return Lists<Weighted>::from_pairs(data.n_local_dofs(), [&](const auto &add) {
    for (unsigned int dof = 0; dof < data.n_local_dofs(); ++dof)
      if (is_free[dof])
        add(dof, Weighted{dof, 1.});
    for (unsigned int i = 0; i < data.constrained_dofs.size(); ++i)
      for (const Weighted &master : data.masters[i])
        if (is_free[master.index])
          add(data.constrained_dofs[i], master);
  });
}

} // namespace

template <int dim>
bool suits_network(const Discretization<dim> &discretization) {
  const DualData<dim> &data = discretization.data;
  if (data.reference.is_simplex)
    return false;
  const bool is_torn = has_torn_hexahedra(data);
  double surplus = 0;
  data.communicator.together([&] {
    CellIntegrator<dim> integrator(data, discretization.model,
                                   {{data.reference.center()}, 0, 0, {}, {}});
    for (unsigned int c = 0; c < data.n_owned_cells; ++c) {
      integrator.reinit(c);
      const CubeForm form = form_of_cube(integrator.metric());
      surplus += form == CubeForm::skewed ? -1 : form == CubeForm::flat || is_torn ? 1 : 0;
    }
  });
  return data.communicator.sum(surplus) > 0;
}

template <int dim>
NetworkMultigrid<dim>::NetworkMultigrid(const SystemOperator<dim> &system,
                                        IterationSettings::Multigrid kind)
    : is_free(system.data.n_local_dofs()), scaled_load(system.data.dofs) {
  const DualData<dim> &data = system.data;
  for (unsigned int dof = 0; dof < data.n_local_dofs(); ++dof)
    is_free[dof] = data.dof_kinds[dof] == DofKind::free;

  Lists<Weighted> rows;
  data.communicator.together([&] {
    const std::vector<Lists<NodePair>> networks = term_networks(system);
    const auto get_row = [&](unsigned int list, std::size_t index, unsigned int n, unsigned int i,
                             double *row) {
      std::fill_n(row, n, 0.);
      for (const NodePair &pair : networks[list][index])
        if (pair.first == i || pair.second == i) {
          row[i] += pair.weight;
          row[pair.first + pair.second - i] -= pair.first != pair.second ? pair.weight : 0.;
        }
    };
    const auto mark_rows = [&](unsigned int list, unsigned int index, std::vector<char> &marks) {
      for (const NodePair &pair : networks[list][index])
        marks[pair.first] = marks[pair.second] = 1;
    };
    rows = assemble_for_multigrid(*system.discretization,
                                  {expand_unknowns(data, is_free), data.n_local_dofs(),
                                   data.dofs_per_cell, false, false, mark_rows},
                                  data.n_owned_dofs(), get_row);
  });
  const Components &components = system.discretization->components;
  scale = make_regular(*data.dofs, components.parts, components.of_dof, is_free, rows);
  const auto &bores = system.discretization->bores;
  multigrid = Multigrid::create(
      kind, std::move(rows), *data.dofs, {dim},
      bores ? bores->network(system.scaling, false) : std::vector<MatrixEntry>(), scale);
}

template <int dim>
void NetworkMultigrid<dim>::solve(DistributedVector &pressure,
                                  const DistributedVector &load) const {
  for (unsigned int i = 0; i < load.locally_owned_size(); ++i)
    scaled_load.local_element(i) = is_free[i] ? scale * load.local_element(i) : 0.;
  multigrid->vmult(pressure, scaled_load);
}

template bool suits_network(const Discretization<2> &);
template bool suits_network(const Discretization<3> &);
template class NetworkMultigrid<2>;
template class NetworkMultigrid<3>;

} // namespace dualflux::internal
