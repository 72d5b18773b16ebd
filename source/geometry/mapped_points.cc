#include "geometry/mapped_points.h"

#include "base/compat.h"
#include "geometry/cell_shape.h"
#include "geometry/torn_data.h"

#include <deal.II/fe/mapping_cartesian.h>
#include <deal.II/fe/mapping_fe.h>
#include <deal.II/fe/mapping_q.h>

namespace dualflux::internal {

template <int dim>
bool is_straight(const dealii::Mapping<dim> &mapping) {
  if (!mapping.preserves_vertex_locations())
    return false;
  if (const auto *cube = dynamic_cast<const dealii::MappingQ<dim> *>(&mapping))
    return cube->get_degree() == 1;
  if (const auto *simplex = dynamic_cast<const dealii::MappingFE<dim> *>(&mapping))
    return simplex->get_degree() == 1;
  return dynamic_cast<const dealii::MappingCartesian<dim> *>(&mapping) != nullptr;
}

template <int dim>
const dealii::Mapping<dim> &linear_mapping(const dealii::Triangulation<dim> &triangulation) {
  const ReferenceDual<dim> refuses_unsupported_cells(triangulation);
  return compat::linear_mapping_of(triangulation);
}

template <int dim>
MappedPoints<dim>::MappedPoints(const dealii::Mapping<dim> &mapping,
                                const dealii::FiniteElement<dim> &element,
                                std::vector<Point<dim>> unit_points)
    : mapping(&mapping), element(&element), unit_points(std::move(unit_points)),
      straight(is_straight(mapping)), points(size()), derivatives(size()) {}

template <int dim>
void MappedPoints<dim>::set_jacobian(unsigned int q, const Tensor<2, dim> &jacobian,
                                     const CellIterator<dim> &cell) {
  const double volume = dealii::determinant(jacobian);
  if (!(volume > 0) || !std::isnormal(volume))
    refuse("The cell at ", describe(cell->center()),
           " is inverted, tangled or flat: its Jacobian is ", volume,
           ". Repair or refine the mesh there.");
  derivatives[q] = {jacobian, invert(jacobian), volume};
}

template <int dim>
bool MappedPoints<dim>::reinit_if_affine(const CellIterator<dim> &cell) {
  if (!straight)
    return false;
  const unsigned int n_vertices = cell->n_vertices();
  const bool is_simplex = n_vertices == dim + 1;
  const Point<dim> first = cell->vertex(0);
  Tensor<2, dim> columns;
  for (unsigned int d = 0; d < dim; ++d)
    columns[d] = cell->vertex(is_simplex ? d + 1 : 1U << d) - first;

  for (unsigned int v = 3; v < n_vertices && !is_simplex; ++v) {
    if (v == 4)
      continue;
    const Point<dim> &vertex = cell->vertex(v);
    for (unsigned int i = 0; i < dim; ++i) {
      double defect = vertex[i] - first[i];
      for (unsigned int d = 0; d < dim; ++d)
        defect -= (v >> d & 1U) * columns[d][i];
      if (std::abs(defect) > 4 * epsilon * (std::abs(vertex[i]) + std::abs(first[i])))
        return false;
    }
  }
  // Refinement leaves rounding in the vertices, which must not make a box look skewed.
  for (unsigned int d = 0; d < dim; ++d)
    for (unsigned int i = 0; i < dim; ++i)
      if (std::abs(columns[d][i]) <= 8 * epsilon * std::abs(first[i]))
        columns[d][i] = 0;
  affine = true;
  origin = first;
  set_jacobian(0, transpose(columns), cell);
  return true;
}

template <int dim>
void MappedPoints<dim>::reinit_straight_cube(const CellIterator<dim> &cell) {
  const MultilinearCell<dim> shape(corners_of<dim>(cell));
  Point<dim> center;
  for (unsigned int d = 0; d < dim; ++d)
    center[d] = 0.5;
  const double least = 1e-12 * dealii::determinant(shape.jacobian(center));
  for (unsigned int q = 0; q < size(); ++q) {
    points[q] = shape.map(unit_points[q]);
    Tensor<2, dim> jacobian = shape.jacobian(unit_points[q]);
    for (int exponent = -30; !(dealii::determinant(jacobian) > least) && exponent <= 0 &&
                             has_connections(cell->get_triangulation());
         ++exponent)
      jacobian = shape.jacobian(unit_points[q] + std::exp2(exponent) * (center - unit_points[q]));
    set_jacobian(q, jacobian, cell);
  }
}

template <int dim>
void MappedPoints<dim>::reinit(const CellIterator<dim> &cell) {
  if (reinit_if_affine(cell))
    return;
  affine = false;
  if (straight)
    return reinit_straight_cube(cell);
  if (!general)
    general = std::make_unique<dealii::FEValues<dim>>(
        *mapping, *element, dealii::Quadrature<dim>(unit_points, std::vector<double>(size(), 1.)),
        dealii::update_quadrature_points | dealii::update_jacobians);
  general->reinit(cell);
  for (unsigned int q = 0; q < size(); ++q) {
    points[q] = general->quadrature_point(q);
    set_jacobian(q, Tensor<2, dim>(general->jacobian(q)), cell);
  }
}

template bool is_straight(const dealii::Mapping<2> &);
template bool is_straight(const dealii::Mapping<3> &);
template const dealii::Mapping<2> &linear_mapping(const dealii::Triangulation<2> &);
template const dealii::Mapping<3> &linear_mapping(const dealii::Triangulation<3> &);
template class MappedPoints<2>;
template class MappedPoints<3>;

} // namespace dualflux::internal
