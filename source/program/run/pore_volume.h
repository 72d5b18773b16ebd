#pragma once

#include "program/report/results.h"

namespace dualflux::program {

/// Of the cells that a flow is solved on, and a deck's impermeable ones. Collective.
template <int dim>
void record_pore_volume(const Domain<dim> &domain, const FlowSolution<dim> &flow, Results &results);

} // namespace dualflux::program
