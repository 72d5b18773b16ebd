#pragma once

#include "program/report/results.h"

namespace dualflux::program {

/// Runs transport to the end time, with its time series, rates and checkpoints. It resumes from a
/// checkpoint in the output folder unless told to restart. Collective.
template <int dim>
void run_transport(Transport<dim> &transport, const Settings<dim> &settings,
                   const OutputFolder &output, bool restart, Results &results);

} // namespace dualflux::program
