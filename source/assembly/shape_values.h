#pragma once

#include "base/common.h"

#include <deal.II/fe/fe_poly.h>

namespace dualflux::internal {

/// All shape functions of an FE_Q or FE_SimplexP at any point of the reference cell. Asking for
/// them together is several times faster than one by one.
template <int dim>
class ShapeValues {
public:
  explicit ShapeValues(const dealii::FiniteElement<dim> &element)
      : values(element.n_dofs_per_cell()), gradients(values.size()),
        space(dynamic_cast<const dealii::FE_Poly<dim> &>(element).get_poly_space()) {}

  void move_to(const Point<dim> &unit) {
    space.evaluate(unit, values, gradients, second, third, fourth);
  }

  std::vector<double> values;
  std::vector<Tensor<1, dim>> gradients;

private:
  const dealii::ScalarPolynomialsBase<dim> &space;
  /// Empty, so that these derivatives are skipped.
  std::vector<Tensor<2, dim>> second;
  std::vector<Tensor<3, dim>> third;
  std::vector<Tensor<4, dim>> fourth;
};

} // namespace dualflux::internal
