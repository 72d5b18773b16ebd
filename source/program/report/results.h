#pragma once

// Each result goes to the report and to the summary. All calls are collective.

#include "program/case/settings.h"
#include "program/report/curves.h"
#include "program/report/output_folder.h"
#include "program/report/report.h"

#include <dualflux/fields/conservative_velocity.h>

namespace dualflux::program {

/// Where a run's results go.
struct Results {
  const internal::Communicator &ranks;
  Report report;
  Summary summary;
  Curves curves = {};
  ShownUnits units = {};
  /// The stem of the deck's file, if it is simulated.
  std::string deck_name = {};
};

void record_note(const std::string &text, Results &results);
void record_warning(const std::string &text, Results &results);

/// The numbers of cells and unknowns.
template <int dim>
void record_mesh(const internal::DualData<dim> &data, Results &results);

/// Those, and remarks on wells and on the parts of the domain.
template <int dim>
void record_discretization(const DarcyProblem<dim> &problem, Results &results);

/// Refuses a probe outside the domain.
template <int dim>
std::vector<PointValues> probe_values(const Entry &entry, const Settings<dim> &settings,
                                      const FlowSolution<dim> &flow);

/// The balance, boundary rates, probes, errors and warnings.
template <int dim>
void record_flow(const CaseFile &case_file, const Settings<dim> &settings,
                 const FlowSolution<dim> &flow, Results &results);

/// Withholds the bounds if there is an obstacle in the rock.
template <int dim>
void record_bounds(const FlowSolution<dim> &flow, const ConservativeVelocity<dim> &velocity,
                   const std::string &rock_obstacle, Results &results);

} // namespace dualflux::program
