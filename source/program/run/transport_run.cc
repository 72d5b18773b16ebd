#include "program/run/transport_run.h"

#include "base/common.h"
#include "program/report/well_results.h"
#include "program/run/curve_sampler.h"
#include "program/run/rate_table.h"

#include <dualflux/io/vtu_output.h>

namespace dualflux::program {

namespace {

/// The most rows of rates for each outlet, beside those at the reports.
constexpr double max_rate_samples = 1000;

template <int dim>
class TransportRun final : public ReportedRun {
public:
  TransportRun(Transport<dim> &transport, const Settings<dim> &settings, const OutputFolder &output,
               Results &results)
      : ReportedRun({"Transport", "transport", settings.report_times, settings.writes_fields},
                    output, results),
        rates(transport, settings),
        curves(settings, transport.flow(), results,
               settings.flood != nullptr && settings.transport->fluids ? &transport : nullptr),
        transport(transport),
        field_name(settings.transport->fluids ? "saturation" : "concentration") {}

  RateTable<dim> rates;
  CurveSampler<dim> curves;

  /// The transport's, at the levels of a deck's pressure.
  FlowSolution<dim> shown_flow() {
    return curves.of_deck ? curves.of_deck->levels.advance(transport.flow(), time())
                          : transport.flow();
  }

private:
  double time() const override { return transport.time(); }

  void sample_curves() {
    curves.sample(time(), shown_flow(), &transport.values(), rates.well_fractions);
  }

  void begin() override {
    rates.start();
    sample_curves();
  }

  void advance_to(double end) override {
    const auto sample = [&] {
      rates.sample();
      sample_curves();
    };
    transport.advance_to(end, [&] {
      if (time() < end && time() - rates.last_time >= plan.times.back() / max_rate_samples)
        sample();
      show_progress();
    });
    sample();
  }

  std::filesystem::path write_fields(const std::filesystem::path &stem) const override {
    return write_control_volumes(stem, transport.flow(), {{field_name, &transport.values()}});
  }

  Saved save() const override {
    std::ostringstream state;
    transport.save(state);
    return {state.str() + (curves.of_deck ? curves.of_deck->levels.save() : ""), rates.rows};
  }

  void load(Saved saved, double at) override {
    // The format follows eight letters. The tables of format 1 have no rows for the source.
    const bool has_source_rows = saved.state.size() <= 8 || saved.state[8] != 1;
    if (ranks.any(!rates.ends_at(saved.table, at, has_source_rows)))
      internal::refuse("Its table of rates is cut short.");
    if (curves.of_deck)
      curves.of_deck->levels.load(saved.state);
    std::istringstream stream(saved.state);
    transport.load(stream);
    rates.resume(std::move(saved.table));
  }

  Transport<dim> &transport;
  const std::string field_name;
};

} // namespace

template <int dim>
FlowSolution<dim> run_transport(Transport<dim> &transport, const Settings<dim> &settings,
                                const OutputFolder &output, const RunStart &start,
                                Results &results) {
  TransportRun<dim> run(transport, settings, output, results);
  run.run(start);
  run.curves.finish();
  results.ranks.together([&] {
    if (results.ranks.rank() == 0)
      write_whole_file(output.staging / "rates.csv", run.rates.header() + run.rates.rows);
  });
  const TransportBudget budget = transport.budget();
  for (std::size_t w = 0; w < budget.wells.size(); ++w)
    record_well_totals(settings.model.wells[w].name, budget.wells[w], results);

  const TransportTotals totals = transport.totals();
  const double outlet_fraction = transport.outlet_fraction();
  results.summary["transport"] = {{"minimum", totals.minimum},
                                  {"maximum", totals.maximum},
                                  {"injected", totals.injected},
                                  {"produced", totals.produced},
                                  {"stored", totals.stored},
                                  {"outlet_fraction", outlet_fraction},
                                  {"balance_error", totals.balance_error()},
                                  {"steps", totals.n_steps},
                                  {"pressure_solves", totals.n_pressure_solves}};
  if (settings.transport->fluids)
    results.summary["transport"]["splitting_error"] = totals.splitting_error;
  Report &report = results.report;
  report.line("Transport", duration_text(settings.end_time), " in ", totals.n_steps, " steps",
              settings.transport->fluids
                  ? ", with " + std::to_string(totals.n_pressure_solves) + " pressure solves"
                  : "");
  const ShownUnit &volume = results.units.volume;
  report.line(!settings.transport->fluids                           ? "Tracer"
              : settings.flood != nullptr && settings.flood->is_gas ? "Gas"
                                                                    : "Water",
              volume.text(totals.injected, 6), " injected, ", volume.text(totals.stored, 6),
              " stored, ", rounded(std::abs(outlet_fraction) > 1e-12 ? 100 * outlet_fraction : 0.),
              "% of the outflow at the end");
  report.line("", "Values from ", rounded(totals.minimum, 6), " to ", rounded(totals.maximum, 6),
              ", balance error ", rounded(totals.balance_error(), 2));
  if (run.curves.of_deck)
    run.curves.of_deck->finish(output.staging);
  // The steps aim at 4% by default.
  if (totals.splitting_error > 0.1)
    record_warning("The pressure was solved too seldom: an estimated " +
                       rounded(100 * totals.splitting_error, 2) +
                       "% of the fronts' movement went astray, and what was produced may be far "
                       "off. Lower Transport/Step factor or Mobility change.",
                   results);
  if (totals.minimum < -1e-8 || totals.maximum > 1 + 1e-8 ||
      std::abs(totals.stored - totals.initially_stored - totals.injected + totals.produced) >
          1e-8 * std::max(totals.injected, totals.initially_stored))
    record_warning(std::string("Values left the range from 0 to 1, or mass was lost.") +
                       (settings.options.method == Method::galerkin
                            ? " Galerkin's fluxes do not balance; use Method = conservative."
                            : ""),
                   results);
  return run.shown_flow();
}

template FlowSolution<2> run_transport(Transport<2> &, const Settings<2> &, const OutputFolder &,
                                       const RunStart &, Results &);
template FlowSolution<3> run_transport(Transport<3> &, const Settings<3> &, const OutputFolder &,
                                       const RunStart &, Results &);

} // namespace dualflux::program
