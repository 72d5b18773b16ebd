#include "assembly/source_rule.h"

namespace dualflux::internal {

template <int dim>
SourceRule<dim>::SourceRule(const ReferenceDual<dim> &reference, unsigned int n_points)
    : cell(reference.is_simplex ? reference.composite_rule(n_points)
                                : reference.cell_rule(n_points)),
      sub_cell_integrals(reference.n_vertices(), cell.points.size()), reference(&reference),
      n_points(n_points) {
  const dealii::QGauss<dim> gauss(n_points);
  for (unsigned int v = 0; v < reference.n_vertices(); ++v) {
    const auto values = densities(v, gauss.get_points());
    for (unsigned int i = 0; i < gauss.size(); ++i)
      for (unsigned int q = 0; q < cell.points.size(); ++q)
        sub_cell_integrals(v, q) += gauss.weight(i) * values(i, q);
  }
}

template <int dim>
dealii::FullMatrix<double>
SourceRule<dim>::densities(unsigned int vertex, const std::vector<Point<dim>> &unit_points) const {
  const dealii::QGauss<dim> gauss(n_points);
  const auto lagrange = gauss_lagrange_basis<dim>(n_points);
  const SubCell<dim> &sub_cell = reference->sub_cells[vertex];
  dealii::FullMatrix<double> values(unit_points.size(), cell.points.size());
  for (unsigned int i = 0; i < unit_points.size(); ++i)
    for (unsigned int q = 0; q < gauss.size(); ++q)
      if (reference->is_simplex)
        values(i, vertex * gauss.size() + q) = lagrange.compute_value(q, unit_points[i]) *
                                               determinant(sub_cell.jacobian(gauss.point(q)));
      else
        values(i, q) =
            lagrange.compute_value(q, sub_cell.map(unit_points[i])) / reference->n_vertices();
  return values;
}

template <int dim>
dealii::FullMatrix<double> SourceRule<dim>::interpolation_to(const SourceRule &other) const {
  const dealii::QGauss<dim> targets(other.n_points);
  dealii::FullMatrix<double> matrix(other.cell.points.size(), cell.points.size());
  if (!reference->is_simplex) {
    const auto lagrange = gauss_lagrange_basis<dim>(n_points);
    for (unsigned int i = 0; i < matrix.m(); ++i)
      for (unsigned int q = 0; q < matrix.n(); ++q)
        matrix(i, q) = lagrange.compute_value(q, targets.point(i));
    return matrix;
  }
  for (unsigned int v = 0; v < reference->n_vertices(); ++v) {
    const auto values = densities(v, targets.get_points());
    for (unsigned int i = 0; i < targets.size(); ++i)
      for (unsigned int q = 0; q < matrix.n(); ++q)
        matrix(v * targets.size() + i, q) =
            values(i, q) / determinant(reference->sub_cells[v].jacobian(targets.point(i)));
  }
  return matrix;
}

template struct SourceRule<2>;
template struct SourceRule<3>;

} // namespace dualflux::internal
