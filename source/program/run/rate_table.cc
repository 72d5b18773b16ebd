#include "program/run/rate_table.h"

#include "program/case/text.h"

#include <iomanip>

namespace dualflux::program {

namespace {

std::string row_start(double time, const std::string &label) {
  return internal::concatenate(std::setprecision(17), time, ",", label, ",");
}

} // namespace

template <int dim>
RateTable<dim>::RateTable(const Transport<dim> &transport, const Settings<dim> &settings)
    : well_fractions(settings.model.wells.size(), 0.), transport(transport), settings(settings),
      has_source(!settings.model.source.is_zero()) {
  if (has_source)
    labels.push_back("source," + csv_text("Source"));
  for (const Well<dim> &well : settings.model.wells)
    labels.push_back("well," + csv_text(well.name));
  for (const std::string &name : settings.boundary_names)
    labels.push_back("boundary," + csv_text(name));
}

template <int dim>
auto RateTable<dim>::present_volumes() const -> std::vector<Volumes> {
  TransportBudget budget = transport.budget();
  std::vector<Volumes> volumes(has_source ? 1 : 0, budget.source);
  volumes.insert(volumes.end(), budget.wells.begin(), budget.wells.end());
  for (unsigned int b = 0; b < settings.boundary_names.size(); ++b)
    volumes.push_back(budget.boundaries[b + 1]);
  return volumes;
}

template <int dim>
void RateTable<dim>::add_row(std::size_t outlet, const OutletRates &rates) {
  if (const std::size_t well = outlet - (has_source ? 1 : 0); well < well_fractions.size())
    well_fractions[well] = rates.fraction;
  rows += row_start(transport.time(), labels[outlet]) +
          internal::concatenate(std::setprecision(17), rates.total, ",", rates.carried, ",",
                                rates.fraction, "\n");
}

template <int dim>
void RateTable<dim>::start() {
  resume("");
  std::size_t outlet = has_source ? 1 : 0;
  for (unsigned int w = 0; w < settings.model.wells.size(); ++w)
    add_row(outlet++, transport.well_rates(w));
  for (unsigned int b = 0; b < settings.boundary_names.size(); ++b)
    add_row(outlet++, settings.has_faces[b] ? transport.boundary_rates(b + 1) : OutletRates());
}

template <int dim>
void RateTable<dim>::resume(std::string earlier_rows) {
  rows = std::move(earlier_rows);
  last_time = transport.time();
  last_volumes = present_volumes();
}

template <int dim>
void RateTable<dim>::sample() {
  const double interval = transport.time() - last_time;
  const std::vector<Volumes> volumes = present_volumes();
  for (std::size_t i = 0; i < volumes.size(); ++i) {
    const double injected = volumes[i].injected - last_volumes[i].injected;
    const double produced = volumes[i].produced - last_volumes[i].produced;
    const double fluid = volumes[i].fluid_produced - last_volumes[i].fluid_produced;
    add_row(i, {(fluid - (volumes[i].fluid_injected - last_volumes[i].fluid_injected)) / interval,
                (produced - injected) / interval, fluid > 0 ? produced / fluid : 0.});
  }
  last_time = transport.time();
  last_volumes = volumes;
}

template <int dim>
bool RateTable<dim>::ends_at(const std::string &some_rows, double time,
                             bool has_source_rows) const {
  if (some_rows.size() < 2)
    return some_rows.empty() && labels.size() == (has_source && !has_source_rows ? 1 : 0);
  const std::size_t last_row = some_rows.rfind('\n', some_rows.size() - 2) + 1;
  return !labels.empty() && some_rows.back() == '\n' &&
         some_rows.find(row_start(time, labels.back()), last_row) == last_row;
}

template <int dim>
std::string RateTable<dim>::header() const {
  return settings.transport->fluids
             ? "time,kind,name,total_outflow,water_outflow,water_cut\n"
             : "time,kind,name,total_outflow,tracer_outflow,tracer_fraction\n";
}

template class RateTable<2>;
template class RateTable<3>;

} // namespace dualflux::program
