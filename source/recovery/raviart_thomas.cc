// A cube's sub-cells have 12 or 36 sides, and FE_RaviartThomas(1) has as many unknowns: exactly one
// of its fields has given fluxes through them. Along each axis that component is quadratic, through
// the planes 0, ½ and 1. Across it is linear, from the functions 3 - 4t and 4t - 1, whose integrals
// are 1 over one half of the unit line and 0 over the other.

#include "recovery/raviart_thomas.h"

#include <deal.II/fe/fe_raviart_thomas.h>

namespace dualflux::internal {

namespace {

/// The fluxes along the axes of the unit cube, by axis and sub-cell.
template <int dim>
struct CubeFluxes {
  using ByVertex = std::array<double, 1U << dim>;
  /// Through the sub-cell's side on a face of the cube, and through that in its middle plane.
  std::array<ByVertex, dim> outer = {}, middle = {};

  Tensor<1, dim> value(const Point<dim> &unit) const {
    Tensor<1, dim> result;
    for (unsigned int axis = 0; axis < dim; ++axis)
      for (unsigned int v = 0; v < 1U << dim; ++v) {
        double across = 1;
        for (unsigned int d = 0; d < dim; ++d)
          across *= d == axis ? 1. : (v >> d & 1U) != 0 ? 4 * unit[d] - 1 : 3 - 4 * unit[d];
        // Measured from the sub-cell's own face. Two sub-cells share each middle side.
        const double t = (v >> axis & 1U) != 0 ? 1 - unit[axis] : unit[axis];
        result[axis] += across * (1 - t) * ((1 - 2 * t) * outer[axis][v] + 2 * t * middle[axis][v]);
      }
    return result;
  }
};

/// What the linear trace of a coarser cell sends through a side of the fine cell behind it.
template <int dim>
double inflow_from_coarser(const SubCellFluxes<dim> &fluxes, const CellSide &fine,
                           const CellSide &coarse) {
  const CellIterator<dim> cell = fluxes.data.user_cell(fine.cell);
  const CellIterator<dim> neighbor = fluxes.data.user_cell(coarse.cell);
  const unsigned int anchor = local_vertex<dim>(cell, neighbor->vertex_index(coarse.vertex));
  // The integrals of the two linear functions over the first and the second quarter of the line.
  constexpr std::array<std::array<double, 2>, 2> integrals = {{{0.625, -0.125}, {0.375, 0.125}}};
  const unsigned int face = fluxes.facing.face_of(fine);
  double inflow = 0;
  for (const auto [vertex, axis] : fluxes.data.reference.sides_on(fluxes.facing.face_of(coarse))) {
    const unsigned int of_parent =
        local_vertex<dim>(cell->parent(), neighbor->vertex_index(vertex));
    double share = 1;
    for (unsigned int d = 0; d < dim; ++d)
      if (d != face / 2)
        share *= integrals[(fine.vertex ^ anchor) >> d & 1U][(of_parent ^ anchor) >> d & 1U];
    inflow += share * fluxes.table.outflow({coarse.cell, vertex, axis});
  }
  return inflow;
}

template <int dim>
CubeFluxes<dim> cube_fluxes(const SubCellFluxes<dim> &fluxes, unsigned int cell) {
  const DualData<dim> &data = fluxes.data;
  CubeFluxes<dim> cube;
  std::array<double, 1U << dim> lacking = {};
  for (unsigned int v = 0; v < 1U << dim; ++v)
    for (unsigned int axis = 0; axis < dim; ++axis) {
      const CellSide side = {cell, v, axis};
      const unsigned int face = fluxes.facing.face_of(side);
      double outflow = fluxes.table.outflow(side);
      if (const CellIterator<dim> own = data.user_cell(cell);
          !own->at_boundary(face) && own->neighbor_is_coarser(face)) {
        outflow = -inflow_from_coarser(fluxes, side, fluxes.facing.behind(side).front());
        lacking[v] += fluxes.table.outflow(side) - outflow;
      }
      cube.outer[face / 2][v] = face % 2 == 0 ? -outflow : outflow;
    }
  const LinkValues changes =
      least_edge_fluxes(data.reference, fluxes.conductances.along_edges(cell), lacking.data());
  for (unsigned int e = 0; e < data.reference.n_edges(); ++e) {
    const auto &edge = data.reference.edges[e];
    const unsigned int axis = data.reference.sub_cells[edge.from].cell_face[edge.axis] / 2;
    const double flux = fluxes.table.edge_fluxes(cell)[e] + changes[e];
    cube.middle[axis][edge.from] = cube.middle[axis][edge.to] = edge.from < edge.to ? flux : -flux;
  }
  return cube;
}

template <int dim>
unsigned int raviart_thomas_base(const dealii::FiniteElement<dim> &element) {
  std::vector<unsigned int> found;
  for (unsigned int base = 0; base < element.n_base_elements(); ++base)
    if (dynamic_cast<const dealii::FE_RaviartThomas<dim> *>(&element.base_element(base)) != nullptr)
      found.insert(found.end(), element.element_multiplicity(base), base);
  if (found.size() != 1)
    refuse("The velocity cannot be written for ", element.get_name(),
           ". Use FE_RaviartThomas, or an FESystem with one of it, on cubes.");
  return found.front();
}

} // namespace

template <int dim>
std::vector<std::pair<GlobalIndex, double>>
raviart_thomas_entries(const SubCellFluxes<dim> &fluxes,
                       const dealii::DoFHandler<dim> &dof_handler) {
  const DualData<dim> &data = fluxes.data;
  const auto &whole = dof_handler.get_fe();
  const unsigned int base = raviart_thomas_base(whole);
  const auto &element = whole.base_element(base);
  const std::vector<Point<dim>> &points = element.get_generalized_support_points();

  // deal.II turns some shape functions around to make neighbours agree, by rules that change with
  // its version. Their values at a point where none of them vanishes show which.
  Point<dim> probe;
  for (unsigned int d = 0; d < dim; ++d)
    probe[d] = 0.137 + 0.052 * d;
  dealii::FEValues<dim> real(linear_mapping(dof_handler.get_triangulation()), element,
                             dealii::Quadrature<dim>(probe),
                             dealii::update_values | dealii::update_inverse_jacobians);
  std::vector<Tensor<1, dim>> unit_shapes(element.n_dofs_per_cell());
  for (unsigned int i = 0; i < unit_shapes.size(); ++i)
    for (unsigned int d = 0; d < dim; ++d)
      unit_shapes[i][d] = element.shape_value_component(i, probe, d);

  const dealii::IndexSet &owned = dof_handler.locally_owned_dofs();
  std::vector<std::pair<GlobalIndex, double>> entries(owned.n_elements(),
                                                      {dealii::numbers::invalid_dof_index, 0.});
  std::vector<dealii::Vector<double>> values(points.size(), dealii::Vector<double>(dim));
  std::vector<double> coefficients(unit_shapes.size());
  std::vector<GlobalIndex> indices(whole.n_dofs_per_cell());
  for (const auto &cell : dof_handler.active_cell_iterators()) {
    if (!cell->is_locally_owned())
      continue;
    const CubeFluxes<dim> cube = cube_fluxes(fluxes, data.number_of(cell));
    for (unsigned int q = 0; q < points.size(); ++q) {
      const Tensor<1, dim> value = cube.value(points[q]);
      for (unsigned int d = 0; d < dim; ++d)
        values[q][d] = value[d];
    }
    element.convert_generalized_support_point_values_to_dof_values(values, coefficients);
    real.reinit(CellIterator<dim>(cell));
    cell->get_dof_indices(indices);
    for (unsigned int k = 0; k < indices.size(); ++k) {
      const auto [which, i] = whole.system_to_base_index(k);
      if (which.first != base || !owned.is_element(indices[k]))
        continue;
      const Tensor<1, dim> pulled_back = Tensor<2, dim>(real.inverse_jacobian(0)) *
                                         real[dealii::FEValuesExtractors::Vector(0)].value(i, 0);
      const double value = pulled_back * unit_shapes[i] > 0 ? coefficients[i] : -coefficients[i];
      auto &entry = entries[owned.index_within_set(indices[k])];
      if (entry.first == indices[k] &&
          fluxes.state->relative_to_throughput(std::abs(entry.second - value)) > 1e-8)
        refuse("This deal.II's ", whole.get_name(),
               " has no continuous normal component at the cell at ", describe(cell->center()),
               ", whose faces are turned. Use degree 0, or a plain FE_RaviartThomas.");
      entry = {indices[k], value};
    }
  }
  entries.erase(std::remove_if(entries.begin(), entries.end(),
                               [](const auto &entry) {
                                 return entry.first == dealii::numbers::invalid_dof_index;
                               }),
                entries.end());
  return entries;
}

template std::vector<std::pair<GlobalIndex, double>>
raviart_thomas_entries(const SubCellFluxes<2> &, const dealii::DoFHandler<2> &);
template std::vector<std::pair<GlobalIndex, double>>
raviart_thomas_entries(const SubCellFluxes<3> &, const dealii::DoFHandler<3> &);

} // namespace dualflux::internal
