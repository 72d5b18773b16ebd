// What leaks through a corner, σ must carry through the barrier beside it, at a cost that
// refinement hardly lowers. Fluxes that avoid the corner are far closer to the truth.

#include <dualflux/flow/adaptivity.h>

#include "bounds/reconstruction.h"
#include "fields/flow_solver.h"
#include "flow/solve_options.h"

namespace dualflux {

namespace internal {
namespace {

/// A volume counts as a contact if σ takes this many times the energy of u there.
constexpr double contact_energy_ratio = 2;

/// For owned and ghost cells; empty if there is no contact.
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
std::shared_ptr<const Reconstruction<dim>>
sharpest_reconstruction(const DarcyProblem<dim> &problem,
                        const std::shared_ptr<const FlowState<dim>> &state) {
  auto plain = std::make_shared<const Reconstruction<dim>>(state);
  if (!plain->obstacle.empty())
    return plain;
  const CellScaling blocking = {blocking_factors(*plain), {}};
  if (!state->data.communicator.any(!blocking.mobility_factors.empty()))
    return plain;
  std::shared_ptr<const FlowState<dim>> donor;
  try {
    donor =
        FlowSolver<dim>(state->shared_discretization, solve_options_of(problem)).solve(blocking);
  } catch (const SolverError &) {
    return plain; // Its bound holds all the same.
  }
  auto blocked = std::make_shared<const Reconstruction<dim>>(state, donor.get());
  return blocked->obstacle.empty() && blocked->estimate < plain->estimate ? blocked : plain;
}

} // namespace
} // namespace internal

template <int dim>
ConservativeVelocity<dim> sharpest_velocity(const DarcyProblem<dim> &problem,
                                            const FlowSolution<dim> &solution) {
  if (solution.internal_data()->shared_discretization != problem.assembler().internal_data())
    internal::refuse("The solution belongs to another problem. Pass the result of its solve().");
  return ConservativeVelocity<dim>(
      internal::sharpest_reconstruction(problem, solution.internal_data()));
}

template ConservativeVelocity<2> sharpest_velocity(const DarcyProblem<2> &,
                                                   const FlowSolution<2> &);
template ConservativeVelocity<3> sharpest_velocity(const DarcyProblem<3> &,
                                                   const FlowSolution<3> &);

} // namespace dualflux
