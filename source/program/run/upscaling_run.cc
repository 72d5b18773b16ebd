#include "program/run/upscaling_run.h"

#include "base/units.h"
#include "fields/flow_state.h"
#include "program/run/pore_volume.h"
#include "program/run/rock_check.h"

#include <iomanip>

namespace dualflux::program {

namespace {

template <int dim>
std::vector<double> entries_of(const dealii::Tensor<1, dim> &vector) {
  const Position position = position_of(dealii::Point<dim>(vector));
  return {position.begin(), position.begin() + dim};
}

template <int dim>
void record_tensor(const dealii::Tensor<2, dim> &permeability, Results &results) {
  for (unsigned int i = 0; i < dim; ++i) {
    results.summary["upscaled"]["permeability"].push_back(entries_of(permeability[i]));
    std::ostringstream row;
    for (unsigned int j = 0; j < dim; ++j) {
      const bool is_noise = std::abs(permeability[i][j]) < 1e-9 * trace(permeability);
      row << std::setw(14) << rounded(is_noise ? 0 : permeability[i][j] / internal::millidarcy, 6);
    }
    results.report.line(i == 0 ? "Upscaled" : "", row.str(), i == 0 ? "  mD" : "");
  }
}

template <int dim>
void record_diagonal_bounds(const UpscaledMobility<dim> &upscaled, double viscosity,
                            const std::string &rock_obstacle, Results &results) {
  if (!upscaled.lower || !upscaled.upper || !rock_obstacle.empty())
    return record_note("There are no bounds, because " +
                           (rock_obstacle.empty() ? upscaled.obstacle_to_bounds : rock_obstacle) +
                           ".",
                       results);
  const dealii::Tensor<1, dim> lower = viscosity * *upscaled.lower;
  const dealii::Tensor<1, dim> upper = viscosity * *upscaled.upper;
  results.summary["upscaled"]["lower"] = entries_of(lower);
  results.summary["upscaled"]["upper"] = entries_of(upper);
  for (unsigned int d = 0; d < dim; ++d)
    results.report.line(d == 0 ? "Bounds" : "", "Along ", "xyz"[d], " the true value lies between ",
                        rounded(lower[d] / internal::millidarcy, 6), " and ",
                        rounded(upper[d] / internal::millidarcy, 6), " mD");
  if (!upscaled.obstacle_to_bounds.empty())
    record_note("The bounds are only the harmonic and arithmetic means, because " +
                    upscaled.obstacle_to_bounds + ".",
                results);
}

template <int dim>
void record_holes(const Domain<dim> &domain, const internal::DualData<dim> &data,
                  Results &results) {
  const double filled = results.ranks.sum(std::accumulate(
      data.volume_measures.begin(), data.volume_measures.begin() + data.n_owned_volumes(), 0.));
  if (const double share = 1 - filled / domain.box().volume(); share > 1e-6)
    record_note(internal::concatenate(
                    rounded(100 * share),
                    "% of the box has no permeable cell, and counts as impermeable rock."),
                results);
}

} // namespace

template <int dim>
void run_upscaling(
    const Domain<dim> &domain, const Settings<dim> &settings, const Tearing<dim> &tearing,
    const std::function<void(const std::string &, const FlowSolution<dim> &)> &write_flow,
    Results &results) {
  UpscalingSettings<dim> upscaling;
  upscaling.sides = settings.upscaling.value();
  upscaling.degree = domain.geology.job.degree;
  upscaling.tearing = tearing.options();
  upscaling.with_bounds = settings.wants_bound;
  // Impermeable cells may have made up a whole side.
  if (domain.geology.walls)
    upscaling.box = domain.box();
  upscaling.solver = settings.options.solver;
  upscaling.iteration = settings.options.iteration;
  RockCheck rock;
  upscaling.observe = [&](unsigned int axis, const FlowSolution<dim> &flow) {
    const internal::DualData<dim> &data = flow.internal_data()->data;
    if (axis == 0) {
      record_mesh(data, results);
      tearing.record(data);
      record_pore_volume(domain, flow, results);
      record_holes(domain, data, results);
      rock = check_rock(domain, results.ranks);
      for (const std::string &warning : rock_warnings(rock, flow))
        record_warning(warning, results);
    }
    write_flow(internal::concatenate("flow-", "xyz"[axis]), flow);
  };
  const UpscaledMobility<dim> upscaled =
      upscale(*domain.mapping, *domain.triangulation, settings.model.mobility, upscaling);
  results.summary["solver"] = {{"type", upscaled.iterations == 0 ? "direct" : "iterative"},
                               {"iterations", upscaled.iterations}};
  record_tensor<dim>(settings.fluid.viscosity * upscaled.tensor, results);
  if (settings.wants_bound)
    record_diagonal_bounds(upscaled, settings.fluid.viscosity, rock.obstacle, results);
}

#define DUALFLUX_INSTANTIATE(dim)                                                                  \
  template void run_upscaling(                                                                     \
      const Domain<dim> &, const Settings<dim> &, const Tearing<dim> &,                            \
      const std::function<void(const std::string &, const FlowSolution<dim> &)> &, Results &);
DUALFLUX_INSTANTIATE(2)
DUALFLUX_INSTANTIATE(3)
#undef DUALFLUX_INSTANTIATE

} // namespace dualflux::program
