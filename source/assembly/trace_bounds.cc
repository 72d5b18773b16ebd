#include "assembly/trace_bounds.h"

#include <Eigen/Eigenvalues>

namespace dualflux::internal {

template <int dim>
TraceBounds<dim>::TraceBounds(const DualData<dim> &data, const FlowModel<dim> &model)
    : data(data), model(model),
      stiffness(data, model,
                WeakForm<dim>::stiffness(data, data.reference.cell_rule(data.element.degree + 1))),
      inner_rule(data.reference.cell_rule(2)), on_faces(data.mapped({})),
      inside(data.mapped(inner_rule.points)), examined(data.cells.size()) {
  for (const SubCell<dim> &sub_cell : data.reference.sub_cells)
    for (unsigned int axis = 0; axis < dim; ++axis) {
      const SurfaceRule<dim> side = sub_cell.side_rule(axis, 0, data.element.degree + 1);
      rule.points.insert(rule.points.end(), side.points.begin(), side.points.end());
      rule.areas.insert(rule.areas.end(), side.areas.begin(), side.areas.end());
      faces.resize(rule.points.size(), sub_cell.cell_face[axis]);
    }
  on_faces = data.mapped(rule.points);
  for (const Point<dim> &point : rule.points) {
    auto &table = gradients.emplace_back(data.dofs_per_cell, dim);
    for (unsigned int i = 0; i < data.dofs_per_cell; ++i) {
      const Tensor<1, dim> gradient = data.element.shape_grad(i, point);
      for (unsigned int d = 0; d < dim; ++d)
        table(i, d) = gradient[d];
    }
  }
}

template <int dim>
const CellAtSeam<dim> &TraceBounds<dim>::of_cell(unsigned int cell) {
  std::optional<CellAtSeam<dim>> &known = examined[cell];
  return known ? *known : known.emplace(examine(cell));
}

template <int dim>
CellAtSeam<dim> TraceBounds<dim>::examine(unsigned int cell) {
  stiffness.reinit(cell);
  on_faces.reinit(data.cells[cell]);
  inside.reinit(data.cells[cell]);
  CellAtSeam<dim> result;
  if (stiffness.is_uniform() || !model.mobility.varies_within_cells())
    result.mobility = stiffness.mobility();

  double volume = 0;
  for (unsigned int q = 0; q < inside.size(); ++q)
    volume += inner_rule.weights[q] * inside.determinant(q);
  FaceValues depths = {};
  for (unsigned int q = 0; q < on_faces.size(); ++q)
    depths[faces[q]] += on_faces.area(q, rule.areas[q]).norm();
  const unsigned int n_faces = data.cells[cell]->n_faces();
  for (unsigned int f = 0; f < n_faces; ++f)
    depths[f] = volume / depths[f];

  bool is_box = stiffness.is_uniform() && !data.reference.is_simplex;
  const SymmetricTensor<2, dim> &metric = stiffness.metric();
  for (unsigned int i = 0; i < dim; ++i)
    for (unsigned int j = 0; j < i; ++j)
      is_box = is_box &&
               std::abs(metric[i][j]) <= 1e-9 * std::sqrt(metric[i][i]) * std::sqrt(metric[j][j]);
  const double r = data.element.degree;
  const FaceValues taus = is_box ? FaceValues() : trace_constants(cell, result, depths);
  for (unsigned int f = 0; f < n_faces; ++f)
    result.stiffnesses[f] = 4 * r * (is_box ? r : taus[f] / (r + 1)) / depths[f];
  return result;
}

template <int dim>
auto TraceBounds<dim>::trace_constants(unsigned int cell, const CellAtSeam<dim> &known,
                                       const FaceValues &depths) -> FaceValues {
  const Eigen::Index n = data.dofs_per_cell;
  Eigen::MatrixXd energy = Eigen::MatrixXd::Zero(n, n);
  stiffness.add_matrix(energy.data());
  Eigen::MatrixXd traces(n, on_faces.size());
  const CellIterator<dim> iterator = data.cells[cell];
  for (unsigned int q = 0; q < on_faces.size(); ++q) {
    const auto mobility =
        known.mobility
            ? *known.mobility
            : model.mobility.value(iterator, just_inside<dim>(iterator, on_faces.point(q)));
    const Tensor<1, dim> area = on_faces.area(q, rule.areas[q]);
    const Tensor<1, dim> normal = area / area.norm();
    const Tensor<1, dim> direction =
        std::sqrt(depths[faces[q]] * area.norm() / (normal * (mobility * normal))) *
        (on_faces.inverse_jacobian(q) * (mobility * normal));
    traces.col(q).setZero();
    for (unsigned int d = 0; d < dim; ++d)
      traces.col(q) += direction[d] * gradients[q].col(d);
  }

  // Leaving out one unknown removes the constants. Extreme anisotropy needs the small shift.
  Eigen::MatrixXd reduced = energy.bottomRightCorner(n - 1, n - 1);
  reduced.diagonal() *= 1 + 1e-12;
  const Eigen::LLT<Eigen::MatrixXd> cholesky(reduced);
  if (cholesky.info() != Eigen::Success)
    refuse("The cell at ", describe(iterator->center()),
           " is too distorted to have a seam. Repair or refine the mesh there, or do not tear it.");
  Eigen::MatrixXd scaled = cholesky.matrixL().solve(traces.bottomRows(n - 1));
  FaceValues taus = {};
  for (unsigned int q = 0; q < on_faces.size(); ++q)
    taus[faces[q]] += scaled.col(q).squaredNorm();
  const double usual = 4 * *std::min_element(taus.begin(), taus.begin() + iterator->n_faces());
  for (double &tau : taus)
    tau = std::max(tau / usual, 1.);
  for (unsigned int q = 0; q < on_faces.size(); ++q)
    scaled.col(q) /= std::sqrt(taus[faces[q]]);
  const Eigen::MatrixXd form = scaled * scaled.transpose();
  const double largest =
      Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd>(form, Eigen::EigenvaluesOnly)
          .eigenvalues()
          .maxCoeff();
  for (double &tau : taus)
    tau *= largest;
  return taus;
}

template class TraceBounds<2>;
template class TraceBounds<3>;

} // namespace dualflux::internal
