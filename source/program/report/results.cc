#include "program/report/results.h"

#include "fields/flow_state.h"
#include "program/case/text.h"
#include "program/report/well_results.h"

namespace dualflux::program {

namespace {

template <int dim>
Summary coordinates_of(const dealii::Point<dim> &point) {
  const Position position = position_of(point);
  return std::vector<double>(position.begin(), position.begin() + dim);
}

template <int dim>
void record_probes(const Entry &entry, const Settings<dim> &settings, const FlowSolution<dim> &flow,
                   Results &results) {
  constexpr std::size_t most_reported = 10;
  const auto values = probe_values(entry, settings, flow);
  Summary &probes = results.summary["probes"] = Summary::array();
  for (std::size_t i = 0; i < values.size(); ++i) {
    const std::string place = describe_position(position_of(settings.probes[i]), dim);
    probes.push_back({{"position", coordinates_of(settings.probes[i])},
                      {"pressure", values[i].pressure},
                      {"corrected_pressure", values[i].pressure + values[i].multiplier}});
    const bool has_head = settings.fluid.specific_weight > 0;
    const double head =
        has_head ? settings.fluid.head_of(values[i].pressure, position_of(settings.probes[i])) : 0.;
    if (has_head)
      probes.back()["head"] = head;
    if (i < most_reported)
      results.report.line("Probe", place, ": ", results.units.pressure.text(values[i].pressure, 8),
                          has_head ? ", head " + rounded(head, 7) + " m" : "");
  }
}

template <int dim>
double imbalance_of_rounded_pressure(const FlowSolution<dim> &flow) {
  internal::SystemOperator<dim> system(flow.internal_data()->shared_discretization,
                                       flow.internal_data()->scaling);
  return internal::FlowState<dim>(system, flow.pressure()).max_relative_imbalance;
}

template <int dim>
void record_imbalance(const FlowSolution<dim> &flow, Results &results) {
  const double imbalance = flow.max_relative_imbalance();
  const double of_rounded = imbalance_of_rounded_pressure(flow);
  results.summary["imbalance"] = {{"max_relative", imbalance},
                                  {"of_rounded_pressure", of_rounded},
                                  {"throughput", flow.throughput()}};
  if (flow.throughput() == 0) {
    results.report.line("Imbalance", "0: nothing drives a flow");
    record_note(
        flow.internal_data()->data.components.size() > 1
            ? "Nothing drives a flow. No part of the domain has two different pressures, an "
              "Outflow, a Well or a Source."
            : "Nothing drives a flow. Give two different pressures in Boundary sections, an "
              "Outflow, a Well or a Source.",
        results);
    return;
  }
  results.report.line("Imbalance", rounded(imbalance, 2), " of the throughput (",
                      results.units.rate.text(flow.throughput(), 6),
                      ") in the worst control volume");
  if (!flow.internal_data()->is_equilibrated && of_rounded > std::max(1000 * imbalance, 1e-10))
    results.report.line("", rounded(of_rounded, 2),
                        " if the fluxes are recomputed from the pressure as it is stored");
}

template <int dim>
void record_boundary_rates(const Settings<dim> &settings, const FlowSolution<dim> &flow,
                           Results &results) {
  results.summary["boundary_outflow"] = Summary::object();
  results.summary["boundary_reaction"] = Summary::object();
  std::vector<std::string> doubtful;
  for (unsigned int i = 0; i < settings.boundary_names.size(); ++i) {
    const std::string &name = settings.boundary_names[i];
    const double rate = settings.has_faces[i] ? flow.boundary_outflow(i + 1) : 0;
    const double reaction = settings.has_faces[i] ? flow.boundary_reaction(i + 1) : 0;
    results.summary["boundary_outflow"][name] = rate;
    results.summary["boundary_reaction"][name] = reaction;
    const bool differs =
        flow.throughput() > 0 && std::abs(reaction - rate) > 1e-8 * flow.throughput();
    results.report.line(
        "Outflow", name, ": ", results.units.rate.text(rate, 8),
        differs ? "; its reaction is " + rounded(reaction / results.units.rate.size, 8) : "");
    // Where inflow and outflow cancel, a share of the net rate means nothing.
    if (differs &&
        std::abs(reaction - rate) > std::max(0.1 * std::abs(reaction), 1e-3 * flow.throughput()))
      doubtful.push_back(name);
  }
  if (!doubtful.empty())
    record_warning("The outflow differs from the reaction by over 10% on " + joined(doubtful) +
                       ", so the mesh is too coarse for this rock. The reaction is usually the "
                       "better rate. Refine the mesh" +
                       (settings.options.method == Method::equilibrated ||
                                flow.internal_data()->data.has_chosen_volumes
                            ? "."
                            : ", or set Method = equilibrated, whose fluxes follow it."),
                   results);
}

/// Without sources or gravity, the true pressure lies between the given ones.
template <int dim>
void record_overshoot(const Settings<dim> &settings, const FlowSolution<dim> &flow,
                      Results &results) {
  const internal::FlowState<dim> &state = *flow.internal_data();
  const FlowModel<dim> &model = settings.model;
  if (settings.transient || !model.source.is_zero() || !model.wells.empty() ||
      model.gravity.norm() > 0 ||
      std::any_of(model.outflows.begin(), model.outflows.end(),
                  [](const BoundaryValue<dim> &outflow) { return !outflow.value.is_zero(); }))
    return;
  const auto given = internal::given_pressure_ranges(state.discretization, state.pressure);
  const double given_low = *std::min_element(given.lowest.begin(), given.lowest.end());
  const double given_high = *std::max_element(given.highest.begin(), given.highest.end());
  double low = given_low;
  double high = given_high;
  const internal::Components &components = state.discretization.components;
  for (unsigned int dof = 0; dof < state.data.n_owned_dofs(); ++dof)
    if (!components.parts[components.of_dof[dof]].is_closed) {
      low = std::min(low, state.pressure.local_element(dof));
      high = std::max(high, state.pressure.local_element(dof));
    }
  low = results.ranks.min(low);
  high = results.ranks.max(high);
  const double excess = std::max(given_low - low, high - given_high) / (given_high - given_low);
  if (flow.throughput() > 0 && given_high > given_low && excess > 1e-4)
    record_note(internal::concatenate(
                    "The pressure runs from ", rounded(low, 8), " to ", rounded(high, 8),
                    " Pa. It leaves the range of the given pressures by ", rounded(100 * excess, 2),
                    "% of it, which the true pressure cannot. Refine where it does."),
                results);
}

template <int dim>
void record_errors(const Settings<dim> &settings, const FlowSolution<dim> &flow, Results &results) {
  const ErrorNorms errors = flow.errors(*settings.exact_pressure, settings.exact_gradient);
  Summary &summary =
      results.summary["errors"] = {{"l2", errors.l2}, {"l2_corrected", errors.l2_corrected}};
  if (settings.exact_gradient)
    summary.update({{"h1_seminorm", errors.h1_seminorm}, {"energy", errors.energy}});
  results.report.line("Errors", "L2 ", rounded(errors.l2, 5), ", L2 with the multiplier ",
                      rounded(errors.l2_corrected, 5),
                      settings.exact_gradient ? ", H1 seminorm " + rounded(errors.h1_seminorm, 5)
                                              : "");
}

} // namespace

template <int dim>
std::vector<PointValues> probe_values(const Entry &entry, const Settings<dim> &settings,
                                      const FlowSolution<dim> &flow) {
  std::vector<PointValues> values;
  for (const std::optional<PointValues> &value : flow.values_at(settings.probes)) {
    if (!value)
      entry.refuse("The probe at ",
                   describe_position(position_of(settings.probes[values.size()]), dim),
                   " lies outside the domain, or in a removed cell. Move it inside.");
    values.push_back(*value);
  }
  return values;
}

void record_note(const std::string &text, Results &results) {
  results.summary["notes"].push_back(text);
  results.report.line("Note", text);
}

void record_warning(const std::string &text, Results &results) {
  results.summary["warnings"].push_back(text);
  results.report.line("Warning", text);
}

template <int dim>
void record_mesh(const internal::DualData<dim> &data, Results &results) {
  const auto &dof_handler = data.dof_handler;
  const auto n_cells = dof_handler.get_triangulation().n_global_active_cells();
  const bool is_simplex = dof_handler.get_fe().reference_cell().is_simplex();
  results.summary["mesh"] = {
      {"dimension", dim}, {"cells", n_cells}, {"components", data.components.size()}};
  results.summary["unknowns"] = {{"pressure", dof_handler.n_dofs()},
                                 {"multiplier", data.n_multipliers}};
  results.report.line("Mesh", n_cells,
                      is_simplex ? (dim == 2 ? " triangles" : " tetrahedra")
                                 : (dim == 2 ? " quadrilaterals" : " hexahedra"),
                      ", ", is_simplex ? "P" : "Q", dof_handler.get_fe().degree, ": ",
                      dof_handler.n_dofs(), " pressure unknowns, ", data.n_multipliers,
                      " control volumes to balance");
}

template <int dim>
void record_discretization(const DarcyProblem<dim> &problem, Results &results) {
  const DualMesh<dim> &dual_mesh = problem.dual_mesh();
  record_mesh(*dual_mesh.internal_data(), results);
  const internal::Discretization<dim> &discretization = *problem.assembler().internal_data();
  for (std::size_t w = 0; w < discretization.model.wells.size(); ++w)
    if (const double share = discretization.loads.shares_inside[w]; share < 0.999)
      record_note(internal::concatenate("Only ", rounded(100 * share), "% of the length of well ",
                                        discretization.model.wells[w].name,
                                        " lies inside the domain. That part takes the whole rate."),
                  results);
  const std::vector<internal::Component> &parts = discretization.components.parts;
  const auto n_closed =
      discretization.has_exchange()
          ? std::count_if(parts.begin(), parts.end(),
                          [](const internal::Component &part) { return part.is_closed; })
          : dual_mesh.n_closed_components();
  if (const std::size_t n_parts = discretization.bores ? parts.size() : dual_mesh.n_components();
      n_parts > 1)
    record_note(internal::concatenate("The domain has ", n_parts, " separate parts, ", n_closed,
                                      " of them without a pressure boundary and so ",
                                      results.deck_name.empty()
                                          ? "with zero mean pressure."
                                          : "at the mean pressure that they had."),
                results);
  else if (n_closed == 1 && results.deck_name.empty())
    record_note("No boundary has a pressure, so the mean pressure is zero.", results);
}

template <int dim>
void record_flow(const CaseFile &case_file, const Settings<dim> &settings,
                 const FlowSolution<dim> &flow, Results &results) {
  record_imbalance(flow, results);
  record_overshoot(settings, flow, results);
  if (flow.balance_correction() > 0) {
    results.summary["imbalance"]["source_correction"] = flow.balance_correction();
    record_note(internal::concatenate("The sources were scaled to remove a quadrature error of ",
                                      rounded(flow.balance_correction(), 2), " m^3/s."),
                results);
  }

  record_boundary_rates(settings, flow, results);
  record_wells(settings, flow, results);
  record_budget(settings, flow.budget(), false, results);
  record_probes(case_file["Output"]["Probes"], settings, flow, results);
  if (settings.exact_pressure)
    record_errors(settings, flow, results);

  if (const ContactFlow<dim> contact = flow.contact_flow(); contact.is_significant)
    record_warning(
        internal::concatenate(
            "Much of the flow passes where permeable cells touch only at a corner or an edge: ",
            rounded(100 * contact.share, 2), "% of the throughput near ",
            describe_position(position_of(contact.position), dim),
            " alone. A continuous pressure lets too much through there, so rates may be far too "
            "high. Seams/Tear = contrasts cures that, and Output/Error bound shows how far off "
            "they are."),
        results);
}

template <int dim>
void record_bounds(const FlowSolution<dim> &flow, const ConservativeVelocity<dim> &velocity,
                   const std::string &rock_obstacle, Results &results) {
  const double estimate = velocity.error_estimate();
  const std::string size =
      rounded(estimate, 4) + " in the energy norm" +
      (velocity.energy_norm() > 0
           ? ", " + rounded(100 * estimate / velocity.energy_norm(), 3) + "% of the flow's own"
           : "");
  results.summary["error_estimate"] = estimate;
  if (const std::string &obstacle =
          rock_obstacle.empty() ? velocity.obstacle_to_bound() : rock_obstacle;
      !obstacle.empty()) {
    results.report.line("Estimate", size);
    record_note("The error estimate is no bound, because " + obstacle + ".", results);
    return;
  }
  results.summary["error_bound"] = estimate;
  results.report.line("Error bound", size);

  const auto bounds = velocity.rate_bounds();
  if (!bounds)
    return;
  results.summary["rate_bounds"] = {{"lower", bounds->lower}, {"upper", bounds->upper}};
  results.report.line("Rate bounds", "The true rate lies between ", rounded(bounds->lower, 6),
                      " and ", rounded(bounds->upper, 6), " m^3/s");
  if (flow.throughput() > (1 + 1e-4) * bounds->upper && bounds->upper > 0)
    results.report.line("", "The bounds are the better figure: the computed rate is ",
                        rounded(100 * (flow.throughput() / bounds->upper - 1), 2),
                        "% above the upper.");
  if (bounds->upper > 1.1 * bounds->lower && bounds->lower > 0)
    record_warning(
        internal::concatenate(
            "The rate bounds are far apart: the upper is ", rounded(bounds->upper / bounds->lower),
            " times the lower, so this mesh does not settle the rate. The error is largest near ",
            describe_position(position_of(velocity.largest_error_position()), dim),
            ". Refine there, or set Adaptivity/Maximum unknowns."),
        results);
}

template std::vector<PointValues> probe_values(const Entry &, const Settings<2> &,
                                               const FlowSolution<2> &);
template std::vector<PointValues> probe_values(const Entry &, const Settings<3> &,
                                               const FlowSolution<3> &);
template void record_mesh(const internal::DualData<2> &, Results &);
template void record_mesh(const internal::DualData<3> &, Results &);
template void record_discretization(const DarcyProblem<2> &, Results &);
template void record_discretization(const DarcyProblem<3> &, Results &);
template void record_flow(const CaseFile &, const Settings<2> &, const FlowSolution<2> &,
                          Results &);
template void record_flow(const CaseFile &, const Settings<3> &, const FlowSolution<3> &,
                          Results &);
template void record_bounds(const FlowSolution<2> &, const ConservativeVelocity<2> &,
                            const std::string &, Results &);
template void record_bounds(const FlowSolution<3> &, const ConservativeVelocity<3> &,
                            const std::string &, Results &);

} // namespace dualflux::program
