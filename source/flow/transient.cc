#include <dualflux/flow/transient.h>

#include "base/scattered.h"
#include "fields/budget_rates.h"
#include "fields/flow_solver.h"
#include "flow/pressure_history.h"
#include "flow/solve_options.h"
#include "flow/timeline.h"

namespace dualflux {

namespace internal {

namespace {

/// Of the way to the next stop: the first step after a jump, and the step below which a change
/// counts as a jump.
constexpr double first_step_share = 1. / 256;
constexpr double least_step_share = 1e-9;
constexpr double max_fixed_steps = 1e7;

/// With ω the ratio of this step to the last,
///
///     Δt ∂p/∂t = α (p - pₙ) - β (pₙ - pₙ₋₁),    α = (1 + 2ω) / (1 + ω),    β = ω² / (1 + ω).
///
/// ω = 0 gives backward Euler. Any ω below 1 + √2 is stable (Grigorieff 1983).
struct BackwardDifference {
  explicit BackwardDifference(double ratio)
      : alpha((1 + 2 * ratio) / (1 + ratio)), beta(ratio * ratio / (1 + ratio)) {}
  double alpha, beta;
};

template <int dim>
DistributedVector interpolate_pressure(const DualData<dim> &data, const ScalarField<dim> &field) {
  DistributedVector pressure(data.dofs);
  data.communicator.together([&] {
    auto mapped = data.mapped(data.element.get_unit_support_points());
    for (unsigned int c = 0; c < data.n_owned_cells; ++c) {
      mapped.reinit(data.cells[c]);
      for (unsigned int i = 0; i < mapped.size(); ++i) {
        // Only a jump at a seam makes the two differ by more than rounding and its own gradient.
        const double here = finite_value(field, mapped.point(i), "initial pressure");
        const double inside =
            data.torn ? finite_value(field, just_inside<dim>(data.cells[c], mapped.point(i)),
                                     "initial pressure")
                      : here;
        const bool jumps = data.torn && std::abs(inside - here) >
                                            0.1 * std::abs(field(data.cells[c]->center()) - here);
        pressure.local_element(data.dofs_of(c)[i]) = jumps ? inside : here;
      }
    }
  });
  pressure.zero_out_ghost_values();
  return pressure;
}

} // namespace

} // namespace internal

template <int dim>
class Transient<dim>::Run {
public:
  Run(const DarcyProblem<dim> &problem, const TransientModel<dim> &model)
      : tolerance(model.tolerance), fixed_step(model.time_step), timeline(&problem, model.schedule),
        solver(timeline.at(0, problem.internal_data()), internal::solve_options_of(problem, true)),
        data(solver.discretization()->data) {
    if (!(tolerance >= 1e-10 && tolerance < 1))
      internal::refuse("The tolerance of the time steps is ", tolerance,
                       ". Give one from 1e-10 to below 1.");
    if (fixed_step && !(*fixed_step > 0))
      internal::refuse("The time step is ", *fixed_step, ". Give a positive one.");
    if (model.initial_pressure)
      start_from(internal::interpolate_pressure(data, *model.initial_pressure));
    else
      start_at_rest();
    initial = unknowns_of(*flow);
    history.pressures.fill(initial);
    history.stored_pressure = initial;
    history.volumes.assign(internal::budget_rates(*flow).size(), 0.);
    history.last_volumes = history.volumes;
    history.controls = internal::as_words(solver.discretization()->controls());
    sign_history();
  }

  double time() const { return history.times[0]; }

  void advance_to(double end, const std::function<void()> &after_step) {
    data.check_unchanged();
    if (!(end >= time()) || !std::isfinite(end))
      internal::refuse("The flow stands at time ", time(), " and cannot go to ", end,
                       ". Give a later time.");
    if (fixed_step && (end - time()) / *fixed_step > internal::max_fixed_steps)
      internal::refuse("The time step of ", *fixed_step,
                       " would take over ten million steps. Give a longer one.");
    // A run that is resumed here has no preconditioner either.
    solver.forget();
    while (time() < end) {
      const double stop = timeline.next_stop(time(), end);
      double longest = fixed_step.value_or(
          history.n_smooth == 0 ? internal::first_step_share * (stop - time()) : history.next_step);
      if (history.n_smooth > 0)
        longest = std::min(longest, 2 * history.last_step);
      const double n_left = std::max(1., std::ceil((stop - time()) / longest - 1e-6));
      double step = (stop - time()) / n_left;
      // Steps that are equal to the last bit keep their factors.
      if (std::abs(step - history.last_step) < 1e-9 * step)
        step = history.last_step;
      const bool is_shortest = step < internal::least_step_share * stop;
      if (try_step(step, n_left == 1 ? stop : time() + step, is_shortest) && after_step)
        after_step();
    }
  }

  void restore(internal::PressureHistory saved) {
    if (!data.communicator.agree(saved.times[0]))
      internal::refuse(
          "The ranks' checkpoints are from different times. Load those of one save().");
    history = std::move(saved);
    if (history.n_steps == 0)
      return;
    solver.set_discretization(
        internal::with_saved_controls(solver.discretization(), history.controls));
    solver.forget();
    flow = solve(time(), history.stored_pressure, history.storage_rate, history.pressures[0]);
  }

  const double tolerance;
  const std::optional<double> fixed_step;
  internal::Timeline<dim> timeline;
  internal::FlowSolver<dim> solver;
  const internal::DualData<dim> &data;
  std::shared_ptr<const internal::FlowState<dim>> flow;
  internal::PressureHistory history;

private:
  /// The owned pressures, and then the owned multipliers.
  std::vector<double> unknowns_of(const internal::FlowState<dim> &state) const {
    std::vector<double> unknowns(state.pressure.begin(), state.pressure.end());
    unknowns.insert(unknowns.end(), state.multiplier.begin(), state.multiplier.end());
    unknowns.resize(data.n_owned_dofs() + data.n_owned_volumes(), 0.);
    return unknowns;
  }

  /// Storage takes up what the initial pressure leaves unbalanced.
  void start_from(const DistributedVector &pressure) {
    auto state = std::make_shared<internal::FlowState<dim>>(
        internal::SystemOperator<dim>(solver.discretization()), pressure);
    for (std::size_t v = 0; v < state->withdrawals.stored.size(); ++v)
      state->withdrawals.stored[v] = -state->imbalance.local_element(v);
    state->evaluate_balance();
    flow = state;
  }

  void start_at_rest() {
    const auto with_storage = solver.discretization();
    solver.set_discretization(internal::without_storage(with_storage));
    flow = solver.solve();
    history.n_iterations = solver.n_iterations();
    solver.set_discretization(with_storage);
  }

  void sign_history() {
    history.signature.assign(4, {});
    std::uint64_t count = 0;
    const auto add = [&](unsigned int aspect, double number) {
      history.signature[aspect][0] += internal::scattered(count++) * number;
      history.signature[aspect][1] = std::hypot(history.signature[aspect][1], number);
    };
    const internal::Discretization<dim> &discretization = *solver.discretization();
    for (unsigned int i = 0; i < data.n_owned_dofs(); ++i)
      add(0, initial[i]);
    for (unsigned int v = 0; v < data.n_owned_volumes(); ++v)
      add(1, data.volume_measures[v]);
    for (std::size_t i = 0;
         discretization.storage && i < discretization.storage->weights.items.size(); ++i)
      add(2, discretization.storage->weights.items[i]);
    data.communicator.together([&] {
      for (unsigned int c = 0; c < data.n_owned_cells; ++c)
        add(3, trace(discretization.model.mobility.value(data.cells[c], data.cells[c]->center())));
    });
  }

  std::shared_ptr<const internal::FlowState<dim>> solve(double at,
                                                        const std::vector<double> &stored_pressure,
                                                        double storage_rate,
                                                        const std::vector<double> &guess) {
    const auto with_ghosts = [](const auto &layout, const double *owned) {
      auto vector = std::make_shared<DistributedVector>(layout);
      std::copy_n(owned, vector->locally_owned_size(), vector->begin());
      vector->update_ghost_values();
      return vector;
    };
    solver.set_discretization(timeline.at(timeline.before(at), solver.discretization()));
    internal::CellScaling scaling;
    scaling.storage_rate = storage_rate;
    scaling.stored_pressure = with_ghosts(data.dofs, stored_pressure.data());
    scaling.stored_multiplier =
        with_ghosts(data.volumes, stored_pressure.data() + data.n_owned_dofs());
    internal::SystemVector start;
    internal::reinit_system_vector(start, data);
    std::copy_n(guess.data(), data.n_owned_dofs(), start.block(0).begin());
    std::copy_n(guess.data() + data.n_owned_dofs(), data.n_owned_volumes(), start.block(1).begin());
    return solver.solve(scaling, &start);
  }

  /// By the polynomial through the pressures since the last jump.
  std::vector<double> extrapolate(double to) const {
    const auto &[times, pressures] = std::tie(history.times, history.pressures);
    std::vector<double> values = pressures[0];
    for (std::size_t k = 1; k < history.n_smooth; ++k) {
      double weight = 1;
      for (std::size_t j = 0; j < history.n_smooth; ++j)
        weight *= j == k ? 1. : (to - times[j]) / (times[k] - times[j]);
      for (std::size_t i = 0; i < values.size(); ++i)
        values[i] += weight * (pressures[k][i] - pressures[0][i]);
    }
    return values;
  }

  /// Milne's estimate, 2/11 of the distance from the extrapolation, over what is allowed.
  double relative_error(const DistributedVector &pressure, const std::vector<double> &expected,
                        double &change) const {
    // The distance, the change, and the extremes of the pressure.
    std::vector<double> largest = {0, history.largest_change, -internal::infinity,
                                   -internal::infinity};
    for (unsigned int i = 0; i < data.n_owned_dofs(); ++i) {
      const double value = pressure.local_element(i);
      const std::array here = {std::abs(value - expected[i]), std::abs(value - initial[i]), value,
                               -value};
      for (std::size_t k = 0; k < here.size(); ++k)
        largest[k] = std::max(largest[k], here[k]);
    }
    data.communicator.reduce(largest, MPI_MAX);
    change = largest[1];
    // A flow that hardly changes has only the noise of the solver and of rounding to measure.
    const double allowed = std::max({tolerance * change, 1e-7 * (largest[2] + largest[3]),
                                     1e-12 * std::max(largest[2], largest[3])});
    return largest[0] > 0 ? 2. / 11 * largest[0] / allowed : 0.;
  }

  /// Returns false if the step was too long. Either way it chooses the next.
  bool try_step(double step, double end, bool is_shortest) {
    const internal::BackwardDifference formula(history.n_smooth >= 2 ? step / history.last_step
                                                                     : 0.);
    std::vector<double> stored = history.pressures[0];
    for (std::size_t i = 0; i < stored.size(); ++i)
      stored[i] +=
          formula.beta / formula.alpha * (history.pressures[0][i] - history.pressures[1][i]);
    const std::vector<double> expected = extrapolate(end);
    auto state = solve(end, stored, formula.alpha / step, expected);
    history.n_iterations += solver.n_iterations();

    double change = 0;
    const double error = relative_error(state->pressure, expected, change);
    const bool is_judged = !fixed_step && history.n_smooth == 3;
    // Few lengths are used, since each needs factors or a preconditioner of its own.
    const double factor = is_judged ? 0.9 / std::cbrt(std::max(error, 1e-3)) : 1.;
    history.next_step = step * (factor >= 2      ? 2.
                                : factor >= 1.4  ? 1.4
                                : factor >= 0.85 ? 1.
                                                 : std::clamp(factor, 0.2, 0.7));
    const bool is_too_long = is_judged && error > 2;
    if (is_too_long && !is_shortest)
      return false;

    // The volumes follow the same formula, so that they add up as the rates do.
    const std::vector<double> rates = internal::budget_rates(*state);
    for (std::size_t i = 0; i < rates.size(); ++i)
      history.volumes[i] += history.last_volumes[i] =
          (step * rates[i] + formula.beta * history.last_volumes[i]) / formula.alpha;
    std::rotate(history.pressures.rbegin(), history.pressures.rbegin() + 1,
                history.pressures.rend());
    history.pressures[0] = unknowns_of(*state);
    history.times = {end, history.times[0], history.times[1]};
    history.n_smooth =
        is_too_long || timeline.is_jump(end) ? 0 : std::min<std::uint64_t>(history.n_smooth + 1, 3);
    history.last_step = step;
    history.largest_change = change;
    history.stored_pressure = std::move(stored);
    history.storage_rate = formula.alpha / step;
    ++history.n_steps;
    history.controls = internal::as_words(solver.discretization()->controls());
    flow = std::move(state);
    return true;
  }

  std::vector<double> initial;
};

template <int dim>
Transient<dim>::Transient(const DarcyProblem<dim> &problem, const TransientModel<dim> &model)
    : run(std::make_unique<Run>(problem, model)) {}

template <int dim>
Transient<dim>::~Transient() = default;

template <int dim>
void Transient<dim>::advance_to(double time, const std::function<void()> &after_step) {
  run->advance_to(time, after_step);
}

template <int dim>
double Transient<dim>::time() const {
  return run->time();
}

template <int dim>
FlowSolution<dim> Transient<dim>::flow() const {
  return FlowSolution<dim>(run->flow);
}

template <int dim>
FlowBudget Transient<dim>::volumes() const {
  return internal::budget_from(run->history.volumes, run->flow->discretization);
}

template <int dim>
std::uint64_t Transient<dim>::n_steps() const {
  return run->history.n_steps;
}

template <int dim>
std::uint64_t Transient<dim>::n_iterations() const {
  return run->history.n_iterations;
}

template <int dim>
SolverType Transient<dim>::solver_type() const {
  return run->solver.type();
}

template <int dim>
void Transient<dim>::save(std::ostream &stream) const {
  run->data.communicator.together([&] { run->history.write(stream); });
}

template <int dim>
void Transient<dim>::load(std::istream &stream) {
  internal::PressureHistory saved = run->history;
  run->data.communicator.together([&] { saved.read(stream); });
  run->restore(std::move(saved));
}

template class Transient<2>;
template class Transient<3>;

} // namespace dualflux
