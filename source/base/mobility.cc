#include <dualflux/base/mobility.h>

#include "base/common.h"
#include "base/definiteness.h"

namespace dualflux {

template <int dim>
Mobility<dim>::Mobility(const dealii::Function<dim> &function)
    : Mobility(
          of_position([&function](const dealii::Point<dim> &x) { return function.value(x); })) {
  if (function.n_components != 1)
    internal::refuse("The Function for the mobility has ", function.n_components,
                     " components. Give a scalar one, or a TensorFunction of rank 2.");
}

template <int dim>
Mobility<dim>::Mobility(const dealii::TensorFunction<2, dim> &function)
    : Mobility(
          of_position([&function](const dealii::Point<dim> &x) { return function.value(x); })) {}

template <int dim>
auto Mobility<dim>::tensor_of(const dealii::Tensor<2, dim> &value) -> Value {
  // A rotated or inverted tensor is symmetric only to rounding.
  for (unsigned int i = 0; i < dim; ++i)
    for (unsigned int j = 0; j < i; ++j)
      if (std::abs(value[i][j] - value[j][i]) > 1e-8 * std::abs(trace(value)))
        internal::refuse("The mobility tensor ", value,
                         " is not symmetric. Correct it, or pass symmetrize() of it.");
  return symmetrize(value);
}

template <int dim>
auto Mobility<dim>::value(const CellIterator<dim> &cell, const dealii::Point<dim> &x) const
    -> Value {
  const Value tensor = evaluate(cell, x);
  bool is_plain = true;
  for (unsigned int e = 0; e < Value::n_independent_components; ++e)
    is_plain = is_plain && (e < dim ? tensor.access_raw_entry(e) > 0 &&
                                          std::isnormal(tensor.access_raw_entry(e))
                                    : tensor.access_raw_entry(e) == 0);
  if (!is_plain && !internal::is_positive_definite(tensor))
    internal::refuse("The mobility (permeability over viscosity) at ", internal::describe(x),
                     " is not finite and positive definite: ", tensor,
                     ". Correct the value, or remove impermeable cells from the mesh.");
  return tensor;
}

template class Mobility<2>;
template class Mobility<3>;

} // namespace dualflux
