#pragma once

#include "base/communicator.h"
#include "program/case/geology.h"

namespace dualflux::program {

/// A run in time keeps its checkpoints under a name that only the same input gives, so it resumes
/// by itself and never takes up another's. `tables` is the checksum of those that it reads, or 0.
/// Collective.
std::string staging_name(const CaseFile &case_file, const Geology &geology, std::uint32_t tables,
                         const internal::Communicator &ranks);

} // namespace dualflux::program
