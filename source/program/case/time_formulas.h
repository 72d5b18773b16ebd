#pragma once

#include "program/case/expression.h"
#include "program/case/time_table.h"

namespace dualflux::program {

/// Formulas that share a time `t`, and may read `steps(FILE)` and `linear(FILE)` from tables.
///
/// A formula can jump only where one of its comparisons or roundings changes. Each of those is
/// followed on its own and located by bisection, so a short pulse is found too.
class TimeFormulas {
public:
  /// With an end time of 0 there is no `t`.
  TimeFormulas(const CaseFile &case_file, double end_time);

  Expression read(const Entry &entry, unsigned int dimension);

  /// For all formulas that were read.
  void set_time(double time) const;

  /// Up to the end time, in no order.
  std::vector<double> jumps;
  bool uses_time = false;
  bool varies_between_jumps = false;
  /// Of the tables; 0 without any.
  std::uint32_t checksum = 0;
  std::vector<std::string> notes;

private:
  /// Replaces each table by a variable.
  std::string take_tables(const Entry &entry);
  std::string add_table(const Entry &entry, const std::string &file, bool is_linear);
  void follow_switches(const Entry &entry, const std::string &text);

  const CaseFile &case_file;
  const double end_time;
  std::shared_ptr<Variables> variables;
  /// By variable.
  std::map<std::string, TimeTable> tables;
  std::map<std::pair<std::string, bool>, std::string> variable_of_file;
};

} // namespace dualflux::program
