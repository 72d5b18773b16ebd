// Two measures of a residual r bound what it does to the fluxes, and the smaller counts.
//
// Σ|r| is all that is misplaced, and is compared with the throughput. It is cheap, but overrates
// what an iteration leaves, whose signs alternate. The norm of r that is dual to the energy does
// not. It is taken from the least fluxes that carry the smooth part of r away, and from Σ r²/A_ii
// for the rest. It cannot see the net rate of a closed part, which is measured by itself.

#include "recovery/solution_check.h"

#include "recovery/term_integrator.h"

namespace dualflux::internal {

namespace {

/// The relative error in u that is put down to the user's solver. deal.II's tutorials stop at a
/// relative residual of 1e-8 or less.
constexpr double solver_noise = 1e-7;

template <int dim>
DistributedVector galerkin_residual(const FlowState<dim> &state) {
  DistributedVector residual(state.data.dofs);
  state.discretization.integrate_stiffness();
  state.discretization.cells->apply(
      {}, {state.pressure.begin(), nullptr, residual.begin(), nullptr, nullptr, Data::included});
  state.data.condense(residual);
  residual.sadd(-1., 1., state.discretization.loads.galerkin);
  return residual;
}

/// The size of A_ii for the unknowns of a cell.
template <int dim>
double rough_diagonal(const DualData<dim> &data, const FluxBalancer<dim> &balancer,
                      unsigned int cell) {
  const LinkValues edges = balancer.equilibration.conductances.along_edges(cell);
  return data.element.degree * data.element.degree *
         std::accumulate(edges.begin(), edges.end(), 0.);
}

/// What a residual is compared with.
struct FlowScale {
  std::vector<double> fluxes;
  double throughput;
};

/// A velocity carries the mean of u about whatever the zero of u is, so that part is left out.
template <int dim>
FlowScale scale_of(const FlowState<dim> &state, const Budget &budget) {
  const DualData<dim> &data = state.data;
  FlowScale scale = {state.fluxes, state.throughput};
  if (!data.communicator.any(!budget.swept.empty()))
    return scale;
  const double mean = state.pressure.mean_value();
  double largest = 0;
  for (unsigned int f = 0; f < data.faces.size(); ++f) {
    const bool is_inside = data.faces[f].outside != no_index;
    scale.fluxes[f] = is_inside ? state.fluxes[f] - mean * budget.swept[f] : 0.;
    if (data.faces[f].inside < data.n_owned_volumes())
      largest = std::max(largest, std::abs(scale.fluxes[f]));
  }
  double exchanged = 0;
  for (unsigned int v = 0; v < data.n_owned_volumes(); ++v)
    exchanged += std::abs(data.net_outflow(v, scale.fluxes));
  double terms = 0;
  for (const DistributedVector &integrals : budget.integrals)
    terms += integrals.l1_norm();
  scale.throughput = std::min(
      state.throughput,
      std::max({data.communicator.max(largest), data.communicator.sum(exchanged) / 2, terms / 2}));
  return scale;
}

template <int dim>
struct ResidualEnergy {
  double squared_norm = 0;
  Point<dim> worst_position;
};

template <int dim>
ResidualEnergy<dim> energy_of(DistributedVector residual, const FlowState<dim> &state,
                              FluxBalancer<dim> &balancer) {
  const DualData<dim> &data = state.data;
  const VertexHats hats(data);
  const unsigned int n_vertices = data.reference.n_vertices();
  DistributedVector by_volume(data.volumes);
  ResidualEnergy<dim> energy;
  double worst = -1;
  for (unsigned int c = 0; c < data.n_owned_cells; ++c) {
    const double diagonal = rough_diagonal(data, balancer, c);
    for (unsigned int i = 0; i < data.dofs_per_cell; ++i) {
      // Each entry is taken once.
      const double entry = std::exchange(residual.local_element(data.dofs_of(c)[i]), 0.);
      energy.squared_norm += entry / diagonal * entry;
      for (unsigned int v = 0; v < n_vertices; ++v)
        if (const unsigned int volume = data.volumes_of(c)[v];
            data.volume_kinds[volume] == VolumeKind::constrained)
          by_volume.local_element(volume) += hats.values[i * n_vertices + v] * entry;
      if (std::abs(entry) > worst) {
        worst = std::abs(entry);
        energy.worst_position = data.cells[c]->center();
      }
    }
  }
  by_volume.compress(dealii::VectorOperation::add);
  energy.squared_norm = data.communicator.sum(energy.squared_norm) +
                        balancer.dissipation(balancer.least_fluxes(by_volume, state));
  energy.worst_position = position_of_largest(data.communicator, worst, energy.worst_position);
  return energy;
}

/// The change of the loads when u changes by the solver's noise.
template <int dim>
DistributedVector noise_of_loads(const Equation<dim> &equation, const FlowState<dim> &state) {
  DistributedVector changed(state.pressure);
  changed *= 1 - solver_noise;
  changed.update_ghost_values();
  Budget budget;
  Loads loads;
  integrate_equation(equation, state.discretization, state.discretization.components, changed,
                     budget, loads);
  loads.galerkin -= state.discretization.loads.galerkin;
  return loads.galerkin;
}

/// Σ|r| beyond what ten times the noise can make at each unknown by itself.
template <int dim>
double excess_over_noise(const DistributedVector &residual, const DistributedVector &of_loads,
                         const FlowState<dim> &state, const FluxBalancer<dim> &balancer) {
  const DualData<dim> &data = state.data;
  DistributedVector diagonal(data.dofs);
  for (unsigned int c = 0; c < data.n_owned_cells; ++c)
    for (const unsigned int dof : data.dof_range(c))
      diagonal.local_element(dof) += rough_diagonal(data, balancer, c);
  diagonal.compress(dealii::VectorOperation::add);
  const double noise = solver_noise * state.pressure.linfty_norm();
  double excess = 0;
  for (unsigned int i = 0; i < data.n_owned_dofs(); ++i)
    excess += std::max(
        0., std::abs(residual.local_element(i)) -
                10 * (std::abs(of_loads.local_element(i)) + noise * diagonal.local_element(i)));
  return data.communicator.sum(excess);
}

} // namespace

template <int dim>
void check_boundary_values(const Equation<dim> &equation, const DistributedVector &solution) {
  const DualData<dim> &data = equation.data;
  if (equation.model.pressures.empty())
    return;
  DistributedVector variation(solution);
  variation.zero_out_ghost_values();
  variation.add(-solution.mean_value());
  // This much allows for values that were projected, not interpolated.
  const double allowed = std::max(0.02, equation.tolerance) * variation.linfty_norm() +
                         10 * solver_noise * solution.linfty_norm();
  const auto face_dofs = dofs_on_faces(data.element, data.reference);
  auto support = data.mapped(data.element.get_unit_support_points());
  data.communicator.together([&] {
    for (const SidePiece &piece : data.side_pieces) {
      const auto id = data.faces[piece.face].boundary_id;
      const ScalarField<dim> *given = value_on(equation.model.pressures, id);
      if (given == nullptr)
        continue;
      // Where two boundaries meet either may have won, so one unknown of a face is enough.
      support.reinit(data.cells[piece.cell]);
      double least = infinity;
      for (const unsigned int i :
           face_dofs[data.reference.sub_cells[piece.vertex].cell_face[piece.axis]])
        least = std::min(least, std::abs(solution.local_element(data.dofs_of(piece.cell)[i]) -
                                         (*given)(support.point(i))));
      if (!(least <= allowed))
        refuse("The vector differs from the model's value on boundary id ", id, " by ", least,
               " near ", describe(data.cells[piece.cell]->center()),
               ". Give the model the values that you solved with, and distribute the constraints.");
    }
  });
}

template <int dim>
double checked_residual(const Equation<dim> &equation, const FlowState<dim> &state,
                        const Budget &budget, FluxBalancer<dim> &balancer) {
  const FlowScale scale = scale_of(state, budget);
  const DistributedVector residual = galerkin_residual(state);
  const auto ratio = [](double part, double whole) {
    return part == 0 ? 0. : part / std::max(part, whole);
  };
  const double misplaced = residual.l1_norm();
  const double net = state.discretization.loads.balance_correction;
  const double rough = ratio(misplaced, scale.throughput);
  if (rough <= equation.tolerance)
    return rough;

  const ResidualEnergy<dim> energy = energy_of(residual, state, balancer);
  const double in_energy =
      std::sqrt(ratio(energy.squared_norm, balancer.dissipation(scale.fluxes)));
  const double relative = std::min(rough, std::max(in_energy, ratio(net, scale.throughput)));
  if (relative <= equation.tolerance)
    return relative;

  // Near rest the fluxes are themselves noise. Its energy is that of a drop across the domain.
  const DistributedVector of_loads = noise_of_loads(equation, state);
  const double rate_noise = of_loads.l1_norm();
  const double allowed = equation.tolerance * scale.throughput;
  const double energy_noise = std::pow(solver_noise * state.pressure.linfty_norm(), 2) *
                              balancer.total_conductance() /
                              std::pow(state.data.volumes->size(), 2. / dim);
  const bool is_noise_in_all =
      misplaced <= rate_noise ||
      ((in_energy <= equation.tolerance || energy.squared_norm <= energy_noise) &&
       net <= std::max(rate_noise, allowed));
  if (is_noise_in_all && excess_over_noise(residual, of_loads, state, balancer) <= allowed)
    return relative;
  refuse(
      "The vector does not solve the equation as described: its residual is ", std::setprecision(2),
      relative, " of the fluxes, above the tolerance of ", equation.tolerance,
      ", and largest near ", describe(energy.worst_position),
      ". Check that the model, the terms and the quadrature are those of your assembly, that all "
      "boundaries of given value are in the constraints or the model, that the constraints are "
      "distributed, and that your solver converged.");
}

template void check_boundary_values(const Equation<2> &, const DistributedVector &);
template void check_boundary_values(const Equation<3> &, const DistributedVector &);
template double checked_residual(const Equation<2> &, const FlowState<2> &, const Budget &,
                                 FluxBalancer<2> &);
template double checked_residual(const Equation<3> &, const FlowState<3> &, const Budget &,
                                 FluxBalancer<3> &);

} // namespace dualflux::internal
