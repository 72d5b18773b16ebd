#include "assembly/loads.h"

#include "assembly/source_rule.h"
#include "assembly/vertex_hats.h"

namespace dualflux::internal {

std::vector<double> Loads::volume_rates() const {
  std::vector<double> rates(sources.begin(), sources.end());
  for (const WellShare &share : wells)
    rates[share.volume] += share.rate;
  return rates;
}

namespace {

template <int dim>
void add_distributed_source(const DualData<dim> &data, const Components &components,
                            const ScalarField<dim> &source, unsigned int n_points, Loads &loads) {
  const SourceRule<dim> rule(data.reference, n_points);
  auto mapped = data.mapped(rule.cell.points);
  const unsigned int n = data.dofs_per_cell;
  const unsigned int n_vertices = data.reference.n_vertices();
  std::vector<double> shapes;
  for (unsigned int q = 0; q < mapped.size(); ++q)
    for (unsigned int i = 0; i < n; ++i)
      shapes.push_back(rule.cell.weights[q] * data.element.shape_value(i, rule.cell.points[q]));

  const auto to_dofs = DenseKernels::for_columns(n).add_transposed_product;
  const auto to_sub_cells = DenseKernels::for_columns(mapped.size()).add_product;
  std::vector<double> values(mapped.size());
  std::vector<double> integrals(n + n_vertices);
  const VertexHats hats(data);
  for (unsigned int c = 0; c < data.n_owned_cells; ++c) {
    const CellIterator<dim> cell = data.user_cell(c);
    mapped.reinit(data.cells[c]);
    for (unsigned int q = 0; q < mapped.size(); ++q)
      values[q] = source_value(source, cell, mapped.point(q)) * mapped.determinant(q);
    std::fill(integrals.begin(), integrals.end(), 0.);
    to_dofs(shapes.data(), mapped.size(), n, 1., values.data(), integrals.data());
    to_sub_cells(&rule.sub_cell_integrals(0, 0), n_vertices, mapped.size(), 1., values.data(),
                 &integrals[n]);
    for (unsigned int i = 0; i < n; ++i)
      loads.galerkin.local_element(data.dofs_of(c)[i]) += integrals[i];
    double *excess = &loads.sub_cell_excess[std::size_t{c} * n_vertices];
    hats.add_restricted(-1., integrals.data(), excess);
    for (unsigned int v = 0; v < n_vertices; ++v) {
      excess[v] += integrals[n + v];
      loads.sub_cell_sources[std::size_t{c} * n_vertices + v] = integrals[n + v];
      loads.sources.local_element(data.volumes_of(c)[v]) += integrals[n + v];
      loads.given_inflows[components.of_dof[data.dofs_of(c)[0]]] += std::max(integrals[n + v], 0.);
    }
  }
}

template <int dim>
void add_outflows(const DualData<dim> &data, const Components &components,
                  const FlowModel<dim> &model, unsigned int vertex, unsigned int axis,
                  unsigned int n_points, Loads &loads) {
  const SurfaceRule<dim> rule = data.reference.sub_cells[vertex].side_rule(axis, 0, n_points);
  auto mapped = data.mapped(rule.points);
  dealii::FullMatrix<double> shapes(mapped.size(), data.dofs_per_cell);
  for (unsigned int q = 0; q < mapped.size(); ++q)
    for (unsigned int i = 0; i < data.dofs_per_cell; ++i)
      shapes(q, i) = data.element.shape_value(i, rule.points[q]);

  for (const SidePiece &piece : data.side_pieces) {
    if (piece.vertex != vertex || piece.axis != axis)
      continue;
    const auto *outflow = value_on(model.outflows, data.faces[piece.face].boundary_id);
    if (outflow == nullptr)
      continue;
    mapped.reinit(data.cells[piece.cell]);
    for (unsigned int q = 0; q < mapped.size(); ++q) {
      const double rate = finite_value(*outflow, mapped.point(q), "boundary outflow") *
                          mapped.area(q, rule.areas[q]).norm();
      loads.outflows[piece.face] += rate;
      loads.piece_outflows[&piece - data.side_pieces.data()] += rate;
      add_point_excess(data, {piece.cell, rule.points[q], 1U << vertex}, -rate, loads);
      loads.given_inflows[components.of_dof[data.dofs_of(piece.cell)[0]]] += std::max(-rate, 0.);
      for (unsigned int i = 0; i < data.dofs_per_cell; ++i)
        loads.galerkin.local_element(data.dofs_of(piece.cell)[i]) -= rate * shapes(q, i);
    }
  }
}

/// All but the wells, with `galerkin` left uncondensed.
template <int dim>
void integrate_fields(const DualData<dim> &data, const Components &components,
                      const FlowModel<dim> &model, unsigned int n_points, Loads &loads) {
  reinit_loads(data, components,
               !model.source.is_zero() || !model.outflows.empty() || !model.wells.empty(), loads);
  data.communicator.together([&] {
    if (!model.source.is_zero())
      add_distributed_source(data, components, model.source, n_points, loads);
    if (!model.outflows.empty())
      for (unsigned int v = 0; v < data.reference.n_vertices(); ++v)
        for (unsigned int axis = 0; axis < dim; ++axis)
          add_outflows(data, components, model, v, axis, n_points, loads);
  });
  loads.sources.compress(dealii::VectorOperation::add);
  if (!model.outflows.empty())
    data.sum_over_ranks(loads.outflows);
}

/// For each component, the sum of `term(inflow, other)` over the sources and given outflows.
template <int dim, typename Term>
std::vector<double> sum_by_component(const DualData<dim> &data, const Components &components,
                                     const Loads &loads, const Loads &other, const Term &term) {
  // Extended precision keeps the sum of a million terms exact to rounding.
  std::vector<long double> sums(components.size(), 0);
  for (unsigned int v = 0; v < data.n_owned_volumes(); ++v) {
    long double &sum = sums[components.of_volume[v]];
    sum += term(loads.sources.local_element(v), other.sources.local_element(v));
    for (const unsigned int f : data.volume_faces[v])
      sum += term(-loads.outflows[f], -other.outflows[f]);
  }
  std::vector<double> result(sums.begin(), sums.end());
  data.communicator.reduce(result, MPI_SUM);
  return result;
}

template <int dim>
[[noreturn]] void refuse_unbalanced(const DualData<dim> &data, const Components &components,
                                    unsigned int component, double net) {
  const auto end = components.of_volume.begin() + data.n_owned_volumes();
  const auto found = std::find(components.of_volume.begin(), end, component);
  const Point<dim> place = position_of_largest(
      data.communicator, found != end ? 1. : 0.,
      found != end ? data.volume_centers[found - components.of_volume.begin()] : Point<dim>());
  refuse(
      components.size() == 1 ? "The domain" : "The part of the domain at " + describe(place),
      " has no pressure boundary, but its sources, wells and outflows add up to a net inflow of ",
      net,
      ". Make them add up to zero, give a pressure on a boundary or in a bore, or refine a mesh "
      "that is too coarse for them.");
}

/// Data that balance exactly still miss by the quadrature error. That much is removed, by scaling
/// inflow and outflow in opposite senses, and anything larger is refused.
template <int dim>
void balance_closed_components(const DualData<dim> &data, const Components &components,
                               const FlowModel<dim> &model,
                               const std::vector<GivenRates> &bore_rates, Loads &loads) {
  const std::size_t n = components.size();
  auto net = sum_by_component(data, components, loads, loads, [](double a, double) { return a; });
  const auto gross = sum_by_component(data, components, loads, loads,
                                      [](double a, double) { return std::abs(a); });
  std::vector<double> wells(n, 0.);
  for (const WellShare &share : loads.wells)
    wells[components.of_volume[share.volume]] += share.rate;
  data.communicator.reduce(wells, MPI_SUM);
  for (std::size_t i = 0; i < bore_rates.size(); ++i)
    wells[i] += bore_rates[i].net;

  std::vector<double> quadrature_error;
  std::vector<double> fractions(n, 0.);
  for (unsigned int i = 0; i < n; ++i) {
    net[i] += wells[i];
    const double rounding =
        2e-12 * (loads.given_inflows[i] + (bore_rates.empty() ? 0. : bore_rates[i].inflow));
    if (!components[i].is_closed)
      continue;
    if (std::abs(net[i]) > rounding) {
      if (quadrature_error.empty()) {
        Loads finer;
        integrate_fields(data, components, model, 2 * n_source_points(data) + 1, finer);
        quadrature_error = sum_by_component(data, components, loads, finer,
                                            [](double a, double b) { return std::abs(a - b); });
      }
      if (std::abs(net[i]) > std::min(3 * quadrature_error[i], 0.1 * gross[i]) + rounding)
        refuse_unbalanced(data, components, i, net[i]);
      loads.balance_correction += std::abs(net[i]);
    }
    if (std::abs(net[i]) <= 0.2 * gross[i] && gross[i] > 0)
      fractions[i] = net[i] / gross[i];
  }

  for (unsigned int v = 0; v < data.n_owned_volumes(); ++v)
    loads.sources.local_element(v) -=
        fractions[components.of_volume[v]] * std::abs(loads.sources.local_element(v));
  for (unsigned int f = 0; f < data.faces.size(); ++f)
    loads.outflows[f] +=
        fractions[components.of_volume[data.faces[f].inside]] * std::abs(loads.outflows[f]);
}

} // namespace

template <int dim>
void reinit_loads(const DualData<dim> &data, const Components &components, bool with_sub_cells,
                  Loads &loads) {
  loads.galerkin.reinit(data.dofs);
  loads.sources.reinit(data.volumes);
  loads.given_inflows.assign(components.size(), 0.);
  loads.outflows.assign(data.faces.size(), 0.);
  if (!with_sub_cells)
    return;
  loads.sub_cell_excess.assign(std::size_t{data.n_owned_cells} * data.reference.n_vertices(), 0.);
  loads.sub_cell_sources = loads.sub_cell_excess;
  loads.piece_outflows.assign(data.side_pieces.size(), 0.);
}

template <int dim>
void finish_loads(const DualData<dim> &data, const Components &components,
                  const FlowModel<dim> &model, Loads &loads) {
  if (!model.wells.empty())
    add_wells(data, model, loads);
  for (const WellShare &share : loads.wells)
    loads.given_inflows[components.of_volume[share.volume]] += std::max(share.rate, 0.);
  data.communicator.reduce(loads.given_inflows, MPI_SUM);
  for (const unsigned int dof : data.constrained_dofs)
    loads.on_constrained_dofs.push_back(loads.galerkin.local_element(dof));
  data.condense(loads.galerkin);
}

template <int dim>
void integrate_loads(const DualData<dim> &data, const Components &components,
                     const FlowModel<dim> &model, const std::vector<GivenRates> &bore_rates,
                     Loads &loads) {
  integrate_fields(data, components, model, n_source_points(data), loads);
  finish_loads(data, components, model, loads);
  if (std::any_of(components.parts.begin(), components.parts.end(),
                  [](const Component &part) { return part.is_closed; }))
    balance_closed_components(data, components, model, bore_rates, loads);
}

template <int dim>
DistributedVector galerkin_load_by(const DualData<dim> &data, const Components &components,
                                   const FlowModel<dim> &model, unsigned int n_points) {
  Loads loads;
  integrate_fields(data, components, model, n_points, loads);
  data.condense(loads.galerkin);
  return loads.galerkin;
}

#define DUALFLUX_INSTANTIATE(dim)                                                                  \
  template void reinit_loads(const DualData<dim> &, const Components &, bool, Loads &);            \
  template void finish_loads(const DualData<dim> &, const Components &, const FlowModel<dim> &,    \
                             Loads &);                                                             \
  template void integrate_loads(const DualData<dim> &, const Components &, const FlowModel<dim> &, \
                                const std::vector<GivenRates> &, Loads &);                         \
  template DistributedVector galerkin_load_by(const DualData<dim> &, const Components &,           \
                                              const FlowModel<dim> &, unsigned int);
DUALFLUX_INSTANTIATE(2)
DUALFLUX_INSTANTIATE(3)
#undef DUALFLUX_INSTANTIATE

} // namespace dualflux::internal
