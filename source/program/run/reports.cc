#include "program/run/reports.h"

#include <fstream>
#include <iomanip>

namespace dualflux::program {

namespace {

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

void ReportedRun::run(const RunStart &start) {
  ranks.together([&] {
    std::error_code error;
    if (ranks.rank() == 0 && start.restart)
      std::filesystem::remove_all(output.checkpoints, error);
    if (ranks.rank() == 0)
      std::filesystem::create_directories(output.checkpoints, error);
  });
  const auto write = [&](unsigned int report) {
    if (plan.writes_fields)
      flush_to_disk(write_fields(output.staging / numbered(plan.stem, report)));
  };
  const unsigned int first = resume();
  if (first == 0) {
    begin();
    write(0);
  }
  start_time = time();
  for (unsigned int report = first + 1; report <= plan.times.size(); ++report) {
    advance_to(time_of(report));
    write(report);
    save_report(report, start.is_torn);
  }
  write_series();
}

std::filesystem::path ReportedRun::checkpoint(unsigned int report, const std::string &part) const {
  return output.checkpoints / (numbered("report", report) + "." + part);
}

void ReportedRun::load_report(unsigned int report) {
  load({content_of(checkpoint(report, std::to_string(ranks.rank()))),
        content_of(checkpoint(report, "csv"))},
       time_of(report));
  if (time() != time_of(report))
    internal::refuse("Its state is that of another report.");
  // The state stands without them, and version 0.1.0 kept none.
  if (ranks.any(!results.curves.read(content_of(checkpoint(report, "curves")), time())) &&
      !results.curves.columns.empty()) {
    results.curves.rows.clear();
    record_note("The stopped run left no whole curves, so curves.csv starts after " +
                    duration_text(time()) + ".",
                results);
  }
}

unsigned int ReportedRun::resume() {
  std::string damage;
  for (unsigned int report = plan.times.size(); report > 0; --report) {
    std::error_code error;
    if (ranks.any(!std::filesystem::exists(checkpoint(report, "csv"), error)))
      continue;
    try {
      load_report(report);
    } catch (const InputError &failure) {
      const std::string reason = failure.what();
      damage += " " + numbered("report", report) + ": " + reason.substr(0, reason.find(". "));
      damage += damage.back() == '.' ? "" : ".";
      continue;
    }
    if (!damage.empty())
      record_note("The run resumed from an earlier checkpoint." + damage, results);
    results.report.line(plan.label, "Resuming at ", duration_text(time()), " from ",
                        output.staging.string());
    return report;
  }
  if (!damage.empty())
    internal::refuse(output.checkpoints.string(), ": No checkpoint can be used.", damage,
                     " To start again, add --restart.");
  return 0;
}

/// The table is written last, and marks the checkpoint as complete. The one before is kept in case
/// this one is damaged.
void ReportedRun::save_report(unsigned int report, bool is_torn) {
  const Saved saved = save();
  const std::string part = std::to_string(ranks.rank());
  ranks.together([&] {
    write_whole_file(checkpoint(report, part), saved.state);
    if (ranks.rank() == 0 && is_torn)
      write_whole_file(output.checkpoints / torn_marker, "");
    if (ranks.rank() == 0 && !results.curves.columns.empty())
      write_whole_file(checkpoint(report, "curves"), results.curves.text());
  });
  std::error_code error;
  ranks.together([&] {
    if (ranks.rank() > 0)
      return;
    write_whole_file(checkpoint(report, "csv"), saved.table);
    flush_to_disk(output.checkpoints);
    for (const char *shared : {"csv", "curves"})
      std::filesystem::remove(checkpoint(report - 2, shared), error);
  });
  std::filesystem::remove(checkpoint(report - 2, part), error);
}

void ReportedRun::show_progress() {
  elapsed += stopwatch.lap();
  if (results.report.is_quiet())
    results.report.line(
        plan.label, duration_text(time()), " of ", duration_text(plan.times.back()), " (",
        rounded(100 * time() / plan.times.back()), "%), about ",
        duration_text(std::ceil(elapsed * (plan.times.back() - time()) / (time() - start_time))),
        " left");
}

bool ReportedRun::has_fields(unsigned int report) const {
  const auto is_whole = [&](const std::string &suffix) {
    const std::string end = "</VTKFile>";
    std::ifstream stream(output.staging / (numbered(plan.stem, report) + suffix), std::ios::binary);
    std::string tail(end.size() + 2, ' ');
    stream.seekg(-static_cast<std::streamoff>(tail.size()), std::ios::end);
    stream.read(tail.data(), static_cast<std::streamsize>(tail.size()));
    return tail.find(end) != std::string::npos;
  };
  return !ranks.any(ranks.size() == 1 ? !is_whole(".vtu")
                                      : !is_whole(".pvtu") ||
                                            !is_whole("." + std::to_string(ranks.rank()) + ".vtu"));
}

void ReportedRun::write_series() const {
  std::string series =
      "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"0.1\">\n<Collection>\n";
  std::vector<unsigned int> lost;
  for (unsigned int report = 0; report <= plan.times.size() && plan.writes_fields; ++report)
    if (has_fields(report))
      series += internal::concatenate(std::setprecision(17), "<DataSet timestep=\"",
                                      time_of(report), "\" file=\"", numbered(plan.stem, report),
                                      ranks.size() > 1 ? ".pvtu" : ".vtu", "\"/>\n");
    else
      lost.push_back(report);
  if (!lost.empty())
    record_warning(
        internal::concatenate("The fields of ", lost.size(),
                              " of the stopped run's reports are missing or cut short, first ",
                              numbered(plan.stem, lost.front()), ". ", plan.stem,
                              ".pvd leaves them out. Run the case again to get them."),
        results);
  ranks.together([&] {
    if (ranks.rank() == 0 && !results.curves.columns.empty())
      write_whole_file(output.staging / "curves.csv",
                       results.curves.header(results.units) +
                           results.curves.text(results.units.time.size));
    if (ranks.rank() == 0 && plan.writes_fields)
      write_whole_file(output.staging / (plan.stem + ".pvd"),
                       series + "</Collection>\n</VTKFile>\n");
  });
}

} // namespace dualflux::program
