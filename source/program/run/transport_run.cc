#include "program/run/transport_run.h"

#include "base/common.h"
#include "program/run/rate_table.h"

#include <dualflux/io/vtu_output.h>

#include <fstream>
#include <iomanip>

namespace dualflux::program {

namespace {

/// The most rows of rates for each outlet, beside those at the reports.
constexpr double max_rate_samples = 1000;

/// A file among the checkpoints that says that they belong to a torn mesh.
constexpr const char *torn_marker = "torn";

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
        field_name(settings.transport->fluids ? "saturation" : "concentration"),
        rates(transport, settings) {}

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
      rates.start();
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

  void load(unsigned int report) {
    std::string rows = content_of(checkpoint(report, "csv"));
    const std::string state = content_of(checkpoint(report, std::to_string(ranks.rank())));
    // The format follows eight letters. The tables of format 1 have no rows for the source.
    const bool has_source_rows = state.size() <= 8 || state[8] != 1;
    if (ranks.any(!rates.ends_at(rows, time_of(report), has_source_rows)))
      internal::refuse("Its table of rates is cut short.");
    std::istringstream stream(state);
    transport.load(stream);
    if (transport.time() != time_of(report))
      internal::refuse("Its state is that of another report.");
    rates.resume(std::move(rows));
  }

  /// Loads the last intact report that all ranks completed, and returns its number.
  unsigned int resume() {
    std::string damage;
    for (unsigned int report = settings.n_reports; report > 0; --report) {
      std::error_code error;
      if (ranks.any(!std::filesystem::exists(checkpoint(report, "csv"), error)))
        continue;
      try {
        load(report);
      } catch (const InputError &failure) {
        const std::string reason = failure.what();
        damage += " " + numbered("report", report) + ": " + reason.substr(0, reason.find(". "));
        damage += damage.back() == '.' ? "" : ".";
        continue;
      }
      if (!damage.empty())
        record_note("The run resumed from an earlier checkpoint." + damage, results);
      results.report.line("Transport", "Resuming at ", duration_text(transport.time()), " from ",
                          output.staging.string());
      return report;
    }
    if (!damage.empty())
      internal::refuse(output.checkpoints.string(), ": No checkpoint can be used.", damage,
                       " To start again, add --restart.");
    return 0;
  }

  /// The rates are written last, and mark the checkpoint as complete. The one before is kept in
  /// case this one is damaged.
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
      write_whole_file(checkpoint(report, "csv"), rates.rows);
      flush_to_disk(output.checkpoints);
      std::filesystem::remove(checkpoint(report - 2, "csv"), error);
    });
    std::filesystem::remove(checkpoint(report - 2, part), error);
  }

  void after_step(unsigned int report) {
    const double time = transport.time();
    if (time == time_of(report) || time - rates.last_time >= settings.end_time / max_rate_samples)
      rates.sample();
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

  bool has_fields(unsigned int report) const {
    const auto is_whole = [&](const std::string &suffix) {
      const std::string end = "</VTKFile>";
      std::ifstream stream(output.staging / (numbered("transport", report) + suffix),
                           std::ios::binary);
      std::string tail(end.size() + 2, ' ');
      stream.seekg(-static_cast<std::streamoff>(tail.size()), std::ios::end);
      stream.read(tail.data(), static_cast<std::streamsize>(tail.size()));
      return tail.find(end) != std::string::npos;
    };
    return !ranks.any(ranks.size() == 1
                          ? !is_whole(".vtu")
                          : !is_whole(".pvtu") ||
                                !is_whole("." + std::to_string(ranks.rank()) + ".vtu"));
  }

  void write_series() const {
    std::string series =
        "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"0.1\">\n<Collection>\n";
    std::vector<unsigned int> lost;
    for (unsigned int report = 0; report <= settings.n_reports && settings.writes_fields; ++report)
      if (has_fields(report))
        series += internal::concatenate(
            std::setprecision(17), "<DataSet timestep=\"", time_of(report), "\" file=\"",
            numbered("transport", report), ranks.size() > 1 ? ".pvtu" : ".vtu", "\"/>\n");
      else
        lost.push_back(report);
    if (!lost.empty())
      record_warning(
          internal::concatenate("The fields of ", lost.size(),
                                " of the stopped run's reports are missing or cut short, "
                                "first ",
                                numbered("transport", lost.front()),
                                ". transport.pvd leaves them out. Run the case again to get them."),
          results);
    ranks.together([&] {
      if (ranks.rank() == 0)
        write_whole_file(output.staging / "rates.csv", rates.header() + rates.rows);
      if (ranks.rank() == 0 && settings.writes_fields)
        write_whole_file(output.staging / "transport.pvd", series + "</Collection>\n</VTKFile>\n");
    });
  }

  Transport<dim> &transport;
  const Settings<dim> &settings;
  const OutputFolder &output;
  Results &results;
  const internal::Communicator &ranks;
  const std::string field_name;
  RateTable<dim> rates;
  bool is_torn = false;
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
