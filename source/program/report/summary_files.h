#pragma once

#include "program/report/curves.h"

namespace dualflux::program {

/// Writes STEM.SMSPEC and STEM.UNSMRY, with the columns that have a keyword and the rows after time
/// 0.
void write_summary_files(const std::filesystem::path &stem, const Curves &curves,
                         const internal::DeckFlood &flood,
                         const std::array<std::size_t, 3> &grid_size,
                         const std::vector<double> &report_times);

} // namespace dualflux::program
