#include "program/run/transport_run.h"

#include "base/common.h"

#include <dualflux/io/vtu_output.h>

#include <fstream>
#include <iomanip>

namespace dualflux::program {

namespace {

/// The most rows of rates for each outlet, beside those at the reports.
constexpr double max_rate_samples = 1000;

/// A file among the checkpoints that says that they belong to a torn mesh.
constexpr const char *torn_marker = "torn";

/// Quoted, and with a leading apostrophe if a spreadsheet would take it for a formula.
std::string csv_text(const std::string &text) {
  std::string field = text.find_first_of("=+-@") == 0 ? "\"'" : "\"";
  for (const char character : text)
    field.append(character == '"' ? 2 : 1, character);
  return field + '"';
}

std::string numbered(const std::string &stem, unsigned int report) {
  return internal::concatenate(stem, "-", std::setfill('0'), std::setw(4), report);
}

std::string content_of(const std::filesystem::path &file) {
  std::ostringstream content;
  content << std::ifstream(file, std::ios::binary).rdbuf();
  return content.str();
}

template <int dim>
class TransportRun {
public:
  TransportRun(Transport<dim> &transport, const Settings<dim> &settings, const OutputFolder &output,
               Results &results)
      : transport(transport), settings(settings), output(output), results(results),
        ranks(results.ranks),
        field_name(settings.transport->fluids ? "saturation" : "concentration") {}

  void run(const TransportStart &start) {
    is_torn = start.is_torn;
    ranks.together([&] {
      std::error_code error;
      if (ranks.rank() == 0 && start.restart)
        std::filesystem::remove_all(output.checkpoints, error);
      if (ranks.rank() == 0)
        std::filesystem::create_directories(output.checkpoints, error);
    });
    const unsigned int first = resume();
    if (first == 0) {
      sample_rates();
      write_fields(0);
    }
    start_time = transport.time();
    for (unsigned int report = first + 1; report <= settings.n_reports; ++report) {
      transport.advance_to(time_of(report), [&] { after_step(report); });
      write_fields(report);
      save(report);
    }
    write_series();
  }

private:
  double time_of(unsigned int report) const {
    return settings.end_time * (1. * report / settings.n_reports);
  }

  std::filesystem::path checkpoint(unsigned int report, const std::string &part) const {
    return output.checkpoints / (numbered("report", report) + "." + part);
  }

  /// Loads the last report that all ranks completed, and returns its number.
  unsigned int resume() {
    unsigned int report = settings.n_reports;
    std::error_code error;
    while (report > 0 && !std::filesystem::exists(checkpoint(report, "csv"), error))
      --report;
    if (report = static_cast<unsigned int>(ranks.min(report)); report == 0)
      return 0;
    std::ifstream stream(checkpoint(report, std::to_string(ranks.rank())), std::ios::binary);
    try {
      transport.load(stream);
    } catch (const InputError &failure) {
      internal::refuse(output.checkpoints.string(), ": ", failure.what(),
                       " To start again, add --restart.");
    }
    rows = content_of(checkpoint(report, "csv"));
    last_sample = transport.time();
    results.report.line("Transport", "Resuming at ", duration_text(transport.time()), " from ",
                        output.staging.string());
    return report;
  }

  /// The rates are written last, and mark the checkpoint as complete.
  void save(unsigned int report) {
    std::ostringstream state;
    transport.save(state);
    const std::string part = std::to_string(ranks.rank());
    ranks.together([&] {
      write_whole_file(checkpoint(report, part), state.str());
      if (ranks.rank() == 0 && is_torn)
        write_whole_file(output.checkpoints / torn_marker, "");
    });
    std::error_code error;
    ranks.together([&] {
      if (ranks.rank() > 0)
        return;
      write_whole_file(checkpoint(report, "csv"), rows);
      flush_to_disk(output.checkpoints);
      std::filesystem::remove(checkpoint(report - 1, "csv"), error);
    });
    std::filesystem::remove(checkpoint(report - 1, part), error);
  }

  void sample_rates() {
    last_sample = transport.time();
    const auto add_row = [&](const char *kind, const std::string &name, const OutletRates &rates) {
      rows += internal::concatenate(std::setprecision(17), transport.time(), ",", kind, ",",
                                    csv_text(name), ",", rates.total, ",", rates.carried, ",",
                                    rates.fraction, "\n");
    };
    for (unsigned int w = 0; w < settings.model.wells.size(); ++w)
      add_row("well", settings.model.wells[w].name, transport.well_rates(w));
    for (unsigned int b = 0; b < settings.boundary_names.size(); ++b)
      add_row("boundary", settings.boundary_names[b], transport.boundary_rates(b + 1));
  }

  void after_step(unsigned int report) {
    const double time = transport.time();
    if (time == time_of(report) || time - last_sample >= settings.end_time / max_rate_samples)
      sample_rates();
    elapsed += stopwatch.lap();
    if (results.report.is_quiet())
      results.report.line(
          "Transport", duration_text(time), " of ", duration_text(settings.end_time), " (",
          rounded(100 * time / settings.end_time), "%), about ",
          duration_text(std::ceil(elapsed * (settings.end_time - time) / (time - start_time))),
          " left");
  }

  void write_fields(unsigned int report) const {
    if (settings.writes_fields)
      flush_to_disk(write_control_volumes(output.staging / numbered("transport", report),
                                          transport.flow(), {{field_name, &transport.values()}}));
  }

  void write_series() const {
    ranks.together([&] {
      if (ranks.rank() > 0)
        return;
      write_whole_file(output.staging / "rates.csv",
                       (settings.transport->fluids
                            ? "time,kind,name,total_outflow,water_outflow,water_cut\n"
                            : "time,kind,name,total_outflow,tracer_outflow,tracer_fraction\n") +
                           rows);
      if (!settings.writes_fields)
        return;
      std::string series =
          "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"0.1\">\n<Collection>\n";
      for (unsigned int report = 0; report <= settings.n_reports; ++report)
        series += internal::concatenate(
            std::setprecision(17), "<DataSet timestep=\"", time_of(report), "\" file=\"",
            numbered("transport", report), ranks.size() > 1 ? ".pvtu" : ".vtu", "\"/>\n");
      write_whole_file(output.staging / "transport.pvd", series + "</Collection>\n</VTKFile>\n");
    });
  }

  Transport<dim> &transport;
  const Settings<dim> &settings;
  const OutputFolder &output;
  Results &results;
  const internal::Communicator &ranks;
  const std::string field_name;
  bool is_torn = false;
  std::string rows;
  double last_sample = 0;
  double start_time = 0;
  double elapsed = 0;
  internal::Stopwatch stopwatch;
};

} // namespace

std::optional<bool> was_stopped_run_torn(const OutputFolder &output, bool restart,
                                         const internal::Communicator &ranks) {
  std::error_code error;
  bool has_checkpoint = false;
  for (const auto &item : std::filesystem::directory_iterator(output.checkpoints, error))
    has_checkpoint = has_checkpoint || item.path().extension() == ".csv";
  if (!ranks.any(has_checkpoint && !restart))
    return std::nullopt;
  return ranks.any(std::filesystem::exists(output.checkpoints / torn_marker, error));
}

template <int dim>
void run_transport(Transport<dim> &transport, const Settings<dim> &settings,
                   const OutputFolder &output, const TransportStart &start, Results &results) {
  TransportRun<dim>(transport, settings, output, results).run(start);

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
  Report &report = results.report;
  report.line("Transport", duration_text(settings.end_time), " in ", totals.n_steps, " steps",
              settings.transport->fluids
                  ? ", with " + std::to_string(totals.n_pressure_solves) + " pressure solves"
                  : "");
  report.line(settings.transport->fluids ? "Water" : "Tracer", rounded(totals.injected, 6),
              " m^3 injected, ", rounded(totals.stored, 6), " m^3 stored, ",
              rounded(std::abs(outlet_fraction) > 1e-12 ? 100 * outlet_fraction : 0.),
              "% of the outflow at the end");
  report.line("", "Values from ", rounded(totals.minimum, 6), " to ", rounded(totals.maximum, 6),
              ", balance error ", rounded(totals.balance_error(), 2));
  if (totals.minimum < -1e-8 || totals.maximum > 1 + 1e-8 ||
      std::abs(totals.stored - totals.initially_stored - totals.injected + totals.produced) >
          1e-8 * std::max(totals.injected, totals.initially_stored))
    record_warning(std::string("Values left the range from 0 to 1, or mass was lost.") +
                       (settings.options.method == Method::galerkin
                            ? " Galerkin's fluxes do not balance; use Method = conservative."
                            : ""),
                   results);
}

template void run_transport(Transport<2> &, const Settings<2> &, const OutputFolder &,
                            const TransportStart &, Results &);
template void run_transport(Transport<3> &, const Settings<3> &, const OutputFolder &,
                            const TransportStart &, Results &);

} // namespace dualflux::program
