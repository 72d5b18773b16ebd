#include <dualflux/flow/adaptivity.h>

#include "assembly/discretization.h"
#include "assembly/line_sources.h"
#include "base/compat.h"
#include "flow/best_rate_bounds.h"
#include "flow/sharpest_velocity.h"
#include "geometry/cell_shape.h"
#include "geometry/inherited_barriers.h"

#include <deal.II/distributed/tria.h>

namespace dualflux {

namespace internal {
namespace {

constexpr unsigned int max_adaptive_cycles = 200;

/// The error at a well never shrinks, so the cells around it gain only this many levels.
constexpr int levels_at_wells = 3;

template <int dim>
bool is_near(const Well<dim> &well, const CellIterator<dim> &cell) {
  for (const auto &[from, to] : segments_of(well))
    if (LineSource<dim>{from, to}.nearest_to(cell->center()).distance(cell->center()) <
        2 * cell->diameter())
      return true;
  return false;
}

/// The squared indicators, by active cell; 0 for cells that are not to be refined further.
template <int dim>
std::vector<double> refinable_errors(const AdaptiveResult<dim> &result, int deepest_at_wells) {
  const Discretization<dim> &discretization = *result.problem->assembler().internal_data();
  const auto &wells = discretization.model.wells;
  const dealii::Vector<double> &indicators = result.velocity.indicators();
  std::vector<double> errors(indicators.size(), 0.);
  for (unsigned int c = 0; c < discretization.data.n_owned_cells; ++c) {
    const CellIterator<dim> cell = discretization.data.user_cell(c);
    // A bore must stay much thinner than its cell over the degree.
    const bool is_at_well = std::any_of(wells.begin(), wells.end(), [&](const Well<dim> &well) {
      return (cell->level() >= deepest_at_wells ||
              cell->diameter() < 200 * discretization.data.element.degree * well.radius) &&
             is_near(well, cell);
    });
    if (!is_at_well && cell->level() < int{max_cell_level<dim>} &&
        least_extent<dim>(cell) > 1e-7 * cell->center().norm())
      errors[cell->active_cell_index()] = std::pow(indicators[cell->active_cell_index()], 2);
  }
  return errors;
}

/// The largest threshold above which the errors hold `fraction` of their sum. A few singular
/// points can hold it all for dozens of cycles, so a small share of the cells is always included.
double bulk_threshold(const std::vector<double> &errors, double fraction,
                      const Communicator &ranks) {
  constexpr double least_cells_per_fraction = 0.01;
  const auto sums_from = [&](double threshold) {
    std::vector<double> sums(2, 0.);
    for (const double error : errors)
      if (error >= threshold && error > 0) {
        sums[0] += error;
        sums[1] += 1;
      }
    ranks.reduce(sums, MPI_SUM);
    return sums;
  };
  const std::vector<double> all = sums_from(0);
  double high =
      2 * ranks.max(errors.empty() ? 0. : *std::max_element(errors.begin(), errors.end()));
  double low = 1e-20 * high;
  // Stopping short keeps cells together whose errors differ only by rounding.
  while (high > 1.001 * low) {
    const double middle = std::sqrt(low) * std::sqrt(high);
    const std::vector<double> sums = sums_from(middle);
    if (sums[0] >= fraction * all[0] && sums[1] >= least_cells_per_fraction * fraction * all[1])
      low = middle;
    else
      high = middle;
  }
  return low;
}

template <int dim>
void refine_above(dealii::Triangulation<dim> &triangulation, const std::vector<double> &errors,
                  double threshold, const dealii::Triangulation<dim> &original) {
  for (const auto &cell : triangulation.active_cell_iterators())
    if (errors[cell->active_cell_index()] >= threshold)
      cell->set_refine_flag();
  if (is_shared(original))
    share_refine_flags(triangulation, Communicator(compat::communicator_of(original)));
  triangulation.execute_coarsening_and_refinement();
}

/// The copy's cells are not the user's, so each asks the model about the cell that it came from.
template <int dim>
GlobalIndex unknowns_when_torn(const Discretization<dim> &discretization,
                               const dealii::Triangulation<dim> &copy) {
  const auto &torn = discretization.data.torn;
  const auto inherited = [&](const CellIterator<dim> &cell) {
    if (const auto ancestor = original_ancestor<dim>(*torn, cell))
      return discretization.model.mobility.value(*ancestor, cell->center());
    // Unknown rock counts as a contrast with all its neighbours.
    return 1e100 * std::pow(100., cell->global_active_cell_index() % 31) *
           dealii::unit_symmetric_tensor<dim>();
  };
  const TornMesh<dim> trial(copy, Mobility<dim>::of_cell(inherited),
                            with_barriers_of(torn, torn->options.tear));
  dealii::DoFHandler<dim> dof_handler(trial.get_triangulation());
  dof_handler.distribute_dofs(discretization.data.element);
  return dof_handler.n_dofs();
}

/// Refinement spreads to keep the mesh graded, so only a trial on a copy tells its size.
template <int dim>
GlobalIndex unknowns_after(const Discretization<dim> &discretization,
                           const std::vector<double> &errors, double threshold) {
  const DualData<dim> &data = discretization.data;
  const auto &original = data.user_triangulation();
  std::unique_ptr<dealii::Triangulation<dim>> copy;
  if (dynamic_cast<const dealii::parallel::distributed::Triangulation<dim> *>(&original) != nullptr)
    copy = std::make_unique<dealii::parallel::distributed::Triangulation<dim>>(
        data.communicator.get(), dealii::Triangulation<dim>::none,
        dealii::parallel::distributed::Triangulation<dim>::no_automatic_repartitioning);
  else
    copy = std::make_unique<dealii::Triangulation<dim>>();
  copy->copy_triangulation(original);
  refine_above(*copy, errors, threshold, original);
  if (data.torn)
    return static_cast<GlobalIndex>(
        data.communicator.max(unknowns_when_torn(discretization, *copy)));
  dealii::DoFHandler<dim> dof_handler(*copy);
  dof_handler.distribute_dofs(data.element);
  return dof_handler.n_dofs();
}

/// The threshold for the next refinement; empty if there is no room for a useful one.
template <int dim>
std::optional<double> affordable_threshold(const Discretization<dim> &discretization,
                                           const std::vector<double> &errors,
                                           const AdaptivitySettings<dim> &settings) {
  const DualData<dim> &data = discretization.data;
  const double present = data.dofs->size();
  const double most_after =
      (2U << dim) *
      (data.torn ? 1. * data.dofs_per_cell * data.user_triangulation().n_global_active_cells()
                 : present);
  const double room = settings.max_unknowns - present;
  double fraction = settings.error_fraction;
  for (unsigned int attempt = 0; attempt < 6 && room > 0.02 * present; ++attempt) {
    const double threshold = bulk_threshold(errors, fraction, data.communicator);
    if (!(threshold > 0))
      break;
    if (most_after <= settings.max_unknowns)
      return threshold;
    const double added = unknowns_after(discretization, errors, threshold) - present;
    if (added <= room)
      return threshold;
    fraction *= std::min(0.8, room / added);
  }
  return std::nullopt;
}

} // namespace
} // namespace internal

template <int dim>
AdaptiveResult<dim>
solve_adaptively(dealii::Triangulation<dim> &triangulation,
                 const typename AdaptiveResult<dim>::ProblemFactory &make_problem,
                 const AdaptivitySettings<dim> &settings) {
  const bool is_parallel =
      dynamic_cast<dealii::parallel::TriangulationBase<dim> *>(&triangulation) != nullptr;
  const bool uses_p4est =
      dynamic_cast<dealii::parallel::distributed::Triangulation<dim> *>(&triangulation) != nullptr;
  if (!triangulation.all_reference_cells_are_hyper_cube() ||
      is_parallel != (uses_p4est || internal::is_shared(triangulation)))
    internal::refuse("Adaptive refinement needs a serial, parallel::shared or "
                     "parallel::distributed triangulation of "
                     "cubes. Convert simplices with split_into_cubes().");
  if (!(settings.error_fraction > 0 && settings.error_fraction <= 1))
    internal::refuse("The error fraction is ", settings.error_fraction,
                     ". Give one above 0, up to 1.");

  const int deepest_at_wells =
      static_cast<int>(triangulation.n_global_levels()) - 1 + internal::levels_at_wells;
  internal::BestRateBounds<dim> best_bounds(triangulation);
  for (unsigned int cycle = 0;; ++cycle) {
    std::vector<double> errors;
    std::optional<double> threshold;
    {
      auto problem = make_problem();
      const auto &data = *problem->dual_mesh().internal_data();
      const FlowSolution<dim> solution = problem->solve();
      problem->clear_solver();
      const auto bounds = internal::sharpest_reconstruction(*problem, solution.internal_data());
      best_bounds.narrow(*bounds);
      const ConservativeVelocity<dim> velocity(bounds);
      AdaptiveResult<dim> result = {std::move(problem), solution, velocity, cycle};
      const bool goes_on = !data.communicator.any(settings.observe && !settings.observe(result)) &&
                           cycle < internal::max_adaptive_cycles && solution.throughput() > 0 &&
                           result.velocity.error_estimate() > 1e-10 * result.velocity.energy_norm();
      errors = internal::refinable_errors(result, deepest_at_wells);
      if (goes_on)
        threshold = internal::affordable_threshold(*result.problem->assembler().internal_data(),
                                                   errors, settings);
      if (!threshold)
        return result;
    }
    internal::refine_above(triangulation, errors, *threshold, triangulation);
  }
}

template AdaptiveResult<2> solve_adaptively(dealii::Triangulation<2> &,
                                            const AdaptiveResult<2>::ProblemFactory &,
                                            const AdaptivitySettings<2> &);
template AdaptiveResult<3> solve_adaptively(dealii::Triangulation<3> &,
                                            const AdaptiveResult<3>::ProblemFactory &,
                                            const AdaptivitySettings<3> &);

} // namespace dualflux
