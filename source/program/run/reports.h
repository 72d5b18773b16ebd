#pragma once

#include "program/report/results.h"

namespace dualflux::program {

/// Whether the mesh of the run that is to be resumed was torn at its contrasts; empty if there is
/// no such run. Collective.
std::optional<bool> was_stopped_run_torn(const OutputFolder &output, bool restart,
                                         const internal::Communicator &ranks);

/// How a run in time starts.
struct RunStart {
  bool restart = false;
  bool is_torn = false;
};

/// Takes a run in time through intervals, each of which ends with fields and a checkpoint.
/// It resumes from a checkpoint in the output folder unless told to restart. All calls are
/// collective.
class ReportedRun {
public:
  struct Plan {
    /// Such as "Transport" for messages, and "transport" for the fields' files.
    std::string label, stem;
    /// The ends of the intervals.
    std::vector<double> times;
    bool writes_fields;
  };

  ReportedRun(Plan plan, const OutputFolder &output, Results &results)
      : plan(std::move(plan)), output(output), results(results), ranks(results.ranks) {}
  virtual ~ReportedRun() = default;

  void run(const RunStart &start);

protected:
  /// This rank's state, and a table that all ranks have.
  struct Saved {
    std::string state, table;
  };

  virtual double time() const = 0;
  /// At time 0.
  virtual void begin() = 0;
  /// Calls show_progress() after each step.
  virtual void advance_to(double end) = 0;
  /// Returns the file to open.
  virtual std::filesystem::path write_fields(const std::filesystem::path &stem) const = 0;
  virtual Saved save() const = 0;
  /// Refuses what is damaged.
  virtual void load(Saved saved, double time) = 0;

  void show_progress();

  const Plan plan;
  const OutputFolder &output;
  Results &results;
  const internal::Communicator &ranks;

private:
  double time_of(unsigned int report) const { return report > 0 ? plan.times[report - 1] : 0.; }
  std::filesystem::path checkpoint(unsigned int report, const std::string &part) const;
  void load_report(unsigned int report);
  /// Loads the last intact report that all ranks completed, and returns its number.
  unsigned int resume();
  void save_report(unsigned int report, bool is_torn);
  bool has_fields(unsigned int report) const;
  void write_series() const;

  double start_time = 0;
  double elapsed = 0;
  internal::Stopwatch stopwatch;
};

} // namespace dualflux::program
