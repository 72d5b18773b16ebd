#pragma once

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/lac/affine_constraints.h>
#include <deal.II/lac/full_matrix.h>
#include <deal.II/lac/vector.h>

namespace benchmark {

/// The assembly loop of deal.II's tutorials.
template <int dim, typename Coefficient, typename Source, typename Matrix, typename Vector>
void assemble_galerkin(const dealii::DoFHandler<dim> &dof_handler,
                       const dealii::AffineConstraints<double> &constraints,
                       const Coefficient &coefficient, const Source &source_at, Matrix &matrix,
                       Vector &load) {
  const auto &element = dof_handler.get_fe();
  dealii::FEValues<dim> values(element, dealii::QGauss<dim>(element.degree + 1),
                               dealii::update_values | dealii::update_gradients |
                                   dealii::update_quadrature_points | dealii::update_JxW_values);
  const unsigned int n = element.n_dofs_per_cell();
  dealii::FullMatrix<double> cell_matrix(n, n);
  dealii::Vector<double> cell_load(n);
  std::vector<dealii::types::global_dof_index> indices(n);
  for (const auto &cell : dof_handler.active_cell_iterators())
    if (cell->is_locally_owned()) {
      values.reinit(cell);
      cell_matrix = 0;
      cell_load = 0;
      for (const unsigned int q : values.quadrature_point_indices()) {
        const double weight = coefficient(values.quadrature_point(q)) * values.JxW(q);
        const double source = source_at(values.quadrature_point(q)) * values.JxW(q);
        for (unsigned int i = 0; i < n; ++i) {
          for (unsigned int j = 0; j < n; ++j)
            cell_matrix(i, j) += values.shape_grad(i, q) * values.shape_grad(j, q) * weight;
          cell_load(i) += source * values.shape_value(i, q);
        }
      }
      cell->get_dof_indices(indices);
      constraints.distribute_local_to_global(cell_matrix, cell_load, indices, matrix, load);
    }
  matrix.compress(dealii::VectorOperation::add);
  load.compress(dealii::VectorOperation::add);
}

} // namespace benchmark
