#include "transport/mobility_coupling.h"

namespace dualflux::internal {

namespace {
/// In Courant limits of the buoyancy. A flow that lags further overshoots, and keeps stirring
/// fluids that should be coming to rest.
constexpr double max_buoyant_lag = 4;
} // namespace

template <int dim>
MobilityCoupling<dim>::MobilityCoupling(FlowSolver<dim> &solver, const TransportModel<dim> &model,
                                        FlowGraph &graph, const UpwindScheme &upwind,
                                        const FluxFunction &function)
    : discretization(solver.discretization()), function(function), graph(graph), upwind(upwind),
      oil_density(model.fluids->oil_density), allowed_change(model.mobility_change),
      solver(solver) {
  if (!(allowed_change >= 0 && allowed_change <= 1))
    refuse("The allowed change in mobility is ", allowed_change, ". Give a fraction from 0 to 1.");
  const double difference = discretization->model.density - oil_density;
  if (difference * discretization->model.gravity.norm() != 0) {
    SystemOperator<dim> system(discretization);
    system.scaling.densities.assign(system.data.cells.size(), difference);
    graph.set_buoyancy(system.data, system.gravity_fluxes());
    const auto steps = upwind.natural_steps();
    longest_time_per_solve = max_buoyant_lag * std::max(steps.by_path, steps.by_pores);
  }
}

template <int dim>
std::shared_ptr<const FlowState<dim>>
MobilityCoupling<dim>::solve(const DistributedVector &saturations) {
  const DualData<dim> &data = discretization->data;
  mobilities_at_solve.resize(data.n_local_volumes());
  fractions_at_solve.resize(data.n_local_volumes());
  for (unsigned int v = 0; v < data.n_local_volumes(); ++v) {
    mobilities_at_solve[v] = function.total_mobility(saturations.local_element(v));
    fractions_at_solve[v] =
        function.water(saturations.local_element(v)).value / mobilities_at_solve[v];
  }
  CellScaling scaling;
  const unsigned int n = data.reference.n_vertices();
  for (unsigned int c = 0; c < data.cells.size(); ++c) {
    double resistance = 0;
    double water = 0;
    for (unsigned int v = 0; v < n; ++v) {
      resistance += 1 / mobilities_at_solve[data.volumes_of(c)[v]];
      water += fractions_at_solve[data.volumes_of(c)[v]];
    }
    scaling.mobility_factors.push_back(n / resistance);
    scaling.densities.push_back(oil_density +
                                water / n * (discretization->model.density - oil_density));
  }

  time_since_solve = 0;
  return solver.solve(scaling);
}

template <int dim>
bool MobilityCoupling<dim>::is_outdated(const DistributedVector &saturations, double step) {
  std::vector<double> sums(2, 0.);
  for (unsigned int v = 0; v < graph.size(); ++v) {
    const double saturation = saturations.local_element(v);
    const double mobility = function.total_mobility(saturation);
    double change =
        std::abs(mobility - mobilities_at_solve[v]) / std::max(mobility, mobilities_at_solve[v]);
    if (graph.has_buoyancy)
      change += 4 * std::abs(function.water(saturation).value / mobility - fractions_at_solve[v]);
    const double weight = upwind.signal_rate(v) * graph.lengths[v];
    sums[0] += weight * change;
    sums[1] += weight;
  }
  graph.communicator.reduce(sums, MPI_SUM);
  time_since_solve += step;
  return sums[0] > allowed_change * sums[1] || time_since_solve > longest_time_per_solve;
}

template class MobilityCoupling<2>;
template class MobilityCoupling<3>;

} // namespace dualflux::internal
