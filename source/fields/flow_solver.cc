#include "fields/flow_solver.h"

#include "assembly/local_blocks.h"
#include "fields/part_levels.h"
#include "fields/well_controls.h"

namespace dualflux::internal {

template <int dim>
FlowSolver<dim>::FlowSolver(std::shared_ptr<const Discretization<dim>> discretization,
                            const SolveOptions &options)
    : options(options), system(std::move(discretization)), data(system.data),
      driver(system.discretization->shared_data, options) {
  if (options.equilibrates && data.has_chosen_volumes)
    refuse("Equilibrated fluxes balance every vertex volume. Leave out the chosen control volumes, "
           "or use the conservative method.");
}

template <int dim>
void FlowSolver<dim>::set_discretization(
    std::shared_ptr<const Discretization<dim>> discretization) {
  Assert(&discretization->data == &data, dealii::ExcMessage("The dual mesh must stay the same."));
  if (discretization->cells != system.discretization->cells) {
    balancer.reset();
    box.reset();
  }
  system.discretization = std::move(discretization);
}

template <int dim>
void FlowSolver<dim>::forget() {
  driver.forget_solution();
  driver.forget_preconditioner();
  if (box)
    box->forget();
  is_fresh = true;
}

template <int dim>
void FlowSolver<dim>::solve_under_controls(const std::function<void()> &solve_once) {
  constexpr std::size_t rounds_before_cycles = 8;
  for (std::size_t round = 0;; ++round) {
    // So the result does not depend on the controls that it began with.
    if (is_fresh)
      forget();
    solve_once();
    const std::vector<WellControl> next = next_controls(*state, round >= rounds_before_cycles);
    if (next == system.discretization->controls())
      break;
    if (round > 3 * (rounds_before_cycles + next.size()))
      throw SolverError("The wells keep switching between their rates and their limits. Move some "
                        "of the limits.");
    set_discretization(std::make_shared<Discretization<dim>>(
        system.discretization, system.discretization->given_model, next));
  }
  is_fresh = false;
}

template <int dim>
std::shared_ptr<const FlowState<dim>> FlowSolver<dim>::solve(const CellScaling &scaling,
                                                             const SystemVector *guess) {
  data.check_unchanged();
  system.discretization->integrate_stiffness();
  system.scaling = scaling;
  iterations = 0;
  solve_under_controls([&] {
    if (guess != nullptr)
      driver.start_from(*guess);
    driver.prepare_and_solve(*this, system);
    iterations += driver.n_iterations();
  });
  // The second pass removes the rounding of the first.
  for (unsigned int pass = 0;
       pass < 2 && options.equilibrates && system.discretization->has_exchange(); ++pass)
    add_to_state(balancing_levels(*state));
  take_rounded_pressure();
  if (options.equilibrates)
    equilibrate();
  state->pressure.zero_out_ghost_values();
  state->multiplier = driver.solution().block(1);
  null_space().normalize(state->pressure, state->multiplier);
  return std::exchange(state, nullptr);
}

template <int dim>
std::shared_ptr<const FlowState<dim>>
FlowSolver<dim>::solve(const CellScaling &scaling, const VolumeFluids &fluids, double tolerance) {
  data.check_unchanged();
  if (!box)
    box = std::make_unique<BoxSolver<dim>>(system.discretization, options);
  box->fluxes.set_fluids(fluids);
  system.scaling = scaling;
  iterations = 0;
  solve_under_controls([&] {
    state = box->solve(system, tolerance);
    iterations += box->type == SolverType::iterative ? box->n_iterations : 0;
  });
  state->pressure.zero_out_ghost_values();
  state->multiplier.zero_out_ghost_values();
  null_space().normalize(state->pressure, state->multiplier);
  state->take_outflows_as_reactions();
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
    balancer = std::make_unique<FluxBalancer<dim>>(
        system.discretization, driver.type(), driver.may_fall_back(), options.iteration.multigrid);
  balancer->equilibration.apply(*state);
  iterations += balancer->close(*state);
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
    if (options.with_multipliers)
      for_each_flux_block(system, *terms, [&](const LocalBlock &block) {
        for_each_entry(block, [&](const MatrixEntry &entry) {
          all.push_back({offset + entry.row, entry.column, entry.value});
          all.push_back({entry.column, offset + entry.row, entry.value});
        });
      });
  }
  if (system.discretization->bores)
    system.discretization->bores->add_entries(system.scaling, options.with_multipliers, all);
  return all;
}

template <int dim>
std::vector<unsigned int> FlowSolver<dim>::eliminated_pairs() const {
  const auto &bores = system.discretization->bores;
  std::vector<unsigned int> parts = bores ? bores->wells_at_rate() : std::vector<unsigned int>();
  for (unsigned int &part : parts)
    part = bores->components[part];
  return parts;
}

template <int dim>
void FlowSolver<dim>::vmult(SystemVector &result, const SystemVector &x) const {
  if (options.with_multipliers)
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
  if (options.with_multipliers)
    return system.residual(result, x);
  system.apply(&x.block(0), nullptr, &result.block(0), nullptr, Data::included);
  result.block(0).sadd(-1., 1., system.discretization->loads.galerkin);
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
void FlowSolver<dim>::add_to_state(const DistributedVector &correction) {
  Withdrawals withdrawn;
  const std::vector<double> fluxes = system.face_fluxes(correction, Data::left_out, &withdrawn);
  for (std::size_t f = 0; f < fluxes.size(); ++f)
    state->fluxes[f] += fluxes[f];
  state->withdrawals += withdrawn;
  if (!state->lost_digits)
    state->lost_digits.emplace(data.dofs);
  *state->lost_digits += correction;
  state->evaluate_balance();
}

template <int dim>
double FlowSolver<dim>::correct_balance(const SystemVector &correction,
                                        DistributedVector &deficit) {
  add_to_state(correction.block(0));
  return state->read_deficit(deficit);
}

template <int dim>
std::shared_ptr<const FlowState<dim>> solve_without_bridges(const FlowState<dim> &state,
                                                            const SolveOptions &options,
                                                            unsigned int &n_iterations) {
  const Discretization<dim> &with = state.discretization;
  const bool fits =
      !with.bridges && (!with.bores || with.options.with_multipliers == options.with_multipliers);
  FlowSolver<dim> solver(fits ? state.shared_discretization
                              : std::make_shared<Discretization<dim>>(
                                    with.shared_data, with.given_model,
                                    DiscretizationOptions{false, options.with_multipliers}),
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
