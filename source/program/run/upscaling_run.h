#pragma once

#include "program/run/tearing.h"

namespace dualflux::program {

/// Computes and records the effective permeability. `write_flow` is given each axis's flow, with a
/// name for its file. Collective.
template <int dim>
void run_upscaling(
    const Domain<dim> &domain, const Settings<dim> &settings, const Tearing<dim> &tearing,
    const std::function<void(const std::string &, const FlowSolution<dim> &)> &write_flow,
    Results &results);

} // namespace dualflux::program
