#include "program/case/flow_data.h"

#include "program/case/deck_wells.h"
#include "program/case/fields.h"

namespace dualflux::program {

using internal::point_of;

template <int dim>
FlowData<dim>::FlowData(const CaseFile &case_file, const Geology &geology, const Fluid &fluid,
                        double end_time, FlowModel<dim> &model)
    : of_flow(case_file, end_time), of_inflow(case_file, end_time), geology(geology), fluid(fluid) {
  model.source = as_field<dim>(of_flow.read(case_file[""]["Source"], dim));
  source_inflows.push_back(read_inflow(case_file[""], dim));
  for (const Section *section : case_file.named("Boundary"))
    read_boundary(*section, model);
  std::map<std::string, const internal::DeckWell *> deck_wells;
  for (std::size_t w = 0; geology.flood && w < geology.flood->wells.size(); ++w)
    deck_wells[geology.flood->wells[w].name] = &geology.flood->wells[w];
  for (const Section *section : case_file.named("Well")) {
    const auto same = deck_wells.extract(section->name);
    if (!same && !deck_wells.empty() && !(*section)["Position"].is_given)
      section->heading.refuse("The deck has no such well. Correct the name, or give a Position.");
    read_well(*section, same && !(*section)["Position"].is_given ? same.mapped() : nullptr, model);
  }
  for (std::size_t w = 0; geology.flood && w < geology.flood->wells.size(); ++w)
    if (deck_wells.count(geology.flood->wells[w].name) > 0)
      add_deck_well(geology.flood->wells[w], model);
  set_controls(0, model);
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
void FlowData<dim>::add_deck_well(const internal::DeckWell &of_deck, FlowModel<dim> &model) {
  Well<dim> &well = model.wells.emplace_back();
  well.name = of_deck.name;
  well.radius = of_deck.radius;
  for (const auto &[from, to] : of_deck.intervals)
    well.intervals.push_back({point_of<dim>(from), point_of<dim>(to)});
  wells.emplace_back().of_deck = &of_deck;
  for (const internal::DeckWellState &state : of_deck.states)
    has_inflow_values =
        has_inflow_values || state.task == internal::DeckWellState::Task::inject_oil;
}

template <int dim>
void FlowData<dim>::read_path(const Section &section, Well<dim> &well) const {
  well.position = as_point<dim>(section["Position"], section["Position"].text);
  const Entry &path = section.one_of("End", "Path");
  for (const std::string &row : read_rows(path))
    if (&path == &section["End"])
      well.end = as_point<dim>(path, path.text);
    else
      well.further_points.push_back(as_point<dim>(path, row));
  if (section["Radius"].is_given && path.is_given != (dim == 3))
    section["Radius"].refuse(dim == 2
                                 ? "In 2D a bore is a point. Remove its End or Path, or its Radius."
                                 : "In 3D a bore is a path. Give its End or its Path.");
}

template <int dim>
void FlowData<dim>::read_well(const Section &section, const internal::DeckWell *of_deck,
                              FlowModel<dim> &model) {
  if (of_deck != nullptr) {
    if (const Entry &path = section.one_of("End", "Path"); path.is_given)
      path.refuse("A new path for a deck's well needs its Position too. Give one.");
    add_deck_well(*of_deck, model);
  } else {
    model.wells.emplace_back().name = section.name;
    wells.emplace_back();
    read_path(section, model.wells.back());
  }
  Well<dim> &well = model.wells.back();
  const Entry &pressure = section.one_of("Pressure", "Head");
  const Entry &limit = section.one_of("Pressure limit", "Head limit");
  if (section["Radius"].is_given)
    well.radius = read_positive_number(section["Radius"]);
  for (const Entry *entry : {&pressure, &limit, &section["Skin"]})
    if (entry->is_given && well.radius == 0)
      entry->refuse("Only a bore has this. Give the well a Radius, or remove the key.");
  for (const Entry *entry : {&section["Rate"], &limit})
    if (entry->is_given && pressure.is_given)
      entry->refuse(
          "The section also sets the bore's pressure. Give that alone, or a Rate with a limit.");

  WellFormulas &formulas = wells.back();
  if (section["Skin"].is_written)
    well.skin = formulas.skin.emplace(as_field<dim>(of_flow.read(section["Skin"], dim)));
  if (pressure.is_given)
    formulas.pressure = of_flow.read(pressure, 0);
  else if (of_deck == nullptr || section["Rate"].is_given)
    formulas.rate = of_flow.read(section["Rate"], 0);
  if (limit.is_given)
    formulas.limit = of_flow.read(limit, 0);
  formulas.is_head = &pressure == &section["Head"];
  formulas.is_head_limit = &limit == &section["Head limit"];
  if (section["Inflow value"].is_written)
    formulas.inflow = read_inflow(section, 0);
}

template <int dim>
void FlowData<dim>::set_controls(double time, FlowModel<dim> &model) const {
  for (std::size_t w = 0; w < wells.size(); ++w) {
    Well<dim> &well = model.wells[w];
    const WellFormulas &formulas = wells[w];
    const internal::DeckWellState *state =
        formulas.of_deck != nullptr ? &formulas.of_deck->at(time) : nullptr;
    if (state != nullptr) {
      well.position = point_of<dim>(state->datum);
      const bool is_shut =
          formulas.follows_deck() && state->status == internal::DeckWellState::Status::shut;
      well.skin =
          is_shut ? internal::infinity : deck_well_skin<dim>(geology.mesh, *state, formulas.skin);
    }
    const auto pressure_of = [&](const std::optional<Expression> &formula,
                                 bool is_head) -> std::optional<double> {
      if (!formula)
        return std::nullopt;
      return is_head ? fluid.pressure_of((*formula)({}), internal::position_of(well.position))
                     : (*formula)({});
    };
    well.rate =
        formulas.rate && (state == nullptr || !state->skins->empty()) ? (*formulas.rate)({}) : 0.;
    well.pressure = pressure_of(formulas.pressure, formulas.is_head);
    well.pressure_limit = pressure_of(formulas.limit, formulas.is_head_limit);
    if (state == nullptr || formulas.pressure)
      continue;
    if (!formulas.rate)
      well.rate = deck_well_rate(geology.flood.value(), *formulas.of_deck, *state, 0);
    if (!formulas.limit &&
        (well.rate < 0) == (state->task == internal::DeckWellState::Task::produce))
      well.pressure_limit = state->pressure_limit;
  }
}

template <int dim>
decltype(TransportModel<dim>::well_rate) FlowData<dim>::well_rate() const {
  if (std::none_of(wells.begin(), wells.end(), [](const WellFormulas &well) {
        return well.follows_deck() && has_phase_limits(*well.of_deck);
      }))
    return {};
  return [this](unsigned int w, double time, double water_cut) -> std::optional<double> {
    if (!wells[w].follows_deck())
      return std::nullopt;
    return deck_well_rate(geology.flood.value(), *wells[w].of_deck, wells[w].of_deck->at(time),
                          water_cut);
  };
}

template <int dim>
bool FlowData<dim>::runs_on_pressure(unsigned int well, double time) const {
  if (!wells[well].follows_deck())
    return false;
  const internal::DeckWellState &state = wells[well].of_deck->at(time);
  return std::isinf(
      std::min({state.oil_rate, state.displacing_rate, state.liquid_rate, state.reservoir_rate}));
}

template <int dim>
Schedule<dim> FlowData<dim>::schedule(bool with_inflow) const {
  Schedule<dim> result = {{},
                          of_flow.jumps,
                          of_flow.varies_between_jumps ||
                              (with_inflow && of_inflow.varies_between_jumps)};
  if (with_inflow)
    result.jumps.insert(result.jumps.end(), of_inflow.jumps.begin(), of_inflow.jumps.end());
  const std::size_t n_own_jumps = result.jumps.size();
  for (const WellFormulas &well : wells)
    for (std::size_t i = 1; well.of_deck != nullptr && i < well.of_deck->states.size(); ++i)
      result.jumps.push_back(well.of_deck->states[i].time);
  if (of_flow.uses_time || result.jumps.size() > n_own_jumps)
    result.update = [this](double time, FlowModel<dim> &model) {
      of_flow.set_time(time);
      set_controls(time, model);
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
    if (const WellFormulas *well = inlet.well ? &wells[*inlet.well] : nullptr;
        well != nullptr && !well->inflow)
      return well->of_deck != nullptr &&
                     well->of_deck->at(time).task == internal::DeckWellState::Task::inject_oil
                 ? 0.
                 : 1.;
    const Inflow &inflow = inlet.well       ? wells[*inlet.well].inflow.value()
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
