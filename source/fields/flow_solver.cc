#include "fields/flow_solver.h"

#include "assembly/local_blocks.h"

namespace dualflux::internal {

template <int dim>
FlowSolver<dim>::FlowSolver(std::shared_ptr<const Discretization<dim>> discretization,
                            const SolveOptions &options)
    : with_multipliers(options.with_multipliers), equilibrates(options.equilibrates),
      multigrid(options.iteration.multigrid), system(std::move(discretization)), data(system.data),
      driver(system.discretization->shared_data, options) {
  if (equilibrates && data.has_chosen_volumes)
    refuse("Equilibrated fluxes balance every vertex volume. Leave out the chosen control volumes, "
           "or use the conservative method.");
}

template <int dim>
void FlowSolver<dim>::set_discretization(
    std::shared_ptr<const Discretization<dim>> discretization) {
  Assert(&discretization->data == &data, dealii::ExcMessage("The dual mesh must stay the same."));
  if (discretization != system.discretization)
    balancer.reset();
  system.discretization = std::move(discretization);
}

template <int dim>
void FlowSolver<dim>::forget() {
  driver.forget_solution();
  driver.forget_preconditioner();
}

template <int dim>
std::shared_ptr<const FlowState<dim>> FlowSolver<dim>::solve(const CellScaling &scaling) {
  data.check_unchanged();
  system.discretization->integrate_stiffness();
  system.scaling = scaling;
  driver.prepare_and_solve(*this, system);
  take_rounded_pressure();
  if (equilibrates)
    equilibrate();
  state->pressure.zero_out_ghost_values();
  state->multiplier = driver.solution().block(1);
  null_space().normalize(state->pressure, state->multiplier);
  return std::exchange(state, nullptr);
}

template <int dim>
void FlowSolver<dim>::take_rounded_pressure() {
  if (!state->lost_digits)
    return;
  // The state still has the pressure from before the corrections.
  const DistributedVector &rounded = driver.solution().block(0);
  DistributedVector &lost = *state->lost_digits;
  for (unsigned int i = 0; i < data.n_owned_dofs(); ++i)
    lost.local_element(i) += state->pressure.local_element(i) - rounded.local_element(i);
  std::copy(rounded.begin(), rounded.end(), state->pressure.begin());
  data.distribute(lost, true);
  data.distribute(state->pressure, false);
  lost.update_ghost_values();
  state->pressure.update_ghost_values();
}

template <int dim>
void FlowSolver<dim>::equilibrate() {
  if (!balancer)
    balancer = std::make_unique<FluxBalancer<dim>>(system.discretization, driver.type(),
                                                   driver.may_fall_back(), multigrid);
  balancer->equilibration.apply(*state);
  n_closing_iterations = balancer->close(*state);
}

/// The middle of the given pressures.
template <int dim>
std::vector<double> FlowSolver<dim>::levels() const {
  DistributedVector given(data.dofs);
  data.distribute(given, false);
  const PressureRanges ranges = given_pressure_ranges(*system.discretization, given);
  std::vector<double> middles;
  for (std::size_t part = 0; part < ranges.lowest.size(); ++part)
    middles.push_back(
        std::isfinite(ranges.lowest[part]) ? (ranges.lowest[part] + ranges.highest[part]) / 2 : 0.);
  return middles;
}

template <int dim>
std::vector<MatrixEntry> FlowSolver<dim>::entries() const {
  std::vector<MatrixEntry> all;
  std::size_t count = 0;
  LocalTerm term;
  for (const TermList *terms : system.discretization->terms)
    if (terms->size() > 0) {
      terms->describe(0, term);
      const std::size_t n_volumes = term.n_cells * data.reference.n_vertices();
      count += terms->size() * term.dofs.size() * (term.dofs.size() + 2 * n_volumes + 1);
    }
  all.reserve(count);

  const std::uint64_t offset = data.dofs->size();
  for (const TermList *terms : system.discretization->terms) {
    // Between two cells, most unknowns away from their face are not coupled.
    const bool keeps_zeros = terms == system.discretization->cells.get();
    const auto for_each_entry = [&](const LocalBlock &block, const auto &visit) {
      auto value = block.values.begin();
      for (const GlobalIndex row : block.rows)
        for (const GlobalIndex column : block.columns)
          if (const double entry = *value++; entry != 0 || keeps_zeros)
            visit(MatrixEntry{row, column, entry});
    };
    for_each_stiffness_block(system, *terms, [&](const LocalBlock &block) {
      for_each_entry(block, [&](const MatrixEntry &entry) { all.push_back(entry); });
    });
    if (with_multipliers)
      for_each_flux_block(system, *terms, [&](const LocalBlock &block) {
        for_each_entry(block, [&](const MatrixEntry &entry) {
          all.push_back({offset + entry.row, entry.column, entry.value});
          all.push_back({entry.column, offset + entry.row, entry.value});
        });
      });
  }
  return all;
}

template <int dim>
void FlowSolver<dim>::vmult(SystemVector &result, const SystemVector &x) const {
  if (with_multipliers)
    return system.vmult(result, x);
  system.apply(&x.block(0), nullptr, &result.block(0), nullptr);
  result.block(1) = 0;
}

template <int dim>
void FlowSolver<dim>::outflows(DistributedVector &result, const DistributedVector &pressure) const {
  system.apply(&pressure, nullptr, nullptr, &result);
}

template <int dim>
void FlowSolver<dim>::residual(SystemVector &result, const SystemVector &x) const {
  system.residual(result, x);
  if (!with_multipliers)
    result.block(1) = 0;
}

template <int dim>
double FlowSolver<dim>::measure_balance(const SystemVector &x, DistributedVector &deficit) {
  DistributedVector pressure(x.block(0));
  data.distribute(pressure, false);
  state = std::make_shared<FlowState<dim>>(system, pressure);
  return state->read_deficit(deficit);
}

template <int dim>
double FlowSolver<dim>::correct_balance(const SystemVector &correction,
                                        DistributedVector &deficit) {
  const std::vector<double> fluxes = system.face_fluxes(correction.block(0), Data::left_out);
  for (std::size_t f = 0; f < fluxes.size(); ++f)
    state->fluxes[f] += fluxes[f];
  if (!state->lost_digits)
    state->lost_digits.emplace(data.dofs);
  *state->lost_digits += correction.block(0);
  state->evaluate_balance();
  return state->read_deficit(deficit);
}

template <int dim>
std::shared_ptr<const FlowState<dim>> solve_without_bridges(const FlowState<dim> &state,
                                                            const SolveOptions &options,
                                                            unsigned int &n_iterations) {
  const Discretization<dim> &with = state.discretization;
  FlowSolver<dim> solver(
      !with.bridges ? state.shared_discretization
                    : std::make_shared<Discretization<dim>>(with.shared_data, with.model,
                                                            Discretization<dim>::Bridges::left_out),
      options);
  auto flow = solver.solve(state.scaling);
  n_iterations += solver.n_iterations();
  return flow;
}

template std::shared_ptr<const FlowState<2>>
solve_without_bridges(const FlowState<2> &, const SolveOptions &, unsigned int &);
template std::shared_ptr<const FlowState<3>>
solve_without_bridges(const FlowState<3> &, const SolveOptions &, unsigned int &);
template class FlowSolver<2>;
template class FlowSolver<3>;

} // namespace dualflux::internal
