#include "recovery/sub_cell_split.h"

#include "assembly/discretization.h"

#include <Eigen/Cholesky>

namespace dualflux::internal {

namespace {

/// S M⁻¹, where M is the mass matrix of some shape functions, and row v of S their integrals by
/// the rule of vertex v.
template <int dim>
dealii::FullMatrix<double> projection_weights(const dealii::FiniteElement<dim> &element,
                                              const std::vector<unsigned int> &dofs,
                                              const std::vector<VolumeRule<dim>> &rules) {
  const Eigen::Index n = dofs.size();
  Eigen::MatrixXd mass = Eigen::MatrixXd::Zero(n, n);
  Eigen::MatrixXd integrals = Eigen::MatrixXd::Zero(n, rules.size());
  Eigen::VectorXd shapes(n);
  for (unsigned int v = 0; v < rules.size(); ++v)
    for (unsigned int q = 0; q < rules[v].points.size(); ++q) {
      for (Eigen::Index i = 0; i < n; ++i)
        shapes[i] = element.shape_value(dofs[i], rules[v].points[q]);
      integrals.col(v) += rules[v].weights[q] * shapes;
      mass.noalias() += rules[v].weights[q] * shapes * shapes.transpose();
    }
  const Eigen::MatrixXd solved = mass.llt().solve(integrals);
  dealii::FullMatrix<double> weights(rules.size(), element.n_dofs_per_cell());
  // Each column adds up to 1, and dividing by its sum removes the rounding of the solve.
  for (Eigen::Index i = 0; i < n; ++i)
    for (unsigned int v = 0; v < rules.size(); ++v)
      weights(v, dofs[i]) = solved(i, v) / solved.row(i).sum();
  return weights;
}

} // namespace

template <int dim>
SubCellSplit<dim>::SubCellSplit(const DualData<dim> &data) {
  const ReferenceDual<dim> &reference = data.reference;
  const unsigned int n_points = data.element.degree + 2;
  std::vector<unsigned int> all(data.dofs_per_cell);
  std::iota(all.begin(), all.end(), 0U);
  std::vector<VolumeRule<dim>> rules;
  for (const SubCell<dim> &sub_cell : reference.sub_cells)
    rules.push_back(sub_cell.volume_rule(n_points));
  cell_weights = projection_weights(data.element, all, rules);

  const auto face_dofs = dofs_on_faces(data.element, reference);
  for (unsigned int face = 0; face < face_dofs.size(); ++face) {
    rules.assign(reference.n_vertices(), {});
    for (const auto [vertex, axis] : reference.sides_on(face)) {
      const SurfaceRule<dim> side = reference.sub_cells[vertex].side_rule(axis, 0, n_points);
      rules[vertex].points = side.points;
      for (const Tensor<1, dim> &area : side.areas)
        rules[vertex].weights.push_back(area.norm());
    }
    face_weights.push_back(projection_weights(data.element, face_dofs[face], rules));
  }
}

template <int dim>
auto SubCellSplit<dim>::apply(const dealii::FullMatrix<double> &weights,
                              const std::vector<double> &load) -> Parts {
  Parts parts = {};
  for (unsigned int v = 0; v < weights.m(); ++v)
    parts[v] = std::inner_product(load.begin(), load.end(), &weights(v, 0), 0.);
  return parts;
}

template class SubCellSplit<2>;
template class SubCellSplit<3>;

} // namespace dualflux::internal
