#include "program/run/run.h"

#include "base/common.h"
#include "flow/solve_options.h"
#include "program/case/idle_input.h"
#include "program/report/field_maps.h"
#include "program/report/page.h"
#include "program/run/pore_volume.h"
#include "program/run/rock_check.h"
#include "program/run/staging_name.h"
#include "program/run/tearing.h"
#include "program/run/transient_run.h"
#include "program/run/transport_run.h"
#include "program/run/upscaling_run.h"
#include "solvers/iterative_solver.h"

#include <dualflux/flow/adaptivity.h>
#include <dualflux/io/triangulation.h>
#include <dualflux/io/vtu_output.h>

namespace dualflux::program {

namespace {

template <int dim>
class CaseRun {
public:
  CaseRun(const CommandLine &command, const CaseFile &case_file, Geology &geology, Results &results)
      : command(command), case_file(case_file), results(results), settings(case_file, geology),
        output(command.output,
               staging_name(case_file, geology,
                            settings.data->of_flow.checksum +
                                3 * settings.data->of_inflow.checksum +
                                (settings.phases ? 5 * settings.phases->checksum() : 0) +
                                (geology.flood ? 7 * geology.flood->checksum : 0),
                            results.ranks),
               results.ranks),
        idle_input(find_idle_input(case_file, geology)),
        domain(case_file, distributed(geology), results.ranks) {
    settings.attach(domain);
    for (const auto &notes :
         {domain.notes, idle_input, settings.data->of_flow.notes, settings.data->of_inflow.notes})
      for (const std::string &note : notes)
        record_note(note, results);
    if (settings.phases && settings.phases->initial_grid) {
      for (const std::string &note : settings.phases->initial_grid->notes)
        record_note(note, results);
      for (const std::string &warning : settings.phases->initial_grid->warnings)
        record_warning(warning, results);
    }
    settings.options.iteration.progress = [&](unsigned int iteration, double residual) {
      if (results.report.is_quiet() && !is_stepping)
        results.report.line("Solving", "iteration ", iteration, ", relative residual ",
                            rounded(residual, 2));
    };
    tearing.emplace(case_file, settings, domain,
                    was_stopped_run_torn(output, command.restart, results.ranks), results);
    end_phase("mesh");
  }

  void run() {
    if (settings.upscaling) {
      upscale();
      return write_page({});
    }
    solve();
    record_pore_volume(domain, *flow, results);
    if (!velocity && (settings.wants_bound || settings.n_streamlines > 0)) {
      velocity = sharpest_velocity(*problem, *flow);
      iterations += velocity->n_iterations();
    }
    const RockCheck rock = check_rock(domain, results.ranks);
    for (const std::string &warning : rock_warnings(rock, *flow))
      record_warning(warning, results);
    if (velocity) {
      record_bounds(*flow, *velocity, rock.obstacle, results);
      end_phase("bound");
    }
    if (settings.transport)
      run_the_transport();
    if (settings.transient)
      run_the_transient();
    results.summary["solver"]["iterations"] = iterations;
    record_flow(case_file, settings, *flow, results);
    end_phase("results");
    write_files();
    end_phase("output");
    write_page(map_fields(settings, domain, *flow, transport ? &transport->values() : nullptr,
                          results.units));
  }

  void publish(double total_seconds) {
    const double memory = results.ranks.sum(peak_memory_bytes());
    seconds["total"] = total_seconds;
    results.summary["seconds"] = seconds;
    results.summary["peak_memory_bytes"] = static_cast<std::uint64_t>(memory);
    output.publish(results.summary);
    results.report.line("Results", command.output.string(), " (", duration_text(total_seconds),
                        ", ", std::lround(memory / (1U << 20U)), " MiB)");
    results.report.line("", "Open ", (command.output / "report.html").string(), " in a browser.");
  }

  Summary seconds;

private:
  const Geology &distributed(Geology &geology) const {
    geology.distribute(results.ranks.rank());
    return geology;
  }

  void end_phase(const char *name) { seconds[name] = stopwatch.lap(); }

  void solve_problem() {
    flow = problem->solve();
    problem->clear_solver();
    iterations += problem->statistics().iterations;
  }

  /// Keeps the untorn flow, unless it shows that the mesh must be torn or it is to be refined.
  void try_untorn() {
    problem = tearing->make_problem();
    solve_problem();
    if (tearing->accepts(*flow) && !settings.max_unknowns)
      return;
    flow.reset();
    problem.reset();
    end_phase("trial");
  }

  void solve() {
    if (tearing->needs_trial())
      try_untorn();
    if (settings.max_unknowns)
      adapt();
    else if (!problem)
      problem = tearing->make_problem();
    record_discretization(*problem, results);
    tearing->record(*problem->dual_mesh().internal_data());
    check_mesh();
    const SolverStatistics statistics = solve_first_flow();
    const bool is_direct = statistics.type == SolverType::direct;
    seconds.update({{"setup", statistics.setup_seconds},
                    {"assembly", statistics.assembly_seconds},
                    {"solve", statistics.solve_seconds}});
    const std::array method_names = {"Conservative", "Galerkin", "Equilibrated"};
    results.summary["solver"] = {{"type", is_direct ? "direct" : "iterative"}};
    results.report.line("Solver",
                        method_names.at(static_cast<std::size_t>(settings.options.method)), ", ",
                        is_direct   ? "direct"
                        : transient ? "iterative"
                                    : std::to_string(statistics.iterations) + " iterations",
                        transient ? "" : ", " + duration_text(statistics.solve_seconds));
  }

  /// A run in time solves for its own first flow, unless bounds or streamlines need a steady one.
  SolverStatistics solve_first_flow() {
    const bool needs_steady_flow = settings.wants_bound || settings.n_streamlines > 0;
    if (!flow && !settings.transient && (!settings.transport_changes_flow() || needs_steady_flow))
      solve_problem();
    SolverStatistics statistics = problem->statistics();
    stopwatch.lap();
    if (flow)
      return statistics;
    if (settings.transient) {
      transient.emplace(*problem, *settings.transient);
      flow = transient->flow();
      statistics.iterations = transient->n_iterations();
    } else {
      transport.emplace(*problem, *settings.transport);
      flow = transport->flow();
      statistics.iterations = transport->totals().n_pressure_iterations;
    }
    statistics.type = internal::choose_solver(flow->internal_data()->data,
                                              internal::solve_options_of(*problem, true));
    statistics.solve_seconds = stopwatch.lap();
    return statistics;
  }

  void check_mesh() {
    if (internal::needs_direct_solver(*problem->dual_mesh().internal_data(),
                                      settings.options.method == Method::conservative)) {
      JobSize job = tearing->job();
      job.is_direct = true;
      results.ranks.together([&] { job.check(case_file["Control volumes"].heading); });
    }
  }

  void adapt() {
    JobSize job = tearing->job();
    job.n_cells = *settings.max_unknowns / job.unknowns_per_cell();
    results.ranks.together([&] { job.check(case_file["Adaptivity"]["Maximum unknowns"]); });
    AdaptivitySettings<dim> adaptivity;
    adaptivity.max_unknowns = *settings.max_unknowns;
    adaptivity.observe = [&](const AdaptiveResult<dim> &state) {
      const auto n_unknowns = state.problem->dual_mesh().get_dof_handler().n_dofs();
      iterations += state.problem->statistics().iterations + state.velocity.n_iterations();
      Summary cycle = {{"unknowns", n_unknowns},
                       {"iterations", state.problem->statistics().iterations},
                       {"error_estimate", state.velocity.error_estimate()}};
      if (const auto bounds = state.velocity.rate_bounds();
          bounds && check_rock(domain, results.ranks).obstacle.empty())
        cycle["rate_bounds"] = {{"lower", bounds->lower}, {"upper", bounds->upper}};
      results.summary["adaptivity"].push_back(cycle);
      results.report.line("Refining", "cycle ", state.cycle, ": ", n_unknowns,
                          " unknowns, error estimate ", rounded(state.velocity.error_estimate()));
      if (n_unknowns > adaptivity.max_unknowns)
        record_warning("The first mesh already has more than Adaptivity/Maximum unknowns, so it "
                       "was not refined.",
                       results);
      return true;
    };
    AdaptiveResult<dim> result = solve_adaptively(
        *domain.triangulation, [&] { return tearing->make_problem(); }, adaptivity);
    problem = std::move(result.problem);
    flow = result.solution;
    velocity = result.velocity;
    end_phase("adaptivity");
  }

  RunStart start_stepping() {
    // A probe outside the domain is better refused now than after a long run.
    probe_values(case_file["Output"]["Probes"], settings, *flow);
    is_stepping = true;
    output.create_staging();
    return {command.restart, tearing->tears_rock()};
  }

  void run_the_transient() {
    const RunStart start = start_stepping();
    run_transient(*transient, settings, pressure_fields(), output, start, results);
    iterations += transient->n_iterations();
    flow = transient->flow();
    end_phase("transient");
  }

  void run_the_transport() {
    const RunStart start = start_stepping();
    if (!transport && settings.transport_changes_flow())
      transport.emplace(*problem, *settings.transport);
    else if (!transport)
      transport.emplace(*flow, *settings.transport);
    flow = run_transport(*transport, settings, output, start, results);
    iterations += transport->totals().n_pressure_iterations;
    if (velocity && settings.transport->schedule.update)
      record_note("The error estimate, its bounds and the streamlines are those of time 0.",
                  results);
    if (velocity && settings.transport->fluids) {
      record_note("The error estimate, its bounds and the streamlines are those of water alone.",
                  results);
      for (const char *key : {"error_estimate", "error_bound", "rate_bounds"})
        if (results.summary.contains(key)) {
          Summary value = results.summary[key];
          results.summary.erase(key);
          results.summary["water_alone"][key] = std::move(value);
        }
    }
    end_phase("transport");
  }

  void upscale() {
    output.create_staging();
    run_upscaling<dim>(
        domain, settings, *tearing,
        [&](const std::string &name, const FlowSolution<dim> &along_axis) {
          if (settings.writes_fields)
            write_pressure(output.staging / name, along_axis,
                           {settings.fluid.viscosity, std::nullopt, deck_indices()});
        },
        results);
    end_phase("upscaling");
  }

  /// Counted from 1, as in the deck.
  decltype(PressureOutputOptions<dim>::cell_fields) deck_indices() const {
    const MeshData &mesh = domain.geology.mesh;
    decltype(deck_indices()) fields;
    for (unsigned int axis = 0; axis < 3 && mesh.logical_size[0] > 0; ++axis)
      fields[std::string(1, "ijk"[axis])] = [&mesh, axis](const CellIterator<dim> &cell) {
        return static_cast<double>(
            deck_index(mesh, mesh.cells[coarse_cell_index<dim>(cell)])[axis] + 1);
      };
    return fields;
  }

  PressureOutputOptions<dim> pressure_fields() const {
    return {settings.fluid.viscosity, settings.transport_changes_flow() ? std::nullopt : velocity,
            deck_indices(), settings.fluid.specific_weight};
  }

  void write_page(const std::vector<FieldMap> &maps) {
    results.ranks.together([&] {
      if (results.ranks.rank() == 0)
        write_whole_file(output.staging / "report.html",
                         report_page(results.summary, maps, results.curves, results.units));
    });
    end_phase("report");
  }

  void write_files() {
    output.create_staging();
    if (settings.n_streamlines > 0) {
      const auto lines =
          velocity->streamlines(velocity->inflow_seeds(settings.n_streamlines),
                                [&](const CellIterator<dim> &cell, const dealii::Point<dim> &x) {
                                  return domain.porosity_or_one(cell, x);
                                });
      results.ranks.together([&] {
        if (results.ranks.rank() == 0)
          write_streamlines(output.staging / "streamlines", lines);
      });
    }
    if (!settings.writes_fields)
      return;
    write_pressure(output.staging / "pressure", *flow, pressure_fields());
    if (settings.wants_time_of_flight && flow->throughput() == 0)
      record_warning("There is no time of flight, since nothing drives a flow.", results);
    if (settings.wants_time_of_flight && flow->throughput() > 0) {
      const DistributedVector times = time_of_flight<dim>(*flow, domain.porosity());
      write_control_volumes(output.staging / "volumes", *flow, {{"time_of_flight", &times}});
    } else
      write_control_volumes(output.staging / "volumes", *flow);
  }

  internal::Stopwatch stopwatch;
  const CommandLine &command;
  const CaseFile &case_file;
  Results &results;
  Settings<dim> settings;
  OutputFolder output;
  /// Found while the mesh is still whole.
  const std::vector<std::string> idle_input;
  Domain<dim> domain;
  std::optional<Tearing<dim>> tearing;
  std::unique_ptr<DarcyProblem<dim>> problem;
  std::optional<FlowSolution<dim>> flow;
  std::optional<ConservativeVelocity<dim>> velocity;
  std::optional<Transport<dim>> transport;
  std::optional<Transient<dim>> transient;
  std::uint64_t iterations = 0;
  bool is_stepping = false;
};

unsigned int ranks_on_this_node(const internal::Communicator &ranks) {
  MPI_Comm node = MPI_COMM_NULL;
  MPI_Comm_split_type(ranks.get(), MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
  const unsigned int size = internal::Communicator(node).size();
  MPI_Comm_free(&node);
  return size;
}

template <int dim>
void run_in_dimension(const CommandLine &command, const CaseFile &case_file, Geology &geology,
                      Results &results, internal::Stopwatch &stopwatch) {
  const double reading_seconds = stopwatch.lap();
  CaseRun<dim> run(command, case_file, geology, results);
  run.seconds["input"] = reading_seconds;
  run.run();
  run.publish(reading_seconds + stopwatch.lap());
}

} // namespace

void run_case(const CommandLine &command, const internal::Communicator &ranks) {
  internal::Stopwatch stopwatch;
  Results results = {ranks, Report(ranks.rank() == 0), {}};
  JobSize job;
  job.n_ranks = ranks.size();
  job.memory_limit = command.memory_bytes;
  job.n_ranks_on_node = ranks_on_this_node(ranks);
  std::optional<CaseFile> case_file;
  std::optional<Geology> geology;
  ranks.together([&] {
    case_file.emplace(command.case_file, command.settings);
    results.report.line("Case", command.case_file.string(),
                        ranks.size() > 1 ? ", on " + std::to_string(ranks.size()) + " ranks" : "");
    geology.emplace(*case_file, job);
  });
  results.summary = {{"version", DUALFLUX_VERSION},
                     {"case", command.case_file.filename().string()},
                     {"ranks", ranks.size()},
                     {"notes", Summary::array()},
                     {"warnings", Summary::array()}};
  for (const std::string &note : geology->notes)
    record_note(note, results);
  for (const std::string &warning : geology->rock->warnings)
    record_warning(warning, results);

  if (const auto &flood = geology->flood) {
    results.units = ShownUnits(flood->units);
    const std::filesystem::path deck = case_file->path_of((*case_file)["Mesh"]["File"]);
    results.deck_name = (deck.extension() == ".gz" ? deck.stem() : deck).stem().string();
    for (const std::string &warning : flood->warnings)
      record_warning(warning, results);
  }
  try {
    (geology->mesh.dimension == 2 ? run_in_dimension<2> : run_in_dimension<3>)(command, *case_file,
                                                                               *geology, results,
                                                                               stopwatch);
  } catch (const InputError &error) {
    // The library's messages know nothing of the case file.
    const std::string message = error.what();
    const std::string file = command.case_file.string();
    throw InputError(message.rfind(file, 0) == 0 || message.rfind("--set", 0) == 0
                         ? message
                         : file + ": " + message);
  }
}

} // namespace dualflux::program
