#pragma once

// Closed forms for wells, none of which knows a mesh.

#include "flows.h"

#include <dualflux/fields/flow_budget.h>

#include <array>
#include <cmath>

namespace dualflux::testing {

/// The pressure in a bore of unit rate in the rectangle (0, a) × (0, b) of unit mobility, from its
/// images. The sides at x = 0 and x = a have the pressure 0. The others have it too, or are closed.
inline double bore_pressure_in_rectangle(const Point<2> &size, const Point<2> &at, double radius,
                                         bool has_closed_sides) {
  const double k = pi / size[0];
  // A source at height y, with its images along x.
  const auto row = [&](double y) {
    const double way = std::cosh(k * (at[1] - y));
    return std::isfinite(way) ? std::log((way - std::cos(2 * k * at[0])) / (way - 1)) / 2 : 0.;
  };
  double sum = std::log(2 * std::sin(k * at[0]) / (k * radius));
  for (int n = -60; n <= 60; ++n)
    sum += (n == 0 ? 0. : row(at[1] + 2 * n * size[1])) +
           (has_closed_sides ? 1 : -1) * row(2 * n * size[1] - at[1]);
  return sum / (2 * pi);
}

template <int dim>
Well<dim> bore_at(const Point<dim> &position, double rate, double radius = 1e-4) {
  Well<dim> well = {"bore", position, rate};
  well.radius = radius;
  return well;
}

inline Well<3> bore_along(const Point<3> &from, const Point<3> &to, double rate,
                          double radius = 1e-4) {
  Well<3> well = bore_at<3>(from, rate, radius);
  well.end = to;
  return well;
}

template <int dim>
Well<dim> held_at(double pressure, Well<dim> well) {
  well.rate = 0;
  well.pressure = pressure;
  return well;
}

/// The pressure 0 on the sides across x and y.
template <int dim>
FlowModel<dim> drained_box(const std::vector<Well<dim>> &wells) {
  FlowModel<dim> model;
  model.pressures = {{0, 0.}, {1, 0.}, {2, 0.}, {3, 0.}};
  model.wells = wells;
  return model;
}

/// Inflow less outflow, over the inflow.
inline double budget_error(const FlowBudget &budget) {
  FlowBudget::Entry sum = {budget.source.in + budget.storage.in,
                           budget.source.out + budget.storage.out};
  for (const FlowBudget::Entry &well : budget.wells)
    sum = {sum.in + well.in, sum.out + well.out};
  for (const auto &[id, boundary] : budget.boundaries)
    sum = {sum.in + boundary.in, sum.out + boundary.out};
  return std::abs(sum.in - sum.out) / sum.in;
}

} // namespace dualflux::testing
