#pragma once

#include "base/common.h"

#include <deal.II/base/polynomial.h>
#include <deal.II/base/quadrature_lib.h>

#include <Eigen/Core>

namespace dualflux::internal {

/// The Raviart-Thomas space on the unit cube, in the parameters that the local problems need.
///
/// A field is given by its traces, its bubbles and its divergence, in this order. Traces are the
/// outward normal components at the Gauss points of each side, with side 2 axis + (0 or 1). Bubbles
/// have neither trace nor divergence. The divergence, at the Gauss points, must fit the traces.
template <int dim>
class CubeFluxSpace {
public:
  explicit CubeFluxSpace(unsigned int degree);

  const dealii::QGauss<dim - 1> side_rule;
  const dealii::QGauss<dim> divergence_rule;
  /// Exact for the mass matrix.
  const dealii::QGauss<dim> rule;

  const Eigen::Index per_side;
  const Eigen::Index n_traces;
  Eigen::Index n_bubbles = 0;

  /// From the parameters to the components at each point of #rule.
  Eigen::MatrixXd values;

  Eigen::Index n_parameters() const { return expansion.cols(); }

  /// The nodal coefficients of a field, and its value from them.
  Eigen::VectorXd expand(const double *parameters) const;
  Tensor<1, dim> evaluate(const Eigen::VectorXd &coefficients, const Point<dim> &unit) const;

  /// How a side lies in a face along one of its directions.
  enum class Cover { whole, near_half, far_half };

  /// From the trace on a face to that on a side, whose two directions may be the face's swapped.
  const Eigen::MatrixXd &restriction(const std::array<Cover, 2> &covers, bool is_swapped) const;

private:
  /// The shape functions of component `axis` at a point, or their derivatives along that axis.
  Eigen::VectorXd shapes(unsigned int axis, const Point<dim> &unit, bool derivative) const;
  void build_restrictions();

  /// Lagrange polynomials along a component's own axis, and across it.
  std::vector<dealii::Polynomials::Polynomial<double>> along, across;
  /// From the parameters to the nodal coefficients.
  Eigen::MatrixXd expansion;
  std::array<Eigen::MatrixXd, 18> restrictions;
};

} // namespace dualflux::internal
