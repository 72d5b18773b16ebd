#pragma once

#include "base/communicator.h"
#include "program/command_line.h"

namespace dualflux::program {

/// Reads the case, solves it, and writes the report and the results. Collective.
void run_case(const CommandLine &command, const internal::Communicator &ranks);

} // namespace dualflux::program
