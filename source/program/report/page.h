#pragma once

#include "program/report/curves.h"
#include "program/report/field_map.h"
#include "program/report/summary.h"

namespace dualflux::program {

/// report.html, which has no script and loads nothing. Lists, tables, names and curves are cut
/// short, so it stays under 5 MB whatever the run.
std::string report_page(const Summary &summary, const std::vector<FieldMap> &maps,
                        const Curves &curves, const ShownUnits &units);

} // namespace dualflux::program
