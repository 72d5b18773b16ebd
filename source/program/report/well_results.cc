#include "program/report/well_results.h"

#include "fields/flow_state.h"
#include "program/case/text.h"

namespace dualflux::program {

namespace {

/// The pressure less its hydrostatic part, at points along each well that has a length but no
/// radius.
template <int dim>
std::vector<std::vector<double>> potentials_along_sources(const FlowModel<dim> &model,
                                                          const FlowSolution<dim> &flow) {
  constexpr unsigned int n_samples = 32;
  std::vector<dealii::Point<dim>> points;
  std::vector<unsigned int> owners;
  for (unsigned int w = 0; w < model.wells.size(); ++w) {
    if (internal::is_bore(model.wells[w]) || internal::is_point(model.wells[w]))
      continue;
    const auto segments = internal::segments_of(model.wells[w]);
    for (unsigned int i = 0; i < n_samples; ++i) {
      const double place = (i + 0.5) / n_samples * static_cast<double>(segments.size());
      const auto &[from, to] = segments[static_cast<std::size_t>(place)];
      points.push_back(from + (place - std::floor(place)) * (to - from));
      owners.push_back(w);
    }
  }
  std::vector<std::vector<double>> potentials(model.wells.size());
  const auto values = flow.values_at(points);
  for (std::size_t i = 0; i < points.size(); ++i)
    if (values[i])
      potentials[owners[i]].push_back(values[i]->pressure -
                                      model.density * (model.gravity * points[i]));
  return potentials;
}

/// A rate Q into open rock raises the pressure by about Q / ∫k. It is wild if it varies by ten
/// times that along the well, and by half of all that it varies in the domain.
template <int dim>
void warn_of_wild_pressures(const FlowSolution<dim> &flow, Results &results) {
  const internal::FlowState<dim> &state = *flow.internal_data();
  const FlowModel<dim> &model = state.discretization.model;
  const std::vector<std::vector<double>> potentials = potentials_along_sources(model, flow);
  if (std::all_of(potentials.begin(), potentials.end(),
                  [](const auto &values) { return values.empty(); }))
    return;
  std::vector<double> extremes(2, -internal::infinity);
  for (unsigned int c = 0; c < state.data.n_owned_cells; ++c) {
    const double potential = state.pressure.local_element(state.data.dofs_of(c)[0]) -
                             model.density * (model.gravity * state.data.cells[c]->vertex(0));
    extremes[0] = std::max(extremes[0], potential);
    extremes[1] = std::max(extremes[1], -potential);
  }
  results.ranks.reduce(extremes, MPI_MAX);
  std::vector<std::string> wild;
  double widest = 0;
  for (std::size_t w = 0; w < potentials.size(); ++w) {
    if (potentials[w].empty() || model.wells[w].rate == 0)
      continue;
    const auto [low, high] = std::minmax_element(potentials[w].begin(), potentials[w].end());
    if (const double spread = *high - *low;
        spread >
            10 * std::abs(model.wells[w].rate) / state.discretization.loads.well_mobilities[w] &&
        spread > (extremes[0] + extremes[1]) / 2) {
      wild.push_back(model.wells[w].name);
      widest = std::max(widest, spread);
    }
  }
  if (!wild.empty())
    record_warning(internal::concatenate("The pressure varies by up to ", rounded(widest),
                                         " Pa along well ", joined(wild),
                                         ", which no bore could hold. A well without a Radius "
                                         "forces its rate into each layer, even a sealed one.",
                                         dim == 3 ? " Give it a Radius."
                                                  : " Shorten it, or use a bore at a point."),
                   results);
}

} // namespace

template <int dim>
void record_wells(const Settings<dim> &settings, const FlowSolution<dim> &flow, Results &results) {
  constexpr std::size_t most_reported = 20;
  std::vector<WellResult> wells = flow.internal_data()->wells();
  std::vector<std::string> limited;
  for (std::size_t w = 0; w < wells.size(); ++w) {
    const Well<dim> &well = flow.internal_data()->discretization.model.wells[w];
    // The level of a deck's pressure may have moved away from the limit.
    if (settings.flood != nullptr && well.pressure_limit &&
        wells[w].control == WellControl::pressure &&
        std::abs(wells[w].pressure.value_or(0) - *well.pressure_limit) >
            1e-9 * std::abs(*well.pressure_limit))
      wells[w].control = WellControl::rate;
    Summary &summary = results.summary["wells"][well.name];
    summary["rate"] = wells[w].rate;
    std::string text = well.name + ": " + results.units.rate.text(wells[w].rate, 8);
    if (const std::optional<double> pressure = wells[w].pressure) {
      summary["pressure"] = *pressure;
      text += " at " + results.units.pressure.text(*pressure, 8);
      if (settings.fluid.specific_weight > 0) {
        const double head = settings.fluid.head_of(*pressure, position_of(well.position));
        summary["head"] = head;
        text += ", head " + rounded(head, 7) + " m";
      }
      summary["control"] =
          std::array{"rate", "pressure", "stopped"}.at(static_cast<std::size_t>(wells[w].control));
    }
    if (w < most_reported)
      results.report.line("Well", text);
    if (well.pressure_limit && wells[w].control == WellControl::pressure &&
        !settings.data->runs_on_pressure(w, settings.end_time))
      limited.push_back(well.name);
  }
  if (!limited.empty())
    record_note("These wells are at their limits, and so need not reach their rates: " +
                    joined(limited) + ".",
                results);
  warn_of_wild_pressures(flow, results);
}

void record_well_totals(const std::string &name, const TransportBudget::Volumes &volumes,
                        Results &results) {
  results.summary["wells"][name].update(
      {{"injected", volumes.injected},
       {"produced_water", volumes.produced},
       {"produced_oil", volumes.fluid_produced - volumes.produced}});
}

template <int dim>
void record_budget(const Settings<dim> &settings, const FlowBudget &budget, bool is_of_volumes,
                   Results &results) {
  Summary &summary = results.summary["budget"];
  if (summary.is_null())
    summary = Summary::object();
  std::set<std::string> names;
  const auto add = [&](const std::string &given, const std::string &kind,
                       const FlowBudget::Entry &entry) {
    std::string name = given;
    while (!names.insert(name).second)
      name += " (" + kind + ")";
    if (name != given && !is_of_volumes)
      record_note("The budget already has an entry '" + given + "', so that of the " + kind +
                      " is '" + name + "'.",
                  results);
    summary[name].update({{"kind", kind},
                          {is_of_volumes ? "volume_in" : "in", entry.in},
                          {is_of_volumes ? "volume_out" : "out", entry.out}});
  };
  for (unsigned int b = 0; b < settings.boundary_names.size(); ++b)
    add(settings.boundary_names[b], "boundary",
        settings.has_faces[b] ? budget.boundaries.at(b + 1) : FlowBudget::Entry());
  for (std::size_t w = 0; w < budget.wells.size(); ++w)
    add(settings.model.wells[w].name, "well", budget.wells[w]);
  if (!settings.model.source.is_zero())
    add("source", "source", budget.source);
  if (settings.transient)
    add("storage", "storage", budget.storage);
}

template void record_wells(const Settings<2> &, const FlowSolution<2> &, Results &);
template void record_wells(const Settings<3> &, const FlowSolution<3> &, Results &);
template void record_budget(const Settings<2> &, const FlowBudget &, bool, Results &);
template void record_budget(const Settings<3> &, const FlowBudget &, bool, Results &);

} // namespace dualflux::program
