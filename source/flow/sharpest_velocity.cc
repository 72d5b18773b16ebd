// Finds the sharpest bounds that a few further solves can give.

#include <dualflux/flow/adaptivity.h>

#include "flow/sharpest_velocity.h"
#include "flow/solve_options.h"
#include "geometry/inherited_barriers.h"

namespace dualflux {

namespace internal {
namespace {

/// A volume counts as a contact if σ takes this many times the energy of u there.
constexpr double contact_energy_ratio = 2;

/// What leaks through a corner, σ must carry through the barrier beside it, at a cost that
/// refinement hardly lowers. Fluxes that avoid the corner are far closer to the truth, and these
/// factors on the mobility give them. For owned and ghost cells; empty if there is no contact.
template <int dim>
std::vector<double> blocking_factors(const Reconstruction<dim> &plain) {
  const DualData<dim> &data = plain.data;
  const Mobility<dim> &mobility = plain.state->discretization.model.mobility;
  std::vector<double> sizes;
  data.communicator.together([&] {
    for (const auto &cell : data.cells)
      sizes.push_back(trace(mobility.value(cell, cell->center())));
  });
  DistributedVector resistances(data.volumes);
  for (unsigned int c = 0; c < data.n_owned_cells; ++c)
    for (unsigned int v = 0; v < data.reference.n_vertices(); ++v) {
      double &largest = resistances.local_element(data.volumes_of(c)[v]);
      largest = std::max(largest, 1 / sizes[c]);
    }
  resistances.compress(dealii::VectorOperation::max);
  resistances.update_ghost_values();

  std::vector<double> factors(data.cells.size(), 1.);
  bool has_contact = false;
  for (unsigned int c = 0; c < factors.size(); ++c)
    for (unsigned int v = 0; v < data.reference.n_vertices(); ++v) {
      const unsigned int volume = data.volumes_of(c)[v];
      const double real = plain.sigma_energies.local_element(volume);
      const double apparent = plain.velocity_energies.local_element(volume);
      if (real > contact_energy_ratio * apparent) {
        // No cell becomes less permeable than the barrier.
        factors[c] =
            std::min(factors[c],
                     std::max(apparent / real, 1 / (sizes[c] * resistances.local_element(volume))));
        has_contact = has_contact || factors[c] < 1 / contact_energy_ratio;
      }
    }
  return data.communicator.any(has_contact) ? factors : std::vector<double>();
}

template <int dim>
std::shared_ptr<Reconstruction<dim>>
with_blocked_contacts(std::shared_ptr<Reconstruction<dim>> plain, const SolveOptions &options) {
  const CellScaling blocking = {blocking_factors(*plain), {}};
  if (!plain->data.communicator.any(!blocking.mobility_factors.empty()))
    return plain;
  std::shared_ptr<const FlowState<dim>> flow;
  try {
    FlowSolver<dim> solver(plain->flux_source->shared_discretization, options);
    flow = solver.solve(blocking);
    plain->n_iterations += solver.n_iterations();
  } catch (const SolverError &) {
    return plain; // Its bound holds all the same.
  }
  auto blocked = std::make_shared<Reconstruction<dim>>(plain->state, flow);
  blocked->n_iterations = plain->n_iterations;
  return blocked->obstacle.empty() && blocked->estimate < plain->estimate ? blocked : plain;
}

/// Solves on the mesh that is torn at its barriers only. That pressure is a better s than the torn
/// one with its seams closed, and its rate bounds keep those with seams from being the looser.
template <int dim>
void add_untorn_bounds(const DarcyProblem<dim> &problem, Reconstruction<dim> &bounds) {
  const DualData<dim> &data = bounds.data;
  const TornData<dim> &torn = *data.torn;
  const FlowModel<dim> &model = bounds.state->discretization.given_model;
  std::optional<TornMesh<dim>> at_barriers;
  if (torn.seams.has_barriers || torn.options.connections)
    at_barriers.emplace(*torn.original_mapping, *torn.original, model.mobility,
                        with_barriers_of(data.torn, Tear::none));
  DarcyProblem<dim> untorn(at_barriers ? at_barriers->get_mapping() : *torn.original_mapping,
                           at_barriers ? at_barriers->get_triangulation() : *torn.original,
                           data.element.degree, model, problem.options());
  const FlowSolution<dim> flow = untorn.solve();
  untorn.clear_solver();
  bounds.n_iterations += untorn.statistics().iterations;

  const DualData<dim> &other = flow.internal_data()->data;
  DistributedVector pressure(data.dofs);
  for (unsigned int c = 0; c < data.n_owned_cells; ++c)
    for (unsigned int i = 0; i < data.dofs_per_cell; ++i)
      pressure.local_element(data.dofs_of(c)[i]) =
          flow.pressure().local_element(other.dofs_of(other.number_of(data.user_cell(c)))[i]);
  bounds.offer_pressure(pressure);
  if (!bounds.rate_bounds)
    return;
  const ConservativeVelocity<dim> velocity = sharpest_velocity(untorn, flow);
  bounds.n_iterations += velocity.n_iterations();
  if (const auto rates = velocity.rate_bounds())
    bounds.offer_rate_bounds(*rates);
}

} // namespace

template <int dim>
std::shared_ptr<Reconstruction<dim>>
sharpest_reconstruction(const DarcyProblem<dim> &problem,
                        const std::shared_ptr<const FlowState<dim>> &state) {
  SolveOptions options = solve_options_of(problem);
  if (std::exchange(options.equilibrates, false))
    options.with_multipliers = true;
  unsigned int n_iterations = 0;
  auto best = std::make_shared<Reconstruction<dim>>(
      state, flow_of_a_gradient(state, options, n_iterations));
  best->n_iterations = n_iterations;
  if (!best->obstacle.empty())
    return best;
  best = with_blocked_contacts(best, options);
  // Boundary values that only the caller's constraints have cannot be taken to another mesh.
  const auto &torn = state->data.torn;
  const auto &parts = state->discretization.components.parts;
  const bool has_all_pressures =
      !state->discretization.model.pressures.empty() ||
      std::all_of(parts.begin(), parts.end(), [](const Component &part) { return part.is_closed; });
  if (torn && torn->options.tear != Tear::none && has_all_pressures) {
    try {
      add_untorn_bounds(problem, *best);
    } catch (const SolverError &) {
      return best; // Its bound holds all the same.
    }
  }
  return best;
}

template std::shared_ptr<Reconstruction<2>>
sharpest_reconstruction(const DarcyProblem<2> &, const std::shared_ptr<const FlowState<2>> &);
template std::shared_ptr<Reconstruction<3>>
sharpest_reconstruction(const DarcyProblem<3> &, const std::shared_ptr<const FlowState<3>> &);

} // namespace internal

template <int dim>
ConservativeVelocity<dim> sharpest_velocity(const DarcyProblem<dim> &problem,
                                            const FlowSolution<dim> &solution) {
  if (&solution.internal_data()->data != problem.dual_mesh().internal_data().get())
    internal::refuse("The solution belongs to another problem. Pass the result of its solve().");
  return ConservativeVelocity<dim>(
      internal::sharpest_reconstruction(problem, solution.internal_data()));
}

template ConservativeVelocity<2> sharpest_velocity(const DarcyProblem<2> &,
                                                   const FlowSolution<2> &);
template ConservativeVelocity<3> sharpest_velocity(const DarcyProblem<3> &,
                                                   const FlowSolution<3> &);

} // namespace dualflux
