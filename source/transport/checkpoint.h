#pragma once

#include "base/checkpoint_words.h"
#include "transport/coupling_memory.h"
#include "transport/problem_signature.h"

namespace dualflux::internal {

/// One rank's transport state. The formats are described in doc/transport.md.
struct Checkpoint {
  ProblemSignature signature;
  double time = 0;
  /// This rank's parts of the totals, and of the budget by outlet.
  TransportTotals totals;
  std::vector<TransportBudget::Volumes> budget;
  std::vector<double> values;
  /// Of what left each volume in the last step.
  std::vector<double> outlet_fractions;
  /// Of the wells, if any has a bore.
  std::vector<std::uint64_t> controls;
  /// With two phases.
  std::optional<CouplingMemory> coupling;
  /// Only if format 1 was read. That has no signature, budget, fractions or initial volume, and
  /// the caller must check this instead.
  std::optional<std::uint64_t> old_fingerprint;

  void write(std::ostream &stream) const;

  /// Reads over an object that has the expected signature and sizes.
  void read(std::istream &stream);
};

} // namespace dualflux::internal
