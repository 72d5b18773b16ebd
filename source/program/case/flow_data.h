#pragma once

#include "program/case/fluid.h"
#include "program/case/geology.h"
#include "program/case/time_formulas.h"

#include <dualflux/transport/transport.h>

namespace dualflux::program {

/// What drives the flow of a case, and what enters with it: the source, the boundaries and the
/// wells.
template <int dim>
class FlowData {
public:
  /// Adds them to the model, as they are at time 0. Boundary section i has id i + 1, and the deck's
  /// other wells follow those of the Well sections.
  FlowData(const CaseFile &case_file, const Geology &geology, const Fluid &fluid, double end_time,
           FlowModel<dim> &model);
  FlowData(const FlowData &) = delete;
  FlowData &operator=(const FlowData &) = delete;

  /// These refer to this object. The second is empty if all values are 1.
  Schedule<dim> schedule(bool with_inflow) const;
  decltype(TransportModel<dim>::inflow_value) inflow_value() const;
  /// Empty unless the deck limits the rate of a phase.
  decltype(TransportModel<dim>::well_rate) well_rate() const;

  /// Whether a well's pressure limit is all that is meant to hold it.
  bool runs_on_pressure(unsigned int well, double time) const;

  /// Apart, since transport asks for other times than the flow does.
  TimeFormulas of_flow, of_inflow;

private:
  struct Inflow {
    Entry entry;
    Expression value;
  };

  struct WellFormulas {
    std::optional<Expression> rate, pressure, limit;
    bool is_head = false;
    bool is_head_limit = false;
    std::optional<Inflow> inflow;
    /// What the deck says holds where the case is silent.
    const internal::DeckWell *of_deck = nullptr;
    std::optional<ScalarField<dim>> skin;

    bool follows_deck() const { return of_deck != nullptr && !rate && !pressure; }
  };

  void read_boundary(const Section &section, FlowModel<dim> &model);
  void read_well(const Section &section, const internal::DeckWell *of_deck, FlowModel<dim> &model);
  void read_path(const Section &section, Well<dim> &well) const;
  void add_deck_well(const internal::DeckWell &of_deck, FlowModel<dim> &model);
  Inflow read_inflow(const Section &section, unsigned int dimension);
  void set_controls(double time, FlowModel<dim> &model) const;

  const Geology &geology;
  const Fluid &fluid;
  std::vector<WellFormulas> wells;
  /// The source has one.
  std::vector<Inflow> source_inflows, boundary_inflows;
  bool has_inflow_values = false;
};

} // namespace dualflux::program
