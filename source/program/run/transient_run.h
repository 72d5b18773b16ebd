#pragma once

#include "program/run/reports.h"

#include <dualflux/io/vtu_output.h>

namespace dualflux::program {

/// Runs a flow with storage to the end time, with its time series, curves and checkpoints.
/// Collective.
template <int dim>
void run_transient(Transient<dim> &transient, const Settings<dim> &settings,
                   const PressureOutputOptions<dim> &fields, const OutputFolder &output,
                   const RunStart &start, Results &results);

} // namespace dualflux::program
