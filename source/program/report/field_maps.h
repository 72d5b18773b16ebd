#pragma once

#include "program/case/settings.h"
#include "program/report/field_map.h"
#include "program/report/shown_units.h"

namespace dualflux::program {

/// The rock, the pressure or head, and any transported values by volume. In 3D they are seen from
/// above, and cut through the first well or probe. Only rank 0 gets the pixels. Collective.
template <int dim>
std::vector<FieldMap> map_fields(const Settings<dim> &settings, const Domain<dim> &domain,
                                 const FlowSolution<dim> &flow, const DistributedVector *values,
                                 const ShownUnits &units);

} // namespace dualflux::program
