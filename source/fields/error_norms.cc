#include "fields/error_norms.h"

namespace dualflux::internal {

namespace {

/// The mean of the known pressure in each closed component; 0 in the others.
template <int dim>
std::vector<double> exact_levels(const DualData<dim> &data, const Components &components,
                                 const VolumeRule<dim> &rule, const ScalarField<dim> &exact) {
  const std::size_t n = components.size();
  std::vector<double> sums(2 * n, 0.);
  data.communicator.together([&] {
    auto mapped = data.mapped(rule.points);
    for (unsigned int c = 0; c < data.n_owned_cells; ++c)
      if (const unsigned int part = components.of_dof[data.dofs_of(c)[0]];
          components[part].is_closed) {
        mapped.reinit(data.cells[c]);
        for (unsigned int q = 0; q < mapped.size(); ++q) {
          const double weight = rule.weights[q] * mapped.determinant(q);
          sums[part] += weight * finite_value(exact, mapped.point(q), "exact pressure");
          sums[n + part] += weight;
        }
      }
  });
  data.communicator.reduce(sums, MPI_SUM);
  for (std::size_t part = 0; part < n; ++part)
    sums[part] = sums[n + part] > 0 ? sums[part] / sums[n + part] : 0.;
  sums.resize(n);
  return sums;
}

/// λ jumps between sub-cells, so each has its own rule.
template <int dim>
void add_pressure_errors(const FlowState<dim> &state, const VolumeRule<dim> &rule,
                         const ScalarField<dim> &exact, const std::vector<double> &levels,
                         ErrorNorms &sums) {
  const auto &data = state.data;
  PressureEvaluator<dim> pressure(data, rule.points);
  const unsigned int per_sub_cell = rule.points.size() / data.reference.n_vertices();
  for (unsigned int c = 0; c < data.n_owned_cells; ++c) {
    pressure.reinit(c, state.pressure);
    for (unsigned int q = 0; q < rule.points.size(); ++q) {
      const double weight = rule.weights[q] * pressure.mapped.determinant(q);
      const double error = pressure.value(q) +
                           levels[state.discretization.components.of_dof[data.dofs_of(c)[0]]] -
                           finite_value(exact, pressure.mapped.point(q), "exact pressure");
      const double corrected =
          error + state.multiplier.local_element(data.volumes_of(c)[q / per_sub_cell]);
      sums.l2 += weight * error * error;
      sums.l2_corrected += weight * corrected * corrected;
      sums.l1_corrected += weight * std::abs(corrected);
    }
  }
}

template <int dim>
void add_gradient_errors(const FlowState<dim> &state, const VectorField<dim> &exact,
                         ErrorNorms &sums) {
  const auto &data = state.data;
  const VolumeRule<dim> rule = data.reference.cell_rule(data.element.degree + 2);
  PressureEvaluator<dim> pressure(data, rule.points);
  const Mobility<dim> &mobility = state.discretization.model.mobility;
  SymmetricTensor<2, dim> tensor;
  for (unsigned int c = 0; c < data.n_owned_cells; ++c) {
    pressure.reinit(c, state.pressure);
    for (unsigned int q = 0; q < rule.points.size(); ++q) {
      const Point<dim> x = pressure.mapped.point(q);
      const Tensor<1, dim> error = pressure.gradient(q) - exact(x);
      if (!std::isfinite(error.norm_square()))
        refuse("The exact gradient is not finite at ", describe(x), ". Check its formula.");
      if (q == 0 || mobility.varies_within_cells())
        tensor = state.factor(c) * mobility.value(data.cells[c], x);
      const double weight = rule.weights[q] * pressure.mapped.determinant(q);
      sums.h1_seminorm += weight * error.norm_square();
      sums.w11_seminorm += weight * error.norm();
      sums.energy += weight * (error * (tensor * error));
    }
  }
}

} // namespace

template <int dim>
ErrorNorms integrate_errors(const FlowState<dim> &state, const ScalarField<dim> &exact_pressure,
                            const VectorField<dim> &exact_gradient) {
  const auto &data = state.data;
  const VolumeRule<dim> rule = data.reference.composite_rule(data.element.degree + 2);
  const std::vector<double> levels =
      exact_levels(data, state.discretization.components, rule, exact_pressure);
  ErrorNorms norms;
  data.communicator.together([&] {
    add_pressure_errors(state, rule, exact_pressure, levels, norms);
    if (exact_gradient)
      add_gradient_errors(state, exact_gradient, norms);
  });
  for (double *square : {&norms.l2, &norms.l2_corrected, &norms.h1_seminorm, &norms.energy})
    *square = std::sqrt(data.communicator.sum(*square));
  for (double *sum : {&norms.l1_corrected, &norms.w11_seminorm})
    *sum = data.communicator.sum(*sum);
  return norms;
}

template ErrorNorms integrate_errors(const FlowState<2> &, const ScalarField<2> &,
                                     const VectorField<2> &);
template ErrorNorms integrate_errors(const FlowState<3> &, const ScalarField<3> &,
                                     const VectorField<3> &);

} // namespace dualflux::internal
