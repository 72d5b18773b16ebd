#pragma once

#include "program/case/domain.h"
#include "program/case/flow_data.h"
#include "program/case/phases.h"

#include <dualflux/flow/transient.h>
#include <dualflux/flow/upscaling.h>

namespace dualflux::program {

/// All of a case beyond its mesh and rock, checked and in the library's types.
template <int dim>
struct Settings {
  /// Needs no triangulation, so that mistakes are found before the work starts.
  Settings(const CaseFile &case_file, const Geology &geology);

  /// Adds what depends on the domain, which must outlive the settings.
  void attach(const Domain<dim> &domain);

  /// Whether each step of a transport may have another flow.
  bool transport_changes_flow() const {
    return transport && (transport->fluids || transport->schedule.update);
  }

  const Geology &geology;
  /// Null unless a deck is simulated.
  const internal::DeckFlood *const flood;
  const Fluid fluid;
  /// Null only during construction.
  std::unique_ptr<FlowData<dim>> data;
  FlowModel<dim> model;
  typename DarcyProblem<dim>::AdditionalData options;
  /// Boundary i has id i + 1.
  std::vector<std::string> boundary_names;
  /// False for a boundary whose faces all went to later sections.
  std::vector<bool> has_faces;

  /// At the end time.
  std::optional<ScalarField<dim>> exact_pressure;
  VectorField<dim> exact_gradient;
  std::optional<unsigned int> max_unknowns;

  std::optional<UpscalingSides> upscaling;

  std::optional<TransportModel<dim>> transport;
  std::optional<Phases> phases;
  std::optional<TransientModel<dim>> transient;
  /// Of either.
  double end_time = 0;
  /// The last is the end time.
  std::vector<double> report_times;

  std::vector<dealii::Point<dim>> probes;
  bool writes_fields = true;
  bool wants_bound = false;
  bool wants_time_of_flight = false;
  unsigned int n_streamlines = 0;

private:
  void read_flow(const CaseFile &case_file);
  void read_transient(const Section &section);
  void read_solver(const CaseFile &case_file);
  void read_transport(const CaseFile &case_file);
  void read_output(const CaseFile &case_file);
  void check_combinations(const CaseFile &case_file) const;

  std::optional<Expression> cell_label;
};

} // namespace dualflux::program
