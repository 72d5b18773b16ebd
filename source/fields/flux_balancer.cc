#include "fields/flux_balancer.h"

#include "solvers/solve_driver.h"

namespace dualflux::internal {

template <int dim>
FluxBalancer<dim>::FluxBalancer(std::shared_ptr<const Discretization<dim>> shared, SolverType type,
                                bool may_factorize, IterationSettings::Multigrid multigrid)
    : equilibration(shared), discretization(std::move(shared)), data(discretization->data),
      may_factorize(may_factorize), multigrid(multigrid),
      closure(std::make_unique<FluxClosure<dim>>(
          data, discretization->rock_components,
          equilibration.conductances.by_face(*discretization), type, multigrid)),
      conductance_sum(
          sum_over_interior_faces([](unsigned int, double conductance) { return conductance; })) {}

template <int dim>
template <typename Term>
double FluxBalancer<dim>::sum_over_interior_faces(const Term &term) const {
  double sum = 0;
  for (unsigned int f = 0; f < data.faces.size(); ++f)
    if (closure->conductances[f] > 0 &&
        (data.communicator.size() == 1 || data.faces[f].inside < data.n_owned_volumes()))
      sum += term(f, closure->conductances[f]);
  return data.communicator.sum(sum);
}

template <int dim>
double FluxBalancer<dim>::dissipation(const std::vector<double> &fluxes) const {
  return sum_over_interior_faces(
      [&](unsigned int f, double conductance) { return fluxes[f] / conductance * fluxes[f]; });
}

template <int dim>
double FluxBalancer<dim>::harmless_drop(const FlowState<dim> &state) const {
  // Of the mean drop in pressure across a face. Chosen so that the smooth example with a million
  // unknowns takes the tree at the default tolerance.
  constexpr double harmless_share = 1e-5;
  const double rates =
      sum_over_interior_faces([&](unsigned int f, double) { return std::abs(state.fluxes[f]); });
  return rates > 0 ? harmless_share * rates / total_conductance() : 0.;
}

template <int dim>
std::vector<double> FluxBalancer<dim>::least_fluxes(DistributedVector outflows,
                                                    const FlowState<dim> &state) {
  NullSpace<dim>{data, discretization->rock_components}.make_volume_load_consistent(outflows);
  std::vector<double> fluxes(data.faces.size(), 0.);
  closure->add_fluxes(outflows, 1e-3, harmless_drop(state), fluxes);
  return fluxes;
}

template <int dim>
unsigned int FluxBalancer<dim>::close(FlowState<dim> &state) {
  unsigned int n_iterations = 0;
  double imbalance = close_with_present_solver(state, n_iterations);
  if (!(imbalance <= balance_limit) && may_factorize && closure->type != SolverType::direct) {
    closure =
        std::make_unique<FluxClosure<dim>>(data, discretization->rock_components,
                                           closure->conductances, SolverType::direct, multigrid);
    imbalance = close_with_present_solver(state, n_iterations);
  }
  check_balance(imbalance);
  return n_iterations;
}

template <int dim>
double FluxBalancer<dim>::close_with_present_solver(FlowState<dim> &state,
                                                    unsigned int &n_iterations) {
  const double harmless = harmless_drop(state);
  DistributedVector deficit(data.volumes);
  double imbalance = state.read_deficit(deficit);
  for (double previous = infinity; imbalance > balance_target && imbalance < previous / 2;) {
    previous = imbalance;
    NullSpace<dim>{data, discretization->rock_components}.make_volume_load_consistent(deficit);
    n_iterations +=
        closure->add_fluxes(deficit, 0.3 * balance_target / imbalance, harmless, state.fluxes);
    state.evaluate_balance();
    imbalance = state.read_deficit(deficit);
  }
  return imbalance;
}

template class FluxBalancer<2>;
template class FluxBalancer<3>;

} // namespace dualflux::internal
