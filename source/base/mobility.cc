#include <dualflux/base/mobility.h>

#include "base/common.h"
#include "base/definiteness.h"

namespace dualflux {

template <int dim>
auto Mobility<dim>::value(const CellIterator<dim> &cell, const dealii::Point<dim> &x) const
    -> Value {
  const Value tensor = evaluate(cell, x);
  if (!internal::is_positive_definite(tensor))
    internal::refuse("The mobility (permeability over viscosity) at ", internal::describe(x),
                     " is not finite and positive definite: ", tensor,
                     ". Correct the value, or remove impermeable cells from the mesh.");
  return tensor;
}

template class Mobility<2>;
template class Mobility<3>;

} // namespace dualflux
