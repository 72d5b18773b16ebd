#include "program/run/curve_sampler.h"

#include "fields/flow_state.h"
#include "program/case/text.h"

namespace dualflux::program {

namespace {

constexpr std::size_t max_probe_curves = 200;

} // namespace

template <int dim>
void CurveSampler<dim>::add_pressure_columns(const std::string &kind, const std::string &name) {
  results.curves.columns.push_back({kind, name, "pressure", results.units.pressure.name});
  if (settings.fluid.specific_weight > 0)
    results.curves.columns.push_back({kind, name, "head", "m"});
}

template <int dim>
void CurveSampler<dim>::add_pressure(double pressure, const dealii::Point<dim> &x,
                                     std::vector<double> &row) const {
  row.push_back(pressure / results.units.pressure.size);
  if (settings.fluid.specific_weight > 0)
    row.push_back(settings.fluid.head_of(pressure, position_of(x)));
}

template <int dim>
CurveSampler<dim>::CurveSampler(const Settings<dim> &settings, const FlowSolution<dim> &flow,
                                Results &results, const Transport<dim> *flood)
    : settings(settings), results(results),
      n_probes(std::min(settings.probes.size(), max_probe_curves)) {
  if (n_probes < settings.probes.size())
    record_note(internal::concatenate("Only the first ", n_probes, " probes have curves."),
                results);
  const bool has_two_phases = settings.transport && settings.transport->fluids;
  std::vector<Curves::Column> &columns = results.curves.columns;
  if (flood != nullptr)
    of_deck.emplace(settings, *flood, results);
  for (std::size_t w = 0; w < settings.model.wells.size() && !of_deck; ++w) {
    const Well<dim> &well = settings.model.wells[w];
    columns.push_back({"well", well.name, "rate", results.units.rate.name});
    if (internal::is_bore(well))
      add_pressure_columns("well", well.name);
    if (settings.transport)
      columns.push_back({"well", well.name, has_two_phases ? "water cut" : "tracer fraction", ""});
  }
  for (unsigned int i = 0; i < n_probes; ++i) {
    const std::string name = describe_position(position_of(settings.probes[i]), dim);
    add_pressure_columns("probe", name);
    if (settings.transport)
      columns.push_back({"probe", name, has_two_phases ? "saturation" : "concentration", ""});
  }
  for (std::size_t b = 0; b < settings.boundary_names.size() && settings.transient; ++b)
    columns.push_back({"boundary", settings.boundary_names[b], "outflow", results.units.rate.name});

  if (n_probes == 0)
    return;
  const internal::DualData<dim> &data = flow.internal_data()->data;
  const internal::PointLocator<dim> locator(data);
  for (unsigned int i = 0; i < n_probes; ++i)
    for (const internal::Location<dim> &location : locator.find(settings.probes[i])) {
      sites.push_back({i, location, {}});
      for (unsigned int k = 0; k < data.dofs_per_cell; ++k)
        sites.back().shapes.push_back(data.element.shape_value(k, location.unit_point));
    }
}

template <int dim>
void CurveSampler<dim>::sample(double time, const FlowSolution<dim> &flow,
                               const DistributedVector *values,
                               const std::vector<double> &fractions) {
  const internal::DualData<dim> &data = flow.internal_data()->data;
  std::vector<double> row = {time};
  const std::vector<WellResult> wells = flow.internal_data()->wells();
  if (of_deck)
    of_deck->sample(flow, row);
  for (unsigned int w = 0; w < wells.size(); ++w) {
    if (wells[w].control == WellControl::stopped)
      stops.try_emplace(w, time);
    if (of_deck)
      continue;
    row.push_back(wells[w].rate / results.units.rate.size);
    if (internal::is_bore(settings.model.wells[w]))
      add_pressure(wells[w].pressure.value_or(0), settings.model.wells[w].position, row);
    if (values != nullptr)
      row.push_back(fractions[w]);
  }

  // For each probe: the pressure, the value, and their number of terms.
  std::vector<double> sums(std::size_t{3} * n_probes, 0.);
  for (const Site &site : sites) {
    double *sum = &sums[std::size_t{3} * site.probe];
    for (unsigned int k = 0; k < data.dofs_per_cell; ++k)
      sum[0] += site.shapes[k] * flow.pressure().local_element(data.dofs_of(site.location.cell)[k]);
    for (unsigned int v = 0; v < data.reference.n_vertices() && values != nullptr; ++v)
      sum[1] +=
          site.location.share_of(v) * values->local_element(data.volumes_of(site.location.cell)[v]);
    sum[2] += 1;
  }
  results.ranks.reduce(sums, MPI_SUM);
  for (std::size_t i = 0; i < n_probes; ++i) {
    add_pressure(sums[3 * i] / sums[3 * i + 2], settings.probes[i], row);
    if (values != nullptr)
      row.push_back(sums[3 * i + 1] / sums[3 * i + 2]);
  }

  if (settings.transient) {
    FlowBudget budget = flow.budget();
    for (unsigned int b = 0; b < settings.boundary_names.size(); ++b)
      row.push_back((budget.boundaries[b + 1].out - budget.boundaries[b + 1].in) /
                    results.units.rate.size);
  }
  results.curves.rows.push_back(std::move(row));
}

template <int dim>
void CurveSampler<dim>::finish() {
  std::vector<std::string> stopped;
  stopped.reserve(stops.size());
  for (const auto &[well, time] : stops)
    stopped.push_back(settings.model.wells[well].name + " at " + duration_text(time));
  if (!stopped.empty())
    record_warning(
        "These wells would have flowed the wrong way at their limits, and stood still meanwhile: " +
            joined(stopped) + ". Check the limits.",
        results);
}

template class CurveSampler<2>;
template class CurveSampler<3>;

} // namespace dualflux::program
