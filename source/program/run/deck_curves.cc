#include "program/run/deck_curves.h"

#include "fields/flow_state.h"
#include "program/report/summary_files.h"

namespace dualflux::program {

namespace {

/// In a row: the field's first total, and its pressure.
constexpr std::size_t first_total_column = 4;
constexpr std::size_t field_pressure_column = 8;

} // namespace

template <int dim>
void DeckCurves<dim>::add_columns(const std::string &kind, const std::string &name) {
  const internal::DeckUnits &units = flood.units;
  const std::string letter = kind == "field" ? "F" : "W";
  const std::string phase = flood.is_gas ? "gas" : "water";
  const auto add = [&](const std::string &keyword, const std::string &quantity,
                       const std::string &unit) {
    results.curves.columns.push_back({kind, name, quantity, folded(unit), letter + keyword});
  };
  for (const bool is_rate : {true, false}) {
    const std::string per_time = !is_rate ? "" : units.time.name == "DAYS" ? "/DAY" : "/HR";
    const std::string what = is_rate ? " rate" : " total";
    const std::string end = is_rate ? "R" : "T";
    add("OP" + end, "oil" + what, units.liquid.name + per_time);
    add((flood.is_gas ? "GP" : "WP") + end, phase + what, displacing_unit.name + per_time);
    add((flood.is_gas ? "GI" : "WI") + end, "injection" + what, displacing_unit.name + per_time);
  }
  if (flood.is_gas)
    add("GOR", "gas-oil ratio", units.gas.name + "/" + units.liquid.name);
  else
    add("WCT", "water cut", "");
  add(kind == "field" ? "PR" : "BHP", "pressure", units.pressure.name);
  if (kind == "field")
    add("OIP", "oil in place", units.liquid.name);
}

template <int dim>
DeckCurves<dim>::DeckCurves(const Settings<dim> &settings, const Transport<dim> &transport,
                            Results &results)
    : levels(settings, transport.flow(), results.ranks), settings(settings), flood(*settings.flood),
      transport(transport), results(results),
      displacing_unit(flood.is_gas ? flood.units.gas : flood.units.liquid) {
  add_columns("field", "FIELD");
  for (const Well<dim> &well : settings.model.wells)
    add_columns("well", well.name);
  const internal::DualData<dim> &data = transport.flow().internal_data()->data;
  for (unsigned int c = 0; c < data.n_owned_cells; ++c) {
    const CellIterator<dim> cell = data.user_cell(c);
    pore_volume += levels.pores[c];
    open_pore_volume +=
        levels.pores[c] *
        (1 - flood.cells[settings.geology.mesh.cells[coarse_cell_index<dim>(cell)].label].immobile);
  }
  pore_volume = results.ranks.sum(pore_volume);
  open_pore_volume = results.ranks.sum(open_pore_volume);
}

template <int dim>
auto DeckCurves<dim>::at_surface(double oil, double produced, double injected) const -> Amounts {
  const double displacing = flood.displacing.volume_factor * displacing_unit.size;
  return {oil / (flood.oil.volume_factor * flood.units.liquid.size), produced / displacing,
          injected / displacing};
}

template <int dim>
void DeckCurves<dim>::append(const Amounts &first_rates, const Amounts &totals, double pressure,
                             std::vector<double> &row) const {
  const auto &rows = results.curves.rows;
  Amounts rates = first_rates;
  for (std::size_t k = 0; k < rates.size(); ++k)
    rates[k] = flood.units.time.size *
               (rows.empty() ? rates[k]
                             : (totals[k] - rows.back()[row.size() + rates.size() + k]) /
                                   (row[0] - rows.back()[0]));
  row.insert(row.end(), rates.begin(), rates.end());
  row.insert(row.end(), totals.begin(), totals.end());
  const double whole = rates[0] + (flood.is_gas ? 0. : rates[1]);
  row.insert(row.end(), {whole > 0 ? rates[1] / whole : 0., pressure / flood.units.pressure.size});
}

/// Weighted by the pores that hold oil or gas.
template <int dim>
double DeckCurves<dim>::field_pressure(const internal::FlowState<dim> &state) const {
  const internal::DualData<dim> &data = state.data;
  std::vector<double> sums(2, 0.);
  for (unsigned int c = 0; c < data.n_owned_cells; ++c)
    for (unsigned int v = 0; v < data.reference.n_vertices(); ++v) {
      const double water =
          flood.is_gas ? 0. : transport.values().local_element(data.volumes_of(c)[v]);
      const double weight = levels.pores[c] * std::max(1 - water, 1e-9);
      sums[0] += weight * state.pressure.local_element(data.dofs_of(c)[v]);
      sums[1] += weight;
    }
  results.ranks.reduce(sums, MPI_SUM);
  return sums[1] > 0 ? sums[0] / sums[1] : flood.pressure;
}

template <int dim>
void DeckCurves<dim>::sample(const FlowSolution<dim> &flow, std::vector<double> &row) const {
  const TransportBudget budget = transport.budget();
  const std::vector<WellResult> wells = flow.internal_data()->wells();
  // The field comes first.
  std::vector<Amounts> rates(wells.size() + 1), totals(rates);
  for (unsigned int w = 0; w < wells.size(); ++w) {
    const TransportBudget::Volumes &volumes = budget.wells[w];
    totals[w + 1] =
        at_surface(volumes.fluid_produced - volumes.produced, volumes.produced, volumes.injected);
    if (results.curves.rows.empty()) {
      const OutletRates now = transport.well_rates(w);
      rates[w + 1] = at_surface(std::max(now.total - now.carried, 0.), std::max(now.carried, 0.),
                                std::max(-now.carried, 0.));
    }
    for (auto *list : {&rates, &totals})
      for (std::size_t k = 0; k < Amounts().size(); ++k)
        (*list)[0][k] += (*list)[w + 1][k];
  }
  append(rates[0], totals[0], field_pressure(*flow.internal_data()), row);
  row.push_back(at_surface(open_pore_volume - transport.totals().stored, 0, 0)[0]);
  for (unsigned int w = 0; w < wells.size(); ++w)
    append(rates[w + 1], totals[w + 1], wells[w].pressure.value_or(0), row);
}

template <int dim>
void DeckCurves<dim>::finish(const std::filesystem::path &folder) const {
  const Curves &curves = results.curves;
  const auto total = [&](std::size_t k) {
    return rounded(curves.rows.back()[first_total_column + k], 7) + " " +
           curves.columns[first_total_column + k - 1].unit;
  };
  results.report.line("Field", total(0), " of oil and ", total(1), " of ",
                      flood.is_gas ? "gas" : "water", " produced, ", total(2), " injected");

  levels.report(results);
  double change = 0;
  for (const std::vector<double> &row : curves.rows)
    change = std::max(
        change, std::abs(row[field_pressure_column] * flood.units.pressure.size - flood.pressure));
  double passed = 0;
  for (const TransportBudget::Volumes &well : transport.budget().wells)
    passed += (well.fluid_produced + well.fluid_injected) / 2;
  const double volume = std::abs(flood.compressibility) * change * pore_volume;
  const double swelling = change * std::max(std::abs(flood.oil.compressibility),
                                            std::abs(flood.displacing.compressibility));
  const bool matters = volume > 0.05 * passed || swelling > 0.05;
  if (volume + swelling > 0)
    (matters ? record_warning : record_note)(
        internal::concatenate("Compressibility is neglected. The mean pressure moved by up to ",
                              results.units.pressure.text(change, 3),
                              ", which would change a phase's volume by ",
                              rounded(100 * swelling, 2), "%, and store or release ",
                              results.units.volume.text(volume, 3), " beside the ",
                              results.units.volume.text(passed, 3), " that passed the wells.",
                              matters ? " This deck needs a compressible simulator." : ""),
        results);

  results.ranks.together([&] {
    if (results.ranks.rank() == 0)
      write_summary_files(folder / results.deck_name, curves, flood,
                          settings.geology.mesh.logical_size, settings.report_times);
  });
}

template class DeckCurves<2>;
template class DeckCurves<3>;

} // namespace dualflux::program
