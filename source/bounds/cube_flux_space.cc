#include "bounds/cube_flux_space.h"

#include <Eigen/QR>

namespace dualflux::internal {

template <int dim>
CubeFluxSpace<dim>::CubeFluxSpace(unsigned int degree)
    : side_rule(degree + 1), divergence_rule(degree + 1), rule(degree + 2),
      per_side(side_rule.size()), n_traces(2 * dim * per_side),
      along(dealii::Polynomials::generate_complete_Lagrange_basis(
          dealii::QGaussLobatto<1>(degree + 2).get_points())),
      across(dealii::Polynomials::generate_complete_Lagrange_basis(
          dealii::QGauss<1>(degree + 1).get_points())) {
  // Coefficients run by axis, then by node along it, then by point of the side.
  const Eigen::Index per_axis = static_cast<Eigen::Index>(along.size()) * per_side;
  const Eigen::Index inner_per_axis = per_axis - 2 * per_side;
  const Eigen::Index n_inner = dim * inner_per_axis;
  const Eigen::Index n_points = divergence_rule.size();
  Eigen::MatrixXd from_traces = Eigen::MatrixXd::Zero(dim * per_axis, n_traces);
  Eigen::MatrixXd from_inner = Eigen::MatrixXd::Zero(dim * per_axis, n_inner);
  Eigen::MatrixXd divergence(n_points, dim * per_axis);
  Eigen::MatrixXd nodal_values = Eigen::MatrixXd::Zero(dim * rule.size(), dim * per_axis);
  for (Eigen::Index axis = 0; axis < dim; ++axis) {
    for (Eigen::Index j = 0; j < per_side; ++j) {
      from_traces(axis * per_axis + j, 2 * axis * per_side + j) = -1;
      from_traces((axis + 1) * per_axis - per_side + j, (2 * axis + 1) * per_side + j) = 1;
    }
    for (Eigen::Index j = 0; j < inner_per_axis; ++j)
      from_inner(axis * per_axis + per_side + j, axis * inner_per_axis + j) = 1;
    for (Eigen::Index q = 0; q < n_points; ++q)
      divergence.row(q).segment(axis * per_axis, per_axis) =
          shapes(axis, divergence_rule.point(q), true);
    for (Eigen::Index q = 0; q < rule.size(); ++q)
      nodal_values.row(q * dim + axis).segment(axis * per_axis, per_axis) =
          shapes(axis, rule.point(q), false);
  }

  // The inner coefficients reach every divergence of zero mean, so the last point follows from the
  // others. With Dᵀ = QR, the first columns of Q invert D and the others span its kernel.
  const Eigen::Index rank = n_points - 1;
  const Eigen::MatrixXd inner_divergence = (divergence * from_inner).topRows(rank).transpose();
  const Eigen::HouseholderQR<Eigen::MatrixXd> qr(inner_divergence);
  const Eigen::MatrixXd basis = from_inner * Eigen::MatrixXd(qr.householderQ());
  Eigen::MatrixXd inverse = Eigen::MatrixXd::Identity(rank, n_points);
  qr.matrixQR().topRows(rank).triangularView<Eigen::Upper>().transpose().solveInPlace(inverse);
  const Eigen::MatrixXd from_divergence = basis.leftCols(rank) * inverse;

  n_bubbles = n_inner - rank;
  expansion.resize(dim * per_axis, n_traces + n_bubbles + n_points);
  expansion << from_traces - from_divergence * (divergence * from_traces),
      basis.rightCols(n_bubbles), from_divergence;
  values = nodal_values * expansion;
  build_restrictions();
}

template <int dim>
Eigen::VectorXd CubeFluxSpace<dim>::shapes(unsigned int axis, const Point<dim> &unit,
                                           bool derivative) const {
  Eigen::VectorXd result(along.size() * per_side);
  for (Eigen::Index j = 0; j < per_side; ++j) {
    double product = 1;
    std::size_t rest = j;
    for (unsigned int d = 0; d < dim; ++d)
      if (d != axis) {
        product *= across[rest % across.size()].value(unit[d]);
        rest /= across.size();
      }
    for (std::size_t node = 0; node < along.size(); ++node) {
      std::array<double, 2> value_and_slope = {};
      along[node].value(unit[axis], 1, value_and_slope.data());
      result[static_cast<Eigen::Index>(node) * per_side + j] =
          product * value_and_slope[derivative ? 1 : 0];
    }
  }
  return result;
}

template <int dim>
Eigen::VectorXd CubeFluxSpace<dim>::expand(const double *parameters) const {
  return expansion * Eigen::Map<const Eigen::VectorXd>(parameters, n_parameters());
}

template <int dim>
Tensor<1, dim> CubeFluxSpace<dim>::evaluate(const Eigen::VectorXd &coefficients,
                                            const Point<dim> &unit) const {
  const Eigen::Index per_axis = coefficients.size() / dim;
  Tensor<1, dim> value;
  for (unsigned int axis = 0; axis < dim; ++axis)
    value[axis] = coefficients.segment(axis * per_axis, per_axis).dot(shapes(axis, unit, false));
  return value;
}

template <int dim>
void CubeFluxSpace<dim>::build_restrictions() {
  for (unsigned int index = 0; index < restrictions.size(); ++index) {
    const std::array<Cover, 2> covers = {static_cast<Cover>(index % 3),
                                         static_cast<Cover>(index / 3 % 3)};
    const bool is_swapped = dim == 3 && index >= 9;
    Eigen::MatrixXd &matrix = restrictions[index] = Eigen::MatrixXd::Ones(per_side, per_side);
    for (Eigen::Index i = 0; i < per_side; ++i)
      for (Eigen::Index j = 0; j < per_side; ++j)
        for (unsigned int d = 0; d + 1 < dim; ++d) {
          const double x = side_rule.point(i)[d];
          const auto &shape =
              across[(d == 0) != is_swapped ? j % across.size() : j / across.size()];
          matrix(i, j) *= covers[d] == Cover::whole
                              ? shape.value(x)
                              : shape.value(covers[d] == Cover::near_half ? x / 2 : 1 - x / 2) / 2;
        }
  }
}

template <int dim>
const Eigen::MatrixXd &CubeFluxSpace<dim>::restriction(const std::array<Cover, 2> &covers,
                                                       bool is_swapped) const {
  return restrictions[static_cast<int>(covers[0]) + 3 * static_cast<int>(covers[1]) +
                      (is_swapped ? 9 : 0)];
}

template class CubeFluxSpace<2>;
template class CubeFluxSpace<3>;

} // namespace dualflux::internal
