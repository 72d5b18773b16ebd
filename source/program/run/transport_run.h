#pragma once

#include "program/run/reports.h"

namespace dualflux::program {

/// Runs transport to the end time, with its time series, rates and checkpoints. Collective.
///
/// Returns the last flow.
template <int dim>
FlowSolution<dim> run_transport(Transport<dim> &transport, const Settings<dim> &settings,
                                const OutputFolder &output, const RunStart &start,
                                Results &results);

} // namespace dualflux::program
