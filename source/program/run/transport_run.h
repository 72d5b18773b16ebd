#pragma once

#include "program/report/results.h"

namespace dualflux::program {

/// Whether the mesh of the run that is to be resumed was torn at its contrasts; empty if there is
/// no such run. Collective.
std::optional<bool> was_stopped_run_torn(const OutputFolder &output, bool restart,
                                         const internal::Communicator &ranks);

/// How a run with transport starts.
struct TransportStart {
  bool restart = false;
  bool is_torn = false;
};

/// Runs transport to the end time, with its time series, rates and checkpoints. It resumes from a
/// checkpoint in the output folder unless told to restart. Collective.
template <int dim>
void run_transport(Transport<dim> &transport, const Settings<dim> &settings,
                   const OutputFolder &output, const TransportStart &start, Results &results);

} // namespace dualflux::program
