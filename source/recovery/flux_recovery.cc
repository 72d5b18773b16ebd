#include <dualflux/recovery/flux_recovery.h>

#include "recovery/solution_check.h"
#include "recovery/term_integrator.h"
#include "solvers/solve_driver.h"

namespace dualflux {

namespace internal {

template <int dim>
class Recovery : public Equation<dim> {
public:
  using Equation<dim>::Equation;

  RecoveredFlow<dim> recover(const VectorView &vector) const {
    const DualData<dim> &data = this->data;
    data.check_unchanged();
    const DistributedVector solution = this->space->read(data, vector);
    const auto budget = std::make_shared<Budget>();
    const auto discretization = std::make_shared<const Discretization<dim>>(
        this->dual_mesh.internal_data(), this->model, this->cell_rule,
        [&](const Discretization<dim> &diffusion, const Components &components, Loads &loads) {
          integrate_equation(*this, diffusion, components, solution, *budget, loads);
        });
    check_boundary_values(*this, solution);
    discretization->integrate_stiffness();

    const auto state =
        std::make_shared<FlowState<dim>>(SystemOperator<dim>(discretization), solution);
    SolveOptions options;
    options.with_multipliers = false;
    FluxBalancer<dim> balancer(discretization, choose_solver(data, options),
                               can_afford_factors(data), options.iteration.multigrid);
    balancer.equilibration.apply(*state);
    budget->residual = checked_residual(*this, *state, *budget, balancer);
    balancer.close(*state);
    return {state, budget};
  }
};

} // namespace internal

template <int dim>
const DistributedVector &RecoveredFlow<dim>::integrals(Term term) const {
  return budget->integrals.at(static_cast<std::size_t>(term));
}

template <int dim>
double RecoveredFlow<dim>::total(Term term) const {
  return budget->totals.at(static_cast<std::size_t>(term));
}

template <int dim>
double RecoveredFlow<dim>::residual() const {
  return budget->residual;
}

template <int dim>
FluxRecovery<dim>::FluxRecovery(const dealii::Mapping<dim> &mapping,
                                const dealii::DoFHandler<dim> &dof_handler,
                                const dealii::AffineConstraints<double> &constraints,
                                const FlowModel<dim> &model, const EquationTerms<dim> &terms,
                                const AdditionalData &options)
    : recovery(std::make_shared<internal::Recovery<dim>>(mapping, dof_handler, constraints, model,
                                                         terms, options)) {}

template <int dim>
FluxRecovery<dim>::FluxRecovery(const dealii::DoFHandler<dim> &dof_handler,
                                const dealii::AffineConstraints<double> &constraints,
                                const FlowModel<dim> &model, const EquationTerms<dim> &terms,
                                const AdditionalData &options)
    : FluxRecovery(internal::linear_mapping(dof_handler.get_triangulation()), dof_handler,
                   constraints, model, terms, options) {}

template <int dim>
RecoveredFlow<dim> FluxRecovery<dim>::recover_from(const internal::VectorView &solution) const {
  return recovery->recover(solution);
}

template <int dim>
const DualMesh<dim> &FluxRecovery<dim>::dual_mesh() const {
  return recovery->dual_mesh;
}

template class RecoveredFlow<2>;
template class RecoveredFlow<3>;
template class FluxRecovery<2>;
template class FluxRecovery<3>;

} // namespace dualflux
