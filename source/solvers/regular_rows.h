#pragma once

#include "geometry/dual_data.h"

namespace dualflux::internal {

/// Scales a matrix on the volumes to order one, and makes it regular: unit rows at given pressures,
/// and a doubled diagonal at the stiffest vertex of each closed component. Returns the factor.
/// Collective.
template <int dim>
double make_regular(const DualData<dim> &data, const Components &components, Lists<Weighted> &rows);

/// The same for the rows of any layout.
double make_regular(const Partitioner &layout, const std::vector<Component> &components,
                    const std::vector<unsigned int> &part_of, const std::vector<bool> &is_free,
                    Lists<Weighted> &rows);

} // namespace dualflux::internal
