#pragma once

#include "program/case/geology.h"

namespace dualflux::program {

/// Notes on keys that have no effect, and on defaults that are hardly meant. The case must have
/// passed the checks of its values.
std::vector<std::string> find_idle_input(const CaseFile &case_file, const Geology &geology);

} // namespace dualflux::program
