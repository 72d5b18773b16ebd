#pragma once

#include "program/report/results.h"

// All calls are collective.

namespace dualflux::program {

/// The rate of each well and the pressure of each bore, with remarks on both.
template <int dim>
void record_wells(const Settings<dim> &settings, const FlowSolution<dim> &flow, Results &results);

/// What has passed a well since time 0.
void record_well_totals(const std::string &name, const TransportBudget::Volumes &volumes,
                        Results &results);

/// Of the rates at the end, or of the volumes since time 0.
template <int dim>
void record_budget(const Settings<dim> &settings, const FlowBudget &budget, bool is_of_volumes,
                   Results &results);

} // namespace dualflux::program
