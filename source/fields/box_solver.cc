#include "fields/box_solver.h"

#include "fields/cell_conductances.h"
#include "fields/part_levels.h"
#include "solvers/gathered_factors.h"
#include "solvers/null_space.h"
#include "solvers/regular_rows.h"

namespace dualflux::internal {

namespace {

/// In iterations, as timed on SPE10 model 1 with seams.
constexpr double multigrid_setup_cost = 8;
constexpr double factorization_cost = 25;

/// After this many, an old preconditioner is replaced within a solve.
constexpr unsigned int iterations_per_round = 40;

} // namespace

template <int dim>
BoxSolver<dim>::BoxSolver(const std::shared_ptr<const Discretization<dim>> &discretization,
                          const SolveOptions &options)
    : fluxes(*discretization), type(choose_solver(discretization->data, options)),
      first(discretization), data(first->data), options(options),
      closure(data, first->rock_components, CellConductances<dim>(*first).by_face(*first), type,
              options.iteration.multigrid),
      pressure(data.dofs), work(data.dofs) {
  if (type == SolverType::iterative)
    check_iteration(options.iteration);
  for (const FaceData<dim> &face : data.faces)
    sides.push_back({face.inside, face.outside});
  forget();
}

template <int dim>
void BoxSolver<dim>::forget() {
  preconditioner.reset();
  has_pressure = false;
  last_strongest = infinity;
  wear = PreconditionerWear(type == SolverType::direct ? factorization_cost : multigrid_setup_cost);
}

template <int dim>
void BoxSolver<dim>::expand(const DistributedVector &values) const {
  values.update_ghost_values();
  for (unsigned int i = 0; i < data.n_owned_dofs(); ++i)
    work.local_element(i) = values.local_element(fluxes.volume_of_dof[i]);
  values.zero_out_ghost_values();
  data.distribute(work, true);
}

template <int dim>
void BoxSolver<dim>::find_outflows(const SystemOperator<dim> &system,
                                   DistributedVector &outflows) const {
  outflows = 0;
  double *sums = outflows.begin();
  fluxes.for_each_flux(work.begin(), Data::left_out, [&](unsigned int f, double flux) {
    sums[sides[f][0]] += flux;
    if (sides[f][1] != no_index)
      sums[sides[f][1]] -= flux;
  });
  const Sweep sweep = {work.begin(), nullptr, nullptr, sums};
  if (system.discretization->leaks)
    system.discretization->leaks->apply(system.scaling, sweep);
  if (system.discretization->bores)
    system.discretization->bores->apply(system.scaling, sweep);
  outflows.compress(dealii::VectorOperation::add);
  for (unsigned int v = 0; v < data.n_owned_volumes(); ++v)
    if (data.volume_kinds[v] != VolumeKind::constrained)
      sums[v] = 0;
}

/// The leaks on the diagonal, and for multigrid the two-point conductances. The diagonal comes
/// first.
template <int dim>
Lists<Weighted> BoxSolver<dim>::network_rows(const SystemOperator<dim> &system) const {
  DistributedVector leakances(data.volumes);
  if (const auto &leaks = system.discretization->leaks) {
    const std::vector<double> ones(data.n_local_dofs(), 1.);
    leaks->apply(system.scaling, {ones.data(), nullptr, nullptr, leakances.begin()});
    leakances.compress(dealii::VectorOperation::add);
  }
  const auto is_unknown = [&](unsigned int v) {
    return data.volume_kinds[v] == VolumeKind::constrained;
  };
  Lists<Weighted> rows;
  for (unsigned int v = 0; v < data.n_owned_volumes(); ++v) {
    const std::size_t diagonal = rows.items.size();
    rows.items.push_back({v, leakances.local_element(v)});
    for (const unsigned int f : data.volume_faces[v])
      if (const double conductance = closure.conductances[f] * fluxes.factors[f];
          conductance > 0 && is_unknown(v)) {
        rows.items[diagonal].weight += conductance;
        if (const unsigned int other = data.faces[f].inside + data.faces[f].outside - v;
            is_unknown(other))
          rows.items.push_back({other, -conductance});
      }
    rows.close_list();
  }
  return rows;
}

template <int dim>
void BoxSolver<dim>::precondition(const SystemOperator<dim> &system) {
  const Discretization<dim> &discretization = *system.discretization;
  preconditioner.reset();
  exchange_checksum = discretization.exchange_checksum;
  wear.renew();

  Lists<Weighted> rows = network_rows(system);
  scale = make_regular(data, discretization.components, rows);
  std::vector<MatrixEntry> bores = discretization.bores
                                       ? discretization.bores->network(system.scaling, true)
                                       : std::vector<MatrixEntry>();
  if (type == SolverType::iterative) {
    preconditioner = Multigrid::create(options.iteration.multigrid, std::move(rows), *data.volumes,
                                       origin_on(discretization), std::move(bores), scale);
    return;
  }

  // The true rows take the place of the network, and what anchors that stays.
  std::vector<MatrixEntry> entries = std::move(bores);
  for (MatrixEntry &entry : entries)
    entry.value *= scale;
  const auto add = [&](unsigned int row, unsigned int column, double value) {
    if (row != no_index && data.volume_kinds[row] == VolumeKind::constrained &&
        data.volume_kinds[column] == VolumeKind::constrained)
      entries.push_back(
          {data.volumes->local_to_global(row), data.volumes->local_to_global(column), value});
  };
  for (unsigned int v = 0; v < rows.size(); ++v) {
    double anchor = rows[v][0].weight;
    for (const unsigned int f : data.volume_faces[v])
      if (data.volume_kinds[v] == VolumeKind::constrained)
        anchor -= scale * closure.conductances[f] * fluxes.factors[f];
    if (anchor > 100 * epsilon * rows[v][0].weight)
      entries.push_back(
          {data.volumes->local_to_global(v), data.volumes->local_to_global(v), anchor});
  }
  for (unsigned int f = 0; f < data.faces.size(); ++f)
    for (std::size_t k = fluxes.starts[f]; k < fluxes.starts[f + 1]; ++k) {
      const Weighted entry = {fluxes.columns[k], fluxes.values[k]};
      const double value = scale * fluxes.factors[f] * entry.weight;
      const auto add_column = [&](unsigned int dof, double share) {
        add(data.faces[f].inside, fluxes.volume_of_dof[dof], share * value);
        add(data.faces[f].outside, fluxes.volume_of_dof[dof], -share * value);
      };
      if (const auto hanging = data.hanging_vertices.find(entry.index);
          hanging != data.hanging_vertices.end())
        for (const unsigned int master : hanging->second)
          add_column(fluxes.volume_of_dof[master] != no_index ? master : entry.index,
                     1. / static_cast<double>(hanging->second.size()));
      else
        add_column(entry.index, 1);
    }
  preconditioner = std::make_unique<GatheredFactors>(std::move(entries), *data.volumes);
}

template <int dim>
std::shared_ptr<FlowState<dim>> BoxSolver<dim>::evaluate(const SystemOperator<dim> &system) const {
  std::copy(pressure.begin(), pressure.end(), work.begin());
  data.distribute(work, false);
  std::vector<double> rates(data.faces.size(), 0.);
  fluxes.for_each_flux(work.begin(), Data::included,
                       [&](unsigned int f, double flux) { rates[f] = flux; });
  if (const auto &leaks = system.discretization->leaks)
    leaks->apply(system.scaling,
                 {work.begin(), nullptr, nullptr, nullptr, rates.data(), Data::included});
  data.sum_over_ranks(rates);
  for (unsigned int f = 0; f < rates.size(); ++f)
    rates[f] += system.discretization->loads.outflows[f];
  return std::make_shared<FlowState<dim>>(system, work, std::move(rates),
                                          fluxes.largest_gravity_flux);
}

template <int dim>
std::shared_ptr<FlowState<dim>> BoxSolver<dim>::iterate(const SystemOperator<dim> &system,
                                                        double tolerance) {
  const LinearMap matrix = [&](DistributedVector &outflows, const DistributedVector &values) {
    expand(values);
    find_outflows(system, outflows);
  };
  const LinearMap inverse = [&](DistributedVector &values, const DistributedVector &outflows) {
    preconditioner->scaled_vmult(values, scale, outflows);
  };
  DistributedVector deficit(data.volumes), change(data.volumes);
  bool is_new = false;
  unsigned int in_round = 0;
  for (double last = infinity;;) {
    std::shared_ptr<FlowState<dim>> state = evaluate(system);
    state->read_deficit(deficit);
    NullSpace<dim>{data, system.discretization->components}.make_volume_load_consistent(deficit);
    const double residual = deficit.l2_norm();
    if (in_round > 0)
      wear.add(in_round, residual / last);
    double strongest = state->throughput;
    for (const double flux : state->fluxes)
      strongest = std::max(strongest, std::abs(flux));
    strongest = data.communicator.max(strongest);
    // A level first guess has no flow at all.
    strongest = strongest > 0 ? strongest : residual;

    // The rounding of the pressure sets a floor, where GMRES ends but the residual stays.
    const bool has_stalled = !(residual < last / 2);
    if (residual <= tolerance * strongest || state->relative_to_throughput(residual) == 0 ||
        (has_stalled && in_round < iterations_per_round && residual < 1e-4 * strongest)) {
      last_strongest = strongest;
      return state;
    }
    if (n_iterations >= options.iteration.max_iterations)
      return nullptr;
    if (!preconditioner ||
        (!is_new &&
         (has_stalled || wear.is_worn() ||
          data.communicator.any(exchange_checksum != system.discretization->exchange_checksum)))) {
      precondition(system);
      is_new = true;
    } else if (has_stalled)
      return nullptr;
    in_round = reduce_residual(
        matrix, inverse, change, deficit,
        0.7 * tolerance * std::clamp(last_strongest, 1e-2 * strongest, strongest) / residual,
        is_new ? options.iteration.max_iterations - n_iterations : iterations_per_round);
    n_iterations += in_round;
    last = residual;
    expand(change);
    for (unsigned int i = 0; i < data.n_owned_dofs(); ++i)
      pressure.local_element(i) += work.local_element(i);
  }
}

template <int dim>
void BoxSolver<dim>::close_balance(const SystemOperator<dim> &system, FlowState<dim> &state) {
  DistributedVector deficit(data.volumes);
  double imbalance = state.read_deficit(deficit);
  for (double previous = infinity; imbalance > balance_target && imbalance < previous / 2;) {
    previous = imbalance;
    if (system.discretization->has_exchange()) {
      DistributedVector levels = balancing_levels(state);
      data.distribute(levels, true);
      state.withdrawals += system.withdrawals(levels, Data::left_out);
      if (const auto &leaks = system.discretization->leaks) {
        std::vector<double> rates(data.faces.size(), 0.);
        leaks->apply(system.scaling, {levels.begin(), nullptr, nullptr, nullptr, rates.data()});
        data.sum_over_ranks(rates);
        std::transform(rates.begin(), rates.end(), state.fluxes.begin(), state.fluxes.begin(),
                       std::plus<>());
      }
      state.evaluate_balance();
      state.read_deficit(deficit);
    }
    NullSpace<dim>{data, first->rock_components}.make_volume_load_consistent(deficit);
    closure.add_fluxes(deficit, 0, infinity, state.fluxes);
    state.evaluate_balance();
    imbalance = state.read_deficit(deficit);
  }
  check_balance(imbalance);
}

template <int dim>
std::shared_ptr<FlowState<dim>> BoxSolver<dim>::solve(const SystemOperator<dim> &system,
                                                      double tolerance) {
  const auto start_afresh = [&] {
    const std::vector<double> levels = middle_pressures(system);
    for (unsigned int i = 0; i < data.n_owned_dofs(); ++i)
      pressure.local_element(i) = levels[system.discretization->components.of_dof[i]];
  };
  // Who asks for the direct solver expects rounding alone.
  if (options.type == SolverType::direct)
    tolerance = std::min(tolerance, balance_target);
  n_iterations = 0;
  if (!std::exchange(has_pressure, false))
    start_afresh();
  std::shared_ptr<FlowState<dim>> state = iterate(system, tolerance);
  if (!state && options.type == SolverType::automatic && type == SolverType::iterative &&
      can_afford_factors(data)) {
    type = SolverType::direct;
    forget();
    n_iterations = 0;
    start_afresh();
    state = iterate(system, tolerance);
  }
  if (!state)
    throw SolverError(
        concatenate("The pressure did not converge in ", n_iterations,
                    " iterations. Use the direct solver, a larger tolerance or more iterations."));
  has_pressure = true;
  close_balance(system, *state);
  state->is_equilibrated = true;
  return state;
}

template class BoxSolver<2>;
template class BoxSolver<3>;

} // namespace dualflux::internal
