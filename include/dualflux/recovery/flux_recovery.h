#pragma once

#include <dualflux/fields/flow_solution.h>
#include <dualflux/recovery/equation_terms.h>

#include <deal.II/base/quadrature.h>

namespace dualflux {

namespace internal {
struct Budget;
template <int dim>
class Recovery;
} // namespace internal

/// The parts of a volume's budget. To rounding,
///
///     time_derivative + reaction + cell_residual + outflow = source + expansion.
enum class Term {
  /// With the wells.
  source,
  time_derivative,
  reaction,
  cell_residual,
  /// ∫u div β, which the convective form of advection creates, with its quadrature error.
  expansion
};

/// The balanced fluxes of your own solution, which stands in for the pressure. A flux is the sum
/// of diffusion, advection and stabilisation, and boundary_outflow() is the rate that closes the
/// budget. It has no error bound.
template <int dim>
class RecoveredFlow : public FlowSolution<dim> {
public:
  /// The integral of a term over each locally owned volume, by volume index.
  const DistributedVector &integrals(Term term) const;

  /// The same over the whole domain.
  double total(Term term) const;

  /// By how much your vector missed the equation, relative to the fluxes. That much was corrected.
  double residual() const;

private:
  friend class internal::Recovery<dim>;
  RecoveredFlow(std::shared_ptr<const internal::FlowState<dim>> state,
                std::shared_ptr<const internal::Budget> budget)
      : FlowSolution<dim>(std::move(state)), budget(std::move(budget)) {}

  std::shared_ptr<const internal::Budget> budget;
};

/// Balanced fluxes on the dual mesh, and rates by boundary id, for an equation that your own
/// program has solved with continuous elements.
///
/// @code
/// dualflux::FlowModel<2> model;
/// model.mobility = conductivity;
/// model.source = heating;
/// dualflux::EquationTerms<2> terms;
/// terms.robin[1] = [&](const auto &at) { return h * (at.value - ambient); };
/// const dualflux::FluxRecovery<2> recovery(dof_handler, constraints, model, terms);
/// const double loss = recovery.recover(solution).boundary_outflow(1);
/// @endcode
///
/// u is given where your constraints fix whole faces. If you use `apply_boundary_values()` instead,
/// list those boundaries in the model's `pressures`. Build one object for each mesh: it copies all
/// its arguments but the `DoFHandler`. All calls are collective.
template <int dim>
class FluxRecovery {
public:
  struct AdditionalData {
    /// Which component of an `FESystem` u is. Its element must be `FE_Q` or `FE_SimplexP`.
    std::optional<unsigned int> component;

    /// The rules of your assembly, if they are not Gauss's with degree + 1 points.
    std::optional<dealii::Quadrature<dim>> quadrature;
    std::optional<dealii::Quadrature<dim - 1>> face_quadrature;

    /// The largest RecoveredFlow::residual() that is accepted. One that an error in the seventh
    /// digit of u explains is accepted too, so that a state at rest passes.
    double tolerance = 1e-3;
  };

  FluxRecovery(const dealii::Mapping<dim> &mapping, const dealii::DoFHandler<dim> &dof_handler,
               const dealii::AffineConstraints<double> &constraints, const FlowModel<dim> &model,
               const EquationTerms<dim> &terms = {}, const AdditionalData &options = {});

  /// On cells with straight edges.
  FluxRecovery(const dealii::DoFHandler<dim> &dof_handler,
               const dealii::AffineConstraints<double> &constraints, const FlowModel<dim> &model,
               const EquationTerms<dim> &terms = {}, const AdditionalData &options = {});

  /// Evaluates the model and the terms as they are now. The vector has its constraints distributed,
  /// and is any of deal.II's, PETSc's or Trilinos's, with or without blocks or ghost entries.
  /// @throws InputError if it does not solve the equation as described.
  template <typename VectorType>
  RecoveredFlow<dim> recover(const VectorType &solution) const {
    return recover_from(internal::VectorView(solution));
  }

  /// It has a scalar `DoFHandler` of its own, to which a flow's pressure() belongs.
  const DualMesh<dim> &dual_mesh() const;

private:
  RecoveredFlow<dim> recover_from(const internal::VectorView &solution) const;

  std::shared_ptr<const internal::Recovery<dim>> recovery;
};

} // namespace dualflux
