#include "transport/mobility_coupling.h"

#include "transport/level_contact.h"

namespace dualflux::internal {

namespace {
/// Both were tuned on SPE10 model 1. The tolerance of a rough solve over the allowed change in
/// mobility: its oil then moves by under 0.2%.
constexpr double rough_tolerance_share = 0.025;
/// The share of the water in the fronts that counts as moved in any case. Without it, fluids that
/// have nearly come to rest would need short spans for ever.
constexpr double front_share = 0.1;

} // namespace

template <int dim>
MobilityCoupling<dim>::MobilityCoupling(const DarcyProblem<dim> &problem, FlowSolver<dim> &solver,
                                        const TransportModel<dim> &model, FlowGraph &graph,
                                        const UpwindScheme &upwind, const RockCurves &curves,
                                        const DistributedVector &first_values)
    : solver(solver), data(solver.discretization()->data), curves(curves), graph(graph),
      upwind(upwind), water_density(solver.discretization()->model.density),
      oil_density(model.fluids->oil_density), allowed_change(model.mobility_change),
      allowed_error(std::max(allowed_change, 0.01) * std::max(model.step_factor, 1.)),
      inflow_value(model.inflow_value), well_rate(model.well_rate) {
  if (!(allowed_change >= 0 && allowed_change <= 1))
    refuse("The allowed change in mobility is ", allowed_change, ". Give a fraction from 0 to 1.");
  memory.water_cuts.assign(solver.discretization()->model.wells.size(), 1.);
  const Tensor<1, dim> pull =
      (water_density - oil_density) * solver.discretization()->model.gravity;
  if (pull.norm() == 0)
    return;
  SystemOperator<dim> system(solver.discretization());
  system.scaling.densities.assign(data.cells.size(), water_density - oil_density);
  graph.set_buoyancy(system.gravity_fluxes(), -pull);
  find_resting_fluxes(problem, model, first_values);

  // Nothing is known of the error yet, so the first span is buoyancy's mean Courant limit.
  std::vector<double> sums(2, 0.);
  for (unsigned int v = 0; v < graph.size(); ++v) {
    sums[0] += graph.pore_volumes[v];
    sums[1] += upwind.buoyant_rate(v);
  }
  data.communicator.reduce(sums, MPI_SUM);
  pore_volume = sums[0];
  if (sums[0] > 0 && sums[1] > 0)
    memory.span = memory.buoyant_step = first_span = model.step_factor * sums[0] / sums[1];
}

template <int dim>
void MobilityCoupling<dim>::find_resting_fluxes(const DarcyProblem<dim> &problem,
                                                const TransportModel<dim> &model,
                                                const DistributedVector &values) {
  const std::shared_ptr<const Discretization<dim>> driven = solver.discretization();
  const LevelContact<dim> contact(*driven, model, curves, graph, values);
  if (!contact.exists())
    return;

  const auto use = [&](const std::shared_ptr<const Discretization<dim>> &discretization) {
    solver.set_discretization(discretization);
    solver.forget();
    if (!discretization->model.pressures.empty())
      problem.internal_set_pressures(discretization->model.pressures);
  };
  use(std::make_shared<Discretization<dim>>(driven, contact.resting_model,
                                            std::vector<WellControl>()));
  resting_fluxes = solve_with(fluids_of(values), solver.options.iteration.tolerance)->fluxes;
  use(driven);

  const auto is_at_rest = [&](unsigned int v) {
    return contact.is_at_rest[driven->rock_components.of_volume[v]];
  };
  for (unsigned int f = 0; f < resting_fluxes.size(); ++f)
    resting_fluxes[f] *= is_at_rest(data.faces[f].inside) ? 1 : 0;
  for (unsigned int v = 0; v < graph.size(); ++v)
    for (std::size_t k = graph.links.starts[v]; k < graph.links.starts[v + 1] && is_at_rest(v);
         ++k) {
      FlowGraph::Link &link = graph.links.items[k];
      const auto [above, below] =
          link.buoyancy > 0 ? std::pair(v, link.neighbor) : std::pair(link.neighbor, v);
      link.exchange_at_rest = PhaseExchange(curves[above].water(values.local_element(above)),
                                            curves[below].oil(values.local_element(below)))
                                  .value;
    }
}

template <int dim>
VolumeFluids MobilityCoupling<dim>::fluids_of(const DistributedVector &saturations) const {
  VolumeFluids fluids;
  for (unsigned int v = 0; v < data.n_local_volumes(); ++v) {
    const double saturation = saturations.local_element(v);
    fluids.mobility_factors.push_back(curves[v].total_mobility(saturation));
    fluids.densities.push_back(
        density_of(curves[v].water(saturation).value / fluids.mobility_factors.back()));
  }
  return fluids;
}

template <int dim>
CellScaling MobilityCoupling<dim>::scaling_of(const VolumeFluids &fluids, bool is_harmonic) const {
  CellScaling scaling;
  const unsigned int n = data.reference.n_vertices();
  for (unsigned int c = 0; c < data.cells.size(); ++c) {
    double sum = 0;
    double density = 0;
    for (unsigned int v = 0; v < n; ++v) {
      const double mobility = fluids.mobility_factors[data.volumes_of(c)[v]];
      sum += is_harmonic ? 1 / mobility : mobility;
      density += fluids.densities[data.volumes_of(c)[v]];
    }
    scaling.mobility_factors.push_back(is_harmonic ? n / sum : sum / n);
    scaling.densities.push_back(density / n);
  }
  if (!is_harmonic)
    scaling.volume_factors = fluids.mobility_factors;
  for (const double cut : memory.water_cuts)
    scaling.bore_densities.push_back(density_of(cut));
  return scaling;
}

template <int dim>
std::shared_ptr<const FlowState<dim>> MobilityCoupling<dim>::solve_with(const VolumeFluids &fluids,
                                                                        double tolerance) {
  // The sub-cells feed a bore side by side.
  return is_box_scheme(data, solver.options)
             ? solver.solve(scaling_of(fluids, false), fluids, tolerance)
             : solver.solve(scaling_of(fluids, true));
}

template <int dim>
std::shared_ptr<const FlowState<dim>>
MobilityCoupling<dim>::solve_by_cells(const DistributedVector &saturations) {
  return solver.solve(scaling_of(fluids_of(saturations), true));
}

template <int dim>
void MobilityCoupling<dim>::fill_bores(const DistributedVector &saturations,
                                       const std::vector<double> &outlet_fractions, double time) {
  const Discretization<dim> &discretization = *solver.discretization();
  const std::size_t n = discretization.model.wells.size();
  // By well: the water and all fluid that the flow gives it, what it injects, and the water and all
  // fluid that an even drawdown would give it.
  std::vector<double> sums(5 * n, 0.);
  for (std::size_t w = 0; w < n && graph.outlets.size() > 0; ++w)
    for (const FlowGraph::Opening &opening : graph.outlets[1 + w]) {
      sums[5 * w] += std::max(opening.outflow, 0.) * outlet_fractions[opening.volume];
      sums[5 * w + (opening.outflow > 0 ? 1 : 2)] += std::abs(opening.outflow);
    }
  for (const WellShare &share : discretization.bores ? discretization.bores->shares_of(
                                                           {discretization.bores->conductances, {}})
                                                     : std::vector<WellShare>()) {
    const double saturation = saturations.local_element(share.volume);
    sums[5 * share.well + 3] -= share.rate * curves[share.volume].water(saturation).value;
    sums[5 * share.well + 4] -= share.rate * curves[share.volume].total_mobility(saturation);
  }
  data.communicator.reduce(sums, MPI_SUM);
  data.communicator.together([&] {
    for (unsigned int w = 0; w < n; ++w) {
      const Well<dim> &well = discretization.model.wells[w];
      const double *sum = &sums[std::size_t{5} * w];
      if (well.pressure ? sum[2] > sum[1] : well.rate > 0)
        memory.water_cuts[w] =
            inflow_value ? inflow_value({w, std::nullopt, well.position}, time) : 1.;
      else
        memory.water_cuts[w] = sum[1] > sum[2] ? sum[0] / sum[1]
                               : sum[4] > 0    ? sum[3] / sum[4]
                                               : 0.;
    }
  });
}

template <int dim>
void MobilityCoupling<dim>::set_well_rates(double time) {
  const std::shared_ptr<const Discretization<dim>> last = solver.discretization();
  FlowModel<dim> model = last->given_model;
  bool has_changed = false;
  data.communicator.together([&] {
    for (unsigned int w = 0; w < model.wells.size(); ++w) {
      const double rate = well_rate(w, time, memory.water_cuts[w]).value_or(model.wells[w].rate);
      has_changed = std::exchange(model.wells[w].rate, rate) != rate || has_changed;
    }
  });
  if (has_changed)
    solver.set_discretization(
        std::make_shared<Discretization<dim>>(last, std::move(model), last->controls()));
}

template <int dim>
std::shared_ptr<const FlowState<dim>>
MobilityCoupling<dim>::solve(const DistributedVector &saturations, double time, bool is_rough) {
  data_time = time;
  if (well_rate)
    set_well_rates(time);
  VolumeFluids fluids = fluids_of(saturations);
  std::shared_ptr<const FlowState<dim>> flow =
      solve_with(fluids, std::max(solver.options.iteration.tolerance,
                                  is_rough && solver.type() == SolverType::iterative
                                      ? rough_tolerance_share * std::min(allowed_change, 0.04)
                                      : 0.));
  has_moved = data.communicator.any(mobilities_at_solve != fluids.mobility_factors);
  mobilities_at_solve = std::move(fluids.mobility_factors);
  last_span = std::exchange(time_since_solve, 0.);
  if (resting_fluxes.empty())
    return flow;

  const std::shared_ptr<FlowState<dim>> moving = flow->clone();
  for (unsigned int f = 0; f < resting_fluxes.size(); ++f)
    moving->fluxes[f] -= resting_fluxes[f];
  moving->evaluate_balance();
  moving->is_equilibrated = true;
  moving->take_outflows_as_reactions();
  return moving;
}

template <int dim>
std::vector<double> MobilityCoupling<dim>::water_rates(const DistributedVector &saturations) const {
  std::vector<double> fractions(data.n_local_volumes());
  for (unsigned int v = 0; v < fractions.size(); ++v)
    fractions[v] = curves[v].fraction(saturations.local_element(v)).value;
  std::vector<double> rates(graph.size());
  for (const unsigned int v : graph.nodes) {
    rates[v] = graph.inflows[v] - graph.injections[v] * fractions[v];
    for (const FlowGraph::Link &link : graph.links[v])
      rates[v] -= std::min(link.flux, 0.) * (fractions[link.neighbor] - fractions[v]);
  }
  return rates;
}

/// Holding a flow for Δt misplaces Δt/2 Σ |r' - r| of water, with r and r' the rates under the old
/// and the new flow.
template <int dim>
void MobilityCoupling<dim>::judge_span(const std::vector<double> *held,
                                       const DistributedVector &saturations) {
  if (held == nullptr && std::isinf(memory.span))
    memory.span = memory.buoyant_step = first_span;
  if (held == nullptr || last_span == 0)
    return;
  const std::vector<double> rates = water_rates(saturations);
  // What is misplaced, what has moved, and the pores of the fronts.
  std::vector<double> sums(3, 0.);
  for (const unsigned int v : graph.nodes) {
    sums[0] += last_span / 2 * std::abs(rates[v] - (*held)[v]);
    sums[1] += last_span / 2 * (std::abs(rates[v]) + std::abs((*held)[v]));
    double jump = 0;
    for (const FlowGraph::Link &link : graph.links[v])
      if (curves.are_alike(v, link.neighbor))
        jump = std::max(jump, std::abs(saturations.local_element(link.neighbor) -
                                       saturations.local_element(v)));
    sums[2] += jump * graph.pore_volumes[v];
  }
  data.communicator.reduce(sums, MPI_SUM);
  const double measure = sums[1] + front_share * sums[2];
  memory.misplaced += sums[0];
  memory.moved += measure;
  const double factor = sums[0] > 0 ? allowed_error * measure / sums[0] : infinity;
  if (sums[1] == 0 && !has_moved) {
    memory.span = infinity;
    return;
  }
  // A span that was cut short says little about a longer one.
  const double longest =
      std::isfinite(memory.span) ? std::max(memory.span, 2 * last_span) : infinity;
  memory.span = std::min(last_span * std::max(std::sqrt(factor), 0.3), longest);
}

/// Backward Euler errs by half the change of the rate over a step. That is kept to four times the
/// allowed share of the rate, unless it amounts to next to nothing.
template <int dim>
void MobilityCoupling<dim>::judge_buoyant_step(double step) {
  const double rate = data.communicator.sum(upwind.segregation_rate);
  const double error = step / 2 * std::abs(rate - std::exchange(memory.segregation_rate, rate));
  const double allowed = 4 * allowed_error * step * rate + 1e-6 * pore_volume;
  const double longest =
      std::isfinite(memory.buoyant_step) ? std::max(memory.buoyant_step, 2 * step) : 2 * step;
  memory.buoyant_step =
      error < 1e-12 * pore_volume && rate * step < 1e-12 * pore_volume
          ? infinity
          : std::max(first_span,
                     std::min(step * std::max(std::sqrt(allowed / error), 0.5), longest));
}

template <int dim>
bool MobilityCoupling<dim>::have_rates_drifted(const DistributedVector &saturations) {
  fill_bores(saturations, upwind.stage_fractions, data_time);
  const Discretization<dim> &discretization = *solver.discretization();
  bool have_drifted = false;
  data.communicator.together([&] {
    for (unsigned int w = 0; w < memory.water_cuts.size(); ++w)
      if (const double rate = discretization.model.wells[w].rate;
          !discretization.bores || discretization.bores->controls[w] == WellControl::rate)
        have_drifted =
            have_drifted || std::abs(well_rate(w, data_time, memory.water_cuts[w]).value_or(rate) -
                                     rate) > allowed_change / 4 * std::abs(rate);
  });
  return have_drifted;
}

template <int dim>
bool MobilityCoupling<dim>::is_outdated(const DistributedVector &saturations, double step) {
  time_since_solve += step;
  if (std::isfinite(first_span))
    judge_buoyant_step(step);
  std::vector<double> sums(2, 0.);
  for (const unsigned int v : graph.nodes) {
    const double mobility = curves[v].total_mobility(saturations.local_element(v));
    const double weight = upwind.signal_rate(v) * graph.lengths[v];
    sums[0] += weight * std::abs(mobility - mobilities_at_solve[v]) /
               std::max(mobility, mobilities_at_solve[v]);
    sums[1] += weight;
  }
  graph.communicator.reduce(sums, MPI_SUM);
  return sums[0] > allowed_change * sums[1] || time_since_solve + step > 1.2 * memory.span ||
         (well_rate && have_rates_drifted(saturations));
}

template class MobilityCoupling<2>;
template class MobilityCoupling<3>;

} // namespace dualflux::internal
