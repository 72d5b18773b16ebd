#include "program/run/transient_run.h"

#include "program/report/well_results.h"
#include "program/run/curve_sampler.h"

namespace dualflux::program {

namespace {

template <int dim>
class TransientRun final : public ReportedRun {
public:
  TransientRun(Transient<dim> &transient, const Settings<dim> &settings,
               const PressureOutputOptions<dim> &fields, const OutputFolder &output,
               Results &results)
      : ReportedRun({"Transient", "pressure", settings.report_times, settings.writes_fields},
                    output, results),
        curves(settings, transient.flow(), results), transient(transient), fields(fields),
        starts_at_rest(!settings.transient->initial_pressure) {}

  CurveSampler<dim> curves;

private:
  double time() const override { return transient.time(); }

  /// A given pressure need not fit the data, and then has no rates to show.
  void begin() override {
    if (starts_at_rest)
      curves.sample(0, transient.flow());
  }

  void advance_to(double end) override {
    transient.advance_to(end, [&] {
      curves.sample(time(), transient.flow());
      show_progress();
    });
  }

  std::filesystem::path write_fields(const std::filesystem::path &stem) const override {
    return write_pressure(stem, transient.flow(), fields);
  }

  Saved save() const override {
    std::ostringstream state;
    transient.save(state);
    return {state.str(), ""};
  }

  void load(Saved saved, double /*time*/) override {
    std::istringstream stream(saved.state);
    transient.load(stream);
  }

  Transient<dim> &transient;
  const PressureOutputOptions<dim> &fields;
  const bool starts_at_rest;
};

} // namespace

template <int dim>
void run_transient(Transient<dim> &transient, const Settings<dim> &settings,
                   const PressureOutputOptions<dim> &fields, const OutputFolder &output,
                   const RunStart &start, Results &results) {
  if (!settings.transient->initial_pressure)
    record_note("Transient has no Initial pressure, so it starts from the steady state under the "
                "data of time 0.",
                results);
  TransientRun<dim> run(transient, settings, fields, output, results);
  run.run(start);
  run.curves.finish();

  const FlowBudget volumes = transient.volumes();
  record_budget(settings, volumes, true, results);
  FlowBudget::Entry total = {volumes.source.in + volumes.storage.in,
                             volumes.source.out + volumes.storage.out};
  for (const auto &boundary : volumes.boundaries)
    total = {total.in + boundary.second.in, total.out + boundary.second.out};
  for (std::size_t w = 0; w < volumes.wells.size(); ++w) {
    const FlowBudget::Entry &well = volumes.wells[w];
    total = {total.in + well.in, total.out + well.out};
    record_well_totals(settings.model.wells[w].name, {well.in, well.out, well.out, well.in},
                       results);
  }
  const double error =
      total.in != total.out ? std::abs(total.in - total.out) / std::max(total.in, total.out) : 0.;
  results.summary["transient"] = {{"steps", transient.n_steps()},
                                  {"stored", volumes.storage.out - volumes.storage.in},
                                  {"balance_error", error}};
  results.report.line("Transient", duration_text(settings.end_time), " in ", transient.n_steps(),
                      " steps; ", rounded(std::abs(volumes.storage.in - volumes.storage.out), 6),
                      " m^3 ",
                      volumes.storage.in > volumes.storage.out ? "released from storage" : "stored",
                      ", balance error ", rounded(error, 2));
}

template void run_transient(Transient<2> &, const Settings<2> &, const PressureOutputOptions<2> &,
                            const OutputFolder &, const RunStart &, Results &);
template void run_transient(Transient<3> &, const Settings<3> &, const PressureOutputOptions<3> &,
                            const OutputFolder &, const RunStart &, Results &);

} // namespace dualflux::program
