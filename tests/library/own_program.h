#pragma once

// A user's own Galerkin program, which knows nothing of dualflux but its fields.

#include "checks.h"

#include <dualflux/recovery/flux_recovery.h>

#include <deal.II/lac/trilinos_vector.h>

namespace dualflux::testing {

/// c u + advection - div(Λ(∇u - ρg)) = q + c u_old, with the outflow h (u - ambient) on one side.
template <int dim>
struct OwnEquation {
  FlowModel<dim> model;
  double reaction = 0;
  VectorField<dim> velocity;
  AdvectionForm form = AdvectionForm::convective;
  /// The τ of streamline diffusion.
  double stabilization = 0;
  std::optional<dealii::types::boundary_id> robin_id;
  double transfer = 0;
  ScalarField<dim> ambient;
  bool is_periodic_in_x = false;
  unsigned int extra_points = 0;
};

/// With several components, u is the last and the others are 7.
template <int dim>
struct OwnProgram {
  using Vector = dealii::TrilinosWrappers::MPI::Vector;

  OwnProgram(const Triangulation<dim> &mesh, unsigned int degree, OwnEquation<dim> equation,
             unsigned int n_components = 1);

  /// With an old solution, the reaction is the time derivative of a step of Euler's method.
  void solve(const Vector *old = nullptr);

  /// The description that belongs to solve().
  EquationTerms<dim> terms(const Vector *old = nullptr) const;

  FluxRecovery<dim> recovery(const EquationTerms<dim> &with) const;

  OwnEquation<dim> equation;
  const dealii::Mapping<dim> &mapping;
  dealii::DoFHandler<dim> dof_handler;
  dealii::AffineConstraints<double> constraints;
  typename FluxRecovery<dim>::AdditionalData options;
  /// Without and with ghost entries.
  Vector owned, solution;
};

/// Expects each volume's outflow to be what the terms leave, and returns the sum over the boundary.
/// Collective.
template <int dim>
double expect_closed_budget(const FluxRecovery<dim> &recovery, const RecoveredFlow<dim> &flow) {
  const auto net = [](const auto &of) {
    return of(Term::source) + of(Term::expansion) - of(Term::reaction) - of(Term::time_derivative) -
           of(Term::cell_residual);
  };
  double worst = 0;
  for (const auto &volume : recovery.dual_mesh().volume_iterators())
    worst = std::max(worst, std::abs(outflow_of<dim>(volume, flow) - net([&](Term term) {
                                       return flow.integrals(term)[volume->index()];
                                     })));
  EXPECT_LE(worst, balance_tolerance * flow.throughput());
  double outflow = 0;
  for (unsigned int id = 0; id < 2 * dim; ++id)
    outflow += flow.boundary_outflow(id);
  EXPECT_NEAR(outflow, net([&](Term term) { return flow.total(term); }),
              balance_tolerance * flow.throughput());
  return outflow;
}

/// An equation with every term, and a velocity that has a divergence.
template <int dim>
OwnEquation<dim> busy_equation(AdvectionForm form) {
  OwnEquation<dim> equation;
  equation.model.mobility = rough_mobility<dim>(100);
  equation.model.source = [](const Point<dim> &x) { return std::cos(3 * x[0] + x[1]); };
  equation.model.pressures = {{0, [](const Point<dim> &x) { return 1 + x[1]; }}};
  equation.model.outflows = {{2, [](const Point<dim> &x) { return 0.3 - x[0]; }}};
  equation.model.density = 0.5;
  equation.model.gravity[dim - 1] = -1;
  equation.reaction = 2;
  equation.velocity = [](const Point<dim> &x) {
    Tensor<1, dim> velocity;
    velocity[0] = 0.5 + 0.2 * std::sin(2 * x[0] + x[1]);
    velocity[1] = 0.1 * x[0] * x[1];
    return velocity;
  };
  equation.form = form;
  equation.stabilization = 0.05;
  equation.robin_id = 1;
  equation.transfer = 3;
  equation.ambient = -0.5;
  return equation;
}

} // namespace dualflux::testing
