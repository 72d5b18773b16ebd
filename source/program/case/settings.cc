#include "program/case/settings.h"

#include "program/case/fields.h"

#include <cstring>

namespace dualflux::program {

namespace {

/// Equal numbers from 0 up get equal labels.
std::int64_t label_of(double value) {
  std::int64_t bits = -1;
  if (const double magnitude = std::abs(value); value >= 0)
    std::memcpy(&bits, &magnitude, sizeof(bits));
  return bits;
}

std::vector<double> equal_intervals(const Entry &count, double end_time) {
  std::vector<double> ends(read_whole_number(count, 1, 9999));
  for (std::size_t i = 0; i < ends.size(); ++i)
    ends[i] = end_time * (static_cast<double>(i + 1) / static_cast<double>(ends.size()));
  return ends;
}

} // namespace

template <int dim>
Settings<dim>::Settings(const CaseFile &case_file, const Geology &geology)
    : geology(geology), flood(geology.flood ? &*geology.flood : nullptr),
      fluid(case_file, dim, flood) {
  read_solver(case_file);
  read_transport(case_file);
  read_transient(case_file["Transient"]);
  read_flow(case_file);
  if (const Entry &sides = case_file["Upscaling"]["Sides"]; sides.is_given) {
    upscaling = static_cast<UpscalingSides>(read_choice(sides, {"closed", "linear", "periodic"}));
    if (transport || transient)
      sides.refuse("The case also has a ", transport ? "Transport model" : "Transient section",
                   ". Run the two apart.");
  }
  read_output(case_file);
  check_combinations(case_file);
}

template <int dim>
void Settings<dim>::read_flow(const CaseFile &case_file) {
  model.density = fluid.density;
  model.gravity = point_of<dim>(fluid.gravity);
  for (const Section *section : case_file.named("Boundary"))
    boundary_names.push_back(section->name);
  data = std::make_unique<FlowData<dim>>(case_file, geology, fluid, end_time, model);
  if (transient)
    transient->schedule = data->schedule(false);
  if (transport) {
    transport->schedule = data->schedule(true);
    transport->inflow_value = data->inflow_value();
    if (transport->fluids)
      transport->well_rate = data->well_rate();
  }
}

template <int dim>
void Settings<dim>::read_transient(const Section &section) {
  if (!section["End time"].is_given) {
    for (const auto &[key, entry] : section.entries)
      if (entry.is_given)
        entry.refuse("Transient needs an End time. Add one, such as 24*hour.");
    return;
  }
  if (transport)
    section["End time"].refuse(
        "The case also has a Transport model, which needs rock that stores no fluid. Run the two "
        "apart. Transport alone follows rates and boundary values that change in time.");
  end_time = read_positive_number(section["End time"]);
  report_times = equal_intervals(section["Reports"], end_time);
  transient.emplace();
  if (const Entry &entry = section.one_of("Initial pressure", "Initial head"); entry.is_given)
    transient->initial_pressure =
        as_pressure<dim>(read_scalar_field(entry, dim), &entry == &section["Initial head"], fluid);
  transient->tolerance = read_within(section["Tolerance"], 1e-10, 0.1);
  if (section["Time step"].is_given)
    transient->time_step = read_within(section["Time step"], 1e-7 * end_time, internal::infinity);
}

template <int dim>
void Settings<dim>::read_solver(const CaseFile &case_file) {
  const Section &solver = case_file["Solver"];
  options.method = static_cast<Method>(
      read_choice(case_file[""]["Method"], {"conservative", "galerkin", "equilibrated"}));
  options.solver =
      static_cast<SolverType>(read_choice(solver["Type"], {"auto", "direct", "iterative"}));
  // A deck may have hundreds of reports, and its data have few digits.
  options.iteration.tolerance = flood != nullptr && !solver["Tolerance"].is_written
                                    ? 1e-6
                                    : read_positive_number(solver["Tolerance"]);
  if (options.iteration.tolerance >= 1)
    solver["Tolerance"].refuse("The tolerance is relative. Give a value below 1.");
  options.iteration.max_iterations = read_whole_number(solver["Maximum iterations"], 1, 1000000);
  options.iteration.multigrid = static_cast<IterationSettings::Multigrid>(
      read_choice(solver["Multigrid"], {"boomeramg", "ml"}));
  if (const Entry &entry = case_file["Adaptivity"]["Maximum unknowns"]; entry.is_given)
    max_unknowns = read_whole_number(entry, 1, 2000000000);

  const Section &volumes = case_file["Control volumes"];
  if (volumes["Vertex label"].is_given && volumes["Cell label"].is_given)
    volumes["Cell label"].refuse("The section also sets Vertex label. Give only one of the two.");
  if (volumes["Vertex label"].is_given)
    options.control_volumes.vertex_label =
        [field = as_field<dim>(volumes["Vertex label"])](const dealii::Point<dim> &x) {
          return label_of(field(x));
        };
  if (volumes["Cell label"].is_given)
    cell_label = read_scalar_field(volumes["Cell label"], dim, true);
}

template <int dim>
void Settings<dim>::read_transport(const CaseFile &case_file) {
  const Section &section = case_file["Transport"];
  read_choice(section["Model"], {"none", "tracer", "two-phase"});
  if (geology.transport_model == "none")
    return;
  if (!section["End time"].is_given && flood == nullptr)
    section["Model"].refuse("Transport needs an End time. Add one, such as 100*day.");
  end_time = section["End time"].is_given ? read_positive_number(section["End time"])
                                          : flood->report_times.back();
  if (flood == nullptr || section["Reports"].is_written)
    report_times = equal_intervals(section["Reports"], end_time);
  else {
    std::copy_if(flood->report_times.begin(), flood->report_times.end(),
                 std::back_inserter(report_times),
                 [&](double time) { return time < (1 - 1e-9) * end_time; });
    report_times.push_back(end_time);
  }
  transport.emplace();
  transport->fluids = phases.emplace(case_file, geology, fluid).fluids;
  transport->merges_volumes =
      section["Merge volumes"].is_written ? read_flag(section["Merge volumes"]) : flood != nullptr;
  transport->scheme =
      static_cast<TransportScheme>(read_choice(section["Scheme"], {"upwind", "second-order"}));
  transport->step_factor = read_within(section["Step factor"], 1e-3, 1e6);
  transport->mobility_change = read_within(section["Mobility change"], 0, 1);
}

template <int dim>
void Settings<dim>::read_output(const CaseFile &case_file) {
  const Section &exact = case_file["Exact solution"];
  const auto at_end =
      end_time > 0 ? std::make_shared<Variables>(Variables{{"t", end_time}}) : nullptr;
  if (const Entry &entry = exact["Pressure"]; entry.is_given)
    exact_pressure = as_field<dim>(read_scalar_field(entry, dim, false, at_end));
  if (const Entry &entry = exact["Gradient"]; entry.is_given) {
    const std::vector<Expression> components = read_field(entry, dim, at_end);
    if (components.size() != dim || !exact_pressure)
      entry.refuse("Give ", dim,
                   " components separated by semicolons, and also the exact Pressure.");
    exact_gradient = [components](const dealii::Point<dim> &x) {
      dealii::Tensor<1, dim> gradient;
      for (unsigned int d = 0; d < dim; ++d)
        gradient[d] = components[d](position_of(x));
      return gradient;
    };
  }
  const Section &output = case_file["Output"];
  for (const std::string &row : read_rows(output["Probes"]))
    probes.push_back(point_of<dim>(read_position(output["Probes"], row, dim)));
  writes_fields = read_flag(output["Fields"]);
  wants_bound = read_flag(output["Error bound"]);
  wants_time_of_flight = read_flag(output["Time of flight"]);
  n_streamlines = read_whole_number(output["Streamlines"], 0, 100000);
}

template <int dim>
void Settings<dim>::check_combinations(const CaseFile &case_file) const {
  const Section &output = case_file["Output"];
  if (wants_time_of_flight && !writes_fields)
    output["Time of flight"].refuse(
        "It is written with the fields. Set Fields = true, or remove this key.");
  const bool has_chosen_volumes = cell_label || options.control_volumes.vertex_label;
  const std::vector<std::pair<bool, const Entry *>> needs_vertex_volumes = {
      {options.method == Method::equilibrated, &case_file[""]["Method"]},
      {wants_bound, &output["Error bound"]},
      {n_streamlines > 0, &output["Streamlines"]},
      {wants_time_of_flight, &output["Time of flight"]},
      {max_unknowns.has_value(), &case_file["Adaptivity"]["Maximum unknowns"]},
      {transport.has_value(), &case_file["Transport"]["Model"]}};
  const std::vector<std::pair<bool, const Entry *>> needs_steady_flow(
      needs_vertex_volumes.begin() + 1, needs_vertex_volumes.end());
  for (const auto &[is_wanted, entry] : needs_steady_flow)
    if (is_wanted && transient)
      entry->refuse("This needs a steady flow. Remove it, or Transient/End time.");
  for (const auto &[is_wanted, entry] : needs_vertex_volumes)
    if (is_wanted && has_chosen_volumes)
      entry->refuse(
          "This needs every vertex volume to balance. Remove it, or the Control volumes section.");
}

template <int dim>
void Settings<dim>::attach(const Domain<dim> &domain) {
  model.mobility = domain.mobility(fluid.viscosity);
  model.thickness = domain.thickness;
  if (transient)
    model.storage = domain.storage();
  has_faces = domain.has_faces;
  const auto is_covered = [&](const auto &boundary) { return !domain.has_faces[boundary.id - 1]; };
  for (auto *list : {&model.pressures, &model.outflows})
    list->erase(std::remove_if(list->begin(), list->end(), is_covered), list->end());
  model.leaks.erase(std::remove_if(model.leaks.begin(), model.leaks.end(), is_covered),
                    model.leaks.end());
  if (cell_label)
    options.control_volumes.cell_label = [&domain,
                                          label = *cell_label](const CellIterator<dim> &cell) {
      return label_of(label(domain.center_of(cell), domain.material_of(cell)));
    };
  if (wants_time_of_flight)
    domain.geology.rock->require_porosity();
  if (transport && phases) {
    transport->porosity = domain.porosity();
    phases->attach(domain, *transport);
  }
}

template struct Settings<2>;
template struct Settings<3>;

} // namespace dualflux::program
