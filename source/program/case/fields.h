#pragma once

#include "base/common.h"
#include "program/case/fluid.h"

// Entries of a case in the library's types.

namespace dualflux::program {

template <int dim>
ScalarField<dim> as_field(const Expression &expression) {
  if (expression.constant)
    return *expression.constant;
  return [expression](const dealii::Point<dim> &x) { return expression(internal::position_of(x)); };
}

template <int dim>
ScalarField<dim> as_field(const Entry &entry) {
  return as_field<dim>(read_scalar_field(entry, dim));
}

/// From a pressure, or from a head.
template <int dim>
ScalarField<dim> as_pressure(const Expression &expression, bool is_head, const Fluid &fluid) {
  if (!is_head)
    return as_field<dim>(expression);
  return [expression, fluid](const dealii::Point<dim> &x) {
    return fluid.pressure_of(expression(internal::position_of(x)), internal::position_of(x));
  };
}

template <int dim>
dealii::Point<dim> as_point(const Entry &entry, const std::string &text) {
  return internal::point_of<dim>(read_position(entry, text, dim));
}

} // namespace dualflux::program
