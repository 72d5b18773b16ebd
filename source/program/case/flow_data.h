#pragma once

#include "program/case/fluid.h"
#include "program/case/time_formulas.h"

#include <dualflux/transport/transport.h>

namespace dualflux::program {

/// What drives the flow of a case, and what enters with it: the source, the boundaries and the
/// wells.
template <int dim>
class FlowData {
public:
  /// Adds them to the model, as they are at time 0. Boundary section i has id i + 1.
  FlowData(const CaseFile &case_file, const Fluid &fluid, double end_time, FlowModel<dim> &model);
  FlowData(const FlowData &) = delete;
  FlowData &operator=(const FlowData &) = delete;

  /// These refer to this object. The second is empty if all values are 1.
  Schedule<dim> schedule(bool with_inflow) const;
  decltype(TransportModel<dim>::inflow_value) inflow_value() const;

  /// Apart, since transport asks for other times than the flow does.
  TimeFormulas of_flow, of_inflow;

private:
  struct WellFormulas {
    std::optional<Expression> rate, pressure, limit;
    bool is_head = false;
    bool is_head_limit = false;
  };

  struct Inflow {
    Entry entry;
    Expression value;
  };

  void read_boundary(const Section &section, FlowModel<dim> &model);
  void read_well(const Section &section, FlowModel<dim> &model);
  Inflow read_inflow(const Section &section, unsigned int dimension);
  void set_controls(FlowModel<dim> &model) const;

  const Fluid &fluid;
  std::vector<WellFormulas> wells;
  /// The source has one.
  std::vector<Inflow> source_inflows, well_inflows, boundary_inflows;
  bool has_inflow_values = false;
};

} // namespace dualflux::program
