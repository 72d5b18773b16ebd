#include "program/case/flow_data.h"

#include "program/case/fields.h"

namespace dualflux::program {

template <int dim>
FlowData<dim>::FlowData(const CaseFile &case_file, const Fluid &fluid, double end_time,
                        FlowModel<dim> &model)
    : of_flow(case_file, end_time), of_inflow(case_file, end_time), fluid(fluid) {
  model.source = as_field<dim>(of_flow.read(case_file[""]["Source"], dim));
  source_inflows.push_back(read_inflow(case_file[""], dim));
  for (const Section *section : case_file.named("Boundary"))
    read_boundary(*section, model);
  for (const Section *section : case_file.named("Well"))
    read_well(*section, model);
  set_controls(model);
}

template <int dim>
auto FlowData<dim>::read_inflow(const Section &section, unsigned int dimension) -> Inflow {
  const Entry &entry = section["Inflow value"];
  has_inflow_values = has_inflow_values || entry.is_given;
  const Expression value = of_inflow.read(entry, dimension);
  if (value.constant && (*value.constant < 0 || *value.constant > 1))
    entry.refuse("The value is ", *value.constant, ". Give a fraction from 0 to 1.");
  return {entry, value};
}

template <int dim>
void FlowData<dim>::read_boundary(const Section &section, FlowModel<dim> &model) {
  boundary_inflows.push_back(read_inflow(section, dim));
  const auto id = static_cast<dealii::types::boundary_id>(boundary_inflows.size());
  const Entry &pressure = section.one_of("Pressure", "Head");
  const bool is_head = &pressure == &section["Head"];
  const Entry &outflow = section["Outflow"];
  const Entry &leakance = section["Leakance"];
  if (pressure.is_given && outflow.is_given)
    outflow.refuse("The section also sets ", is_head ? "Head" : "Pressure",
                   ". Give only one of the two.");
  if (leakance.is_given && !pressure.is_given)
    leakance.refuse("A leaky boundary needs the Pressure or the Head behind it. Give one.");
  if (outflow.is_given)
    model.outflows.push_back({id, as_field<dim>(of_flow.read(outflow, dim))});
  if (!pressure.is_given)
    return;
  const ScalarField<dim> field = as_pressure<dim>(of_flow.read(pressure, dim), is_head, fluid);
  if (!leakance.is_given)
    return model.pressures.push_back({id, field});
  const Expression conductance = of_flow.read(leakance, dim);
  if (conductance.constant && *conductance.constant < 0)
    leakance.refuse("The value is ", *conductance.constant, ". Give one from 0 up.");
  model.leaks.push_back({id, field, as_field<dim>(conductance)});
}

template <int dim>
void FlowData<dim>::read_well(const Section &section, FlowModel<dim> &model) {
  Well<dim> &well = model.wells.emplace_back();
  well.name = section.name;
  well.position = as_point<dim>(section["Position"], section["Position"].text);
  const Entry &path = section.one_of("End", "Path");
  for (const std::string &row : read_rows(path))
    if (&path == &section["End"])
      well.end = as_point<dim>(path, path.text);
    else
      well.further_points.push_back(as_point<dim>(path, row));

  const Entry &pressure = section.one_of("Pressure", "Head");
  const Entry &limit = section.one_of("Pressure limit", "Head limit");
  if (section["Radius"].is_given)
    well.radius = read_positive_number(section["Radius"]);
  for (const Entry *entry : {&pressure, &limit, &section["Skin"]})
    if (entry->is_given && well.radius == 0)
      entry->refuse("Only a bore has this. Give the well a Radius, or remove the key.");
  if (well.radius > 0 && path.is_given != (dim == 3))
    section["Radius"].refuse(dim == 2
                                 ? "In 2D a bore is a point. Remove its End or Path, or its Radius."
                                 : "In 3D a bore is a path. Give its End or its Path.");
  for (const Entry *entry : {&section["Rate"], &limit})
    if (entry->is_given && pressure.is_given)
      entry->refuse(
          "The section also sets the bore's pressure. Give that alone, or a Rate with a limit.");
  well.skin = as_field<dim>(of_flow.read(section["Skin"], dim));

  WellFormulas &formulas = wells.emplace_back();
  if (pressure.is_given)
    formulas.pressure = of_flow.read(pressure, 0);
  else
    formulas.rate = of_flow.read(section["Rate"], 0);
  if (limit.is_given)
    formulas.limit = of_flow.read(limit, 0);
  formulas.is_head = &pressure == &section["Head"];
  formulas.is_head_limit = &limit == &section["Head limit"];
  well_inflows.push_back(read_inflow(section, 0));
}

template <int dim>
void FlowData<dim>::set_controls(FlowModel<dim> &model) const {
  for (std::size_t w = 0; w < wells.size(); ++w) {
    Well<dim> &well = model.wells[w];
    const auto pressure_of = [&](const std::optional<Expression> &formula,
                                 bool is_head) -> std::optional<double> {
      if (!formula)
        return std::nullopt;
      return is_head ? fluid.pressure_of((*formula)({}), internal::position_of(well.position))
                     : (*formula)({});
    };
    well.rate = wells[w].rate ? (*wells[w].rate)({}) : 0.;
    well.pressure = pressure_of(wells[w].pressure, wells[w].is_head);
    well.pressure_limit = pressure_of(wells[w].limit, wells[w].is_head_limit);
  }
}

template <int dim>
Schedule<dim> FlowData<dim>::schedule(bool with_inflow) const {
  Schedule<dim> result = {{},
                          of_flow.jumps,
                          of_flow.varies_between_jumps ||
                              (with_inflow && of_inflow.varies_between_jumps)};
  if (with_inflow)
    result.jumps.insert(result.jumps.end(), of_inflow.jumps.begin(), of_inflow.jumps.end());
  if (of_flow.uses_time)
    result.update = [this](double time, FlowModel<dim> &model) {
      of_flow.set_time(time);
      set_controls(model);
    };
  return result;
}

template <int dim>
decltype(TransportModel<dim>::inflow_value) FlowData<dim>::inflow_value() const {
  if (!has_inflow_values)
    return {};
  return [this, last_time = 0.](const Inlet<dim> &inlet, double time) mutable {
    if (time != std::exchange(last_time, time))
      of_inflow.set_time(time);
    // The faces that no section names are closed.
    if (inlet.boundary == 0)
      return 1.;
    const Inflow &inflow = inlet.well       ? well_inflows[*inlet.well]
                           : inlet.boundary ? boundary_inflows[*inlet.boundary - 1]
                                            : source_inflows[0];
    const double value = inflow.value(internal::position_of(inlet.position));
    if (value < 0 || value > 1)
      inflow.entry.refuse("The value at t = ", time, " is ", value,
                          ". Give a fraction from 0 to 1.");
    return value;
  };
}

template class FlowData<2>;
template class FlowData<3>;

} // namespace dualflux::program
