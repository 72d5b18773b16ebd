#include "bounds/reconstruction.h"

#include "bounds/conforming_pressure.h"
#include "bounds/data_oscillation.h"
#include "bounds/mobility_quadrature.h"
#include "bounds/patch_sides.h"

namespace dualflux::internal {

template <int dim>
struct Reconstruction<dim>::Sums {
  /// What the local problems had to spread as sources that the model does not have.
  double spread = 0;
  bool source_is_resolved = true;
};

namespace {

template <int dim>
std::shared_ptr<const FlowState<dim>> reconstructible(std::shared_ptr<const FlowState<dim>> state) {
  if (state->data.has_chosen_volumes || state->data.has_periodicity)
    refuse("The conservative velocity, the error bound and adaptivity need one control volume per "
           "vertex. Leave out the chosen control volumes or the periodicity.");
  if (!state->discretization.is_all_in_model)
    refuse("The conservative velocity and the error bound need a flow that dualflux has solved. "
           "Take a recovered flow's velocity from CellFluxes.");
  if (state->discretization.storage)
    refuse("The conservative velocity and the error bound are for steady flow. Take them from "
           "DarcyProblem::solve().");
  if (!state->scaling.mobility_factors.empty())
    refuse("The conservative velocity and the error bound are for single-phase flow. Take them "
           "from DarcyProblem::solve().");
  return state;
}

} // namespace

template <int dim>
void Reconstruction<dim>::solve_patches(Sums &sums) {
  DistributedVector wells(data.volumes);
  for (const WellShare &share : flux_source->well_shares())
    wells.local_element(share.volume) += share.rate;
  wells.update_ghost_values();

  std::optional<SubCellSampler<dim>> sampler;
  data.communicator.together([&] { sampler.emplace(*state, *flux_source, space); });
  PatchSides<dim> patch_sides(*flux_source, space, *sampler);
  const Lists<std::size_t> patches = data.list_patches();
  const std::size_t stride = space.n_parameters();
  parameters.resize(std::size_t{data.n_owned_cells} * data.reference.n_vertices() * stride);

  PatchSolver<dim> solver(space);
  const auto record = [&](const SubCellProblem<dim> &problem) {
    std::copy(
        problem.parameters.begin(), problem.parameters.end(),
        &parameters[(std::size_t{problem.cell} * data.reference.n_vertices() + problem.vertex) *
                    stride]);
    const Eigen::VectorXd &difference = solver.difference(problem);
    double errors = 0;
    double products = 0;
    double velocities = 0;
    for (unsigned int q = 0; q < space.rule.size(); ++q) {
      Tensor<1, dim> error;
      Tensor<1, dim> velocity;
      for (unsigned int d = 0; d < dim; ++d) {
        error[d] = difference[q * dim + d];
        velocity[d] = problem.velocity[q * dim + d];
      }
      const Tensor<1, dim> weighted = problem.energy->weights[q] * error;
      errors += weighted * error;
      products += weighted * velocity;
      velocities += velocity * (problem.energy->weights[q] * velocity);
    }
    flux_errors[problem.cell] += problem.scale * errors;
    const unsigned int volume = data.volumes_of(problem.cell)[problem.vertex];
    velocity_energies.local_element(volume) += problem.scale * velocities;
    sigma_energies.local_element(volume) += problem.scale * (velocities + 2 * products + errors);
  };

  data.communicator.together([&] {
    std::vector<SubCellProblem<dim>> problems;
    std::vector<PatchSide> sides;
    for (unsigned int volume = 0; volume < patches.size(); ++volume) {
      const unsigned int n = patches[volume].size();
      if (n > problems.size()) {
        problems.resize(n);
        sides.resize(std::size_t{2} * dim * n);
      }
      for (unsigned int i = 0; i < n; ++i) {
        sampler->sample(patches[volume][i] / 8, patches[volume][i] % 8, problems[i]);
        patch_sides.describe_sides(problems[i], &sides[std::size_t{2} * dim * i]);
      }
      sums.spread =
          std::max(sums.spread, solver.solve(problems, n, sides, wells.local_element(volume)));
      for (unsigned int i = 0; i < n; ++i)
        if (problems[i].cell < data.n_owned_cells)
          record(problems[i]);
    }
  });
  for (double &error : flux_errors)
    error = std::sqrt(std::max(error, 0.));
  sum_and_share(sigma_energies);
  sum_and_share(velocity_energies);
  sums.spread = data.communicator.max(sums.spread);
  sums.source_is_resolved = add_source_oscillation(*state, *sampler, flux_errors);
}

template <int dim>
Reconstruction<dim>::Reconstruction(std::shared_ptr<const FlowState<dim>> flow,
                                    std::shared_ptr<const FlowState<dim>> balanced)
    : state(reconstructible(std::move(flow))), flux_source(std::move(balanced)), data(state->data),
      space(data.element.degree), indicators(data.user_triangulation().n_active_cells()),
      sigma_energies(data.volumes), velocity_energies(data.volumes),
      flux_errors(data.n_owned_cells, 0.) {
  Sums sums;
  solve_patches(sums);
  const BoundaryResolution boundary = add_boundary_oscillation(*state, flux_errors);
  energy_norm = std::sqrt(sigma_energies.l1_norm());
  set_indicators({});

  const auto &wells = state->discretization.model.wells;
  if (std::any_of(wells.begin(), wells.end(),
                  [](const Well<dim> &well) { return well.rate != 0 || is_bore(well); }))
    obstacle = "the energy of a well is infinite";
  else if (state->discretization.leaks)
    obstacle = "a boundary is leaky";
  else if (!geometric_obstacle(data).empty())
    obstacle = geometric_obstacle(data);
  else if (!boundary.pressure_is_resolved)
    obstacle = "the elements cannot represent the boundary pressure exactly";
  else if (!boundary.outflow_is_resolved)
    obstacle = "the elements cannot represent the boundary outflow exactly";
  else if (!sums.source_is_resolved)
    obstacle = "the source jumps or varies too fast within cells";
  else if (quadrature_error = mobility_quadrature_error(*state); quadrature_error > 1e-3)
    obstacle = "the permeability jumps or varies too fast within cells for the quadrature";
  else if (state->max_relative_imbalance > 1e-10)
    obstacle = "the control volumes do not balance";
  else if (state->throughput > 0 && sums.spread > 1e-7 * state->throughput)
    obstacle = "fluid passes where cells share no face, or the local problems do not balance";
  else
    find_rate();

  if (!data.torn)
    bound_rate(sigma_energies.l1_norm(), velocity_energies.l1_norm());
  else if (offer_pressure(state->pressure); obstacle.empty() && std::isinf(least_nonconformity))
    obstacle = "the boundary pressure jumps at a seam";
}

template <int dim>
void Reconstruction<dim>::set_indicators(const std::vector<double> &further_squares) {
  double squares = 0;
  double largest = -1;
  for (unsigned int c = 0; c < data.n_owned_cells; ++c) {
    const double indicator = further_squares.empty()
                                 ? flux_errors[c]
                                 : std::hypot(flux_errors[c], std::sqrt(further_squares[c]));
    indicators[data.user_cell(c)->active_cell_index()] = indicator;
    squares += indicator * indicator;
    if (indicator > largest) {
      largest = indicator;
      worst_position = data.cells[c]->center();
    }
  }
  estimate = std::sqrt(data.communicator.sum(squares));
  worst_position = position_of_largest(data.communicator, largest, worst_position);
}

template <int dim>
void Reconstruction<dim>::offer_pressure(const DistributedVector &pressure) {
  const ClosedPressure closed = close_seams(*state, pressure);
  const Nonconformity sums = measure_nonconformity(*state, *flux_source, closed.values);
  if (!closed.is_conforming) {
    // It bounds nothing, but still shows where the pressure is torn apart.
    if (std::isinf(least_nonconformity))
      set_indicators(sums.squares);
    return;
  }
  if (sums.total < least_nonconformity) {
    least_nonconformity = sums.total;
    set_indicators(sums.squares);
  }
  bound_rate(sigma_energies.l1_norm() + sums.barrier_dissipation, sums.energy);
}

/// The true rate Q* has Q* δp = min energy of s, by Dirichlet's principle, and δp / Q* = min energy
/// of σ / Q², by Thomson's.
template <int dim>
void Reconstruction<dim>::bound_rate(double sigma_squared, double pressure_energy) {
  // Two rules can be closer to each other than to the truth.
  const double margin = 1 + 3 * quadrature_error;
  dissipation = margin * sigma_squared;
  least_pressure_energy = std::min(least_pressure_energy, margin * pressure_energy);
  if (pressure_drop == 0)
    return;
  if (!rate_bounds)
    rate_bounds = RateBounds{0, infinity};
  offer_rate_bounds({sigma_squared > 0 ? rate / sigma_squared * rate * pressure_drop / margin : 0.,
                     margin * pressure_energy / pressure_drop});
}

template <int dim>
void Reconstruction<dim>::offer_rate_bounds(const RateBounds &bounds) {
  if (!rate_bounds)
    return;
  const double upper = rate_bounds->upper = std::min(rate_bounds->upper, bounds.upper);
  const double lower = std::max(rate_bounds->lower, bounds.lower);
  // For an exact solution the two differ by rounding alone, in either direction.
  rate_bounds->lower = std::abs(lower - upper) < 1e-12 * upper ? std::min(lower, upper) : lower;
}

template <int dim>
void Reconstruction<dim>::find_rate() {
  const Discretization<dim> &discretization = state->discretization;
  const FlowModel<dim> &model = discretization.model;
  const PressureRanges ranges = given_pressure_ranges(discretization, state->pressure);
  const double low = *std::min_element(ranges.lowest.begin(), ranges.lowest.end());
  const double high = *std::max_element(ranges.highest.begin(), ranges.highest.end());
  const auto is_nonzero = [](double value) { return value != 0; };
  bool is_other_flow = !(high > low) || model.density * model.gravity.norm() != 0 ||
                       std::any_of(discretization.loads.sources.begin(),
                                   discretization.loads.sources.end(), is_nonzero) ||
                       std::any_of(discretization.loads.outflows.begin(),
                                   discretization.loads.outflows.end(), is_nonzero);

  const auto face_dofs = dofs_on_faces(data.element, data.reference);
  const double tolerance = 16 * epsilon * std::max(std::abs(low), std::abs(high));
  for (unsigned int index = 0; index < discretization.pressure_sides->size(); ++index) {
    const SidePiece &piece = discretization.pressure_sides->piece(index);
    const auto pressure = [&](unsigned int i) {
      return state->pressure.local_element(data.dofs_of(piece.cell)[i]);
    };
    const bool is_outlet = pressure(piece.vertex) < (low + high) / 2;
    for (const unsigned int i :
         face_dofs[data.reference.sub_cells[piece.vertex].cell_face[piece.axis]])
      is_other_flow = is_other_flow || std::abs(pressure(i) - (is_outlet ? low : high)) > tolerance;
    const double *trace =
        &parameters[(std::size_t{piece.cell} * data.reference.n_vertices() + piece.vertex) *
                        space.n_parameters() +
                    2 * piece.axis * space.per_side];
    for (unsigned int q = 0; q < space.side_rule.size() && is_outlet; ++q)
      rate += space.side_rule.weight(q) * trace[q];
  }
  rate = data.communicator.sum(rate);
  pressure_drop = data.communicator.any(is_other_flow) ? 0. : high - low;
}

template <int dim>
Eigen::VectorXd Reconstruction<dim>::coefficients(unsigned int cell, unsigned int vertex) const {
  return space.expand(&parameters[(std::size_t{cell} * data.reference.n_vertices() + vertex) *
                                  space.n_parameters()]);
}

template <int dim>
Eigen::VectorXd Reconstruction<dim>::values_on_unit_cube(unsigned int cell,
                                                         unsigned int vertex) const {
  const Eigen::Index n = space.n_parameters();
  return space.values *
         Eigen::VectorXd::Map(
             &parameters[(std::size_t{cell} * data.reference.n_vertices() + vertex) * n], n);
}

template <int dim>
Tensor<1, dim> Reconstruction<dim>::value(const Location<dim> &location) const {
  const unsigned int vertex = first_sub_cell(location.sub_cells);
  const SubCell<dim> &sub_cell = data.reference.sub_cells[vertex];
  const Point<dim> unit = sub_cell.inverse_map(location.unit_point);
  auto mapped = data.mapped({location.unit_point});
  mapped.reinit(data.cells[location.cell]);
  const Tensor<2, dim> jacobian = mapped.jacobian(0) * sub_cell.jacobian(unit);
  return jacobian * space.evaluate(coefficients(location.cell, vertex), unit) /
         (determinant(jacobian) * state->discretization.model.thickness(just_inside<dim>(
                                      data.cells[location.cell], mapped.point(0))));
}

template <int dim>
std::shared_ptr<const FlowState<dim>>
flow_of_a_gradient(const std::shared_ptr<const FlowState<dim>> &state, const SolveOptions &options,
                   unsigned int &n_iterations) {
  if (!reconstructible(state)->discretization.bridges && !state->is_equilibrated)
    return state;
  return solve_without_bridges(*state, options, n_iterations);
}

template std::shared_ptr<const FlowState<2>>
flow_of_a_gradient(const std::shared_ptr<const FlowState<2>> &, const SolveOptions &,
                   unsigned int &);
template std::shared_ptr<const FlowState<3>>
flow_of_a_gradient(const std::shared_ptr<const FlowState<3>> &, const SolveOptions &,
                   unsigned int &);
template class Reconstruction<2>;
template class Reconstruction<3>;

} // namespace dualflux::internal
