// The time from the mesh to the solution of a BoxProblem at Q2, and its error, for one method.
//
// Usage: race METHOD DIMENSION CELLS_PER_AXIS [constant] [varying] [distorted]

#include "race.h"

#include <dualflux/flow/darcy_problem.h>

#include <deal.II/dofs/dof_tools.h>
#include <deal.II/numerics/vector_tools_integrate_difference.h>

#include <sys/resource.h>

#include <chrono>
#include <iostream>

namespace benchmark {
namespace {

using namespace dealii;

template <int dim>
void run_dualflux(const BoxProblem<dim> &problem, dualflux::Method method,
                  const Finish<dim> &finish) {
  const auto triangulation = problem.make_mesh();
  dualflux::FlowModel<dim> model;
  model.pressures = {{0, 0.}};
  model.source = [&](const Point<dim> &x) { return problem.source(x); };
  if (problem.has_varying_rock)
    model.mobility =
        dualflux::Mobility<dim>::of_position([&](const Point<dim> &x) { return problem.rock(x); });
  typename dualflux::DarcyProblem<dim>::AdditionalData options;
  options.method = method;
  options.solver = dualflux::SolverType::iterative;
  dualflux::DarcyProblem<dim> darcy(*triangulation, 2, model, options);
  const dualflux::FlowSolution<dim> solution = darcy.solve();
  finish(
      darcy.dual_mesh().get_dof_handler(), [&](auto i) { return solution.pressure()(i); },
      darcy.statistics().iterations);
}

template <int dim>
double gradient_error(const BoxProblem<dim> &problem, const DoFHandler<dim> &dof_handler,
                      const std::function<double(types::global_dof_index)> &entry) {
  LinearAlgebra::distributed::Vector<double> pressure(
      dof_handler.locally_owned_dofs(), DoFTools::extract_locally_relevant_dofs(dof_handler),
      MPI_COMM_WORLD);
  for (const auto i : dof_handler.locally_owned_dofs())
    pressure(i) = entry(i);
  pressure.update_ghost_values();
  Vector<double> errors;
  VectorTools::integrate_difference(dof_handler, pressure, problem, errors, QGauss<dim>(3),
                                    VectorTools::H1_seminorm);
  return VectorTools::compute_global_error(dof_handler.get_triangulation(), errors,
                                           VectorTools::H1_seminorm);
}

template <int dim>
void run_race(const std::string &method, unsigned int n_cells, const std::set<std::string> &words) {
  BoxProblem<dim> problem;
  problem.n_cells = n_cells;
  problem.has_constant_source = words.count("constant") > 0;
  problem.has_varying_rock = words.count("varying") > 0;
  problem.is_distorted = words.count("distorted") > 0;

  MPI_Barrier(MPI_COMM_WORLD);
  const auto start = std::chrono::steady_clock::now();
  const Finish<dim> finish = [&](const auto &dof_handler, const auto &entry,
                                 unsigned int n_iterations) {
    const double seconds = Utilities::MPI::max(
        std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count(),
        MPI_COMM_WORLD);
    rusage usage = {};
    getrusage(RUSAGE_SELF, &usage);
    const double memory =
        Utilities::MPI::sum(1024. * static_cast<double>(usage.ru_maxrss), MPI_COMM_WORLD);
    const double error =
        problem.has_constant_source ? 0. : gradient_error(problem, dof_handler, entry);
    if (Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0)
      std::cout << R"({"seconds": )" << seconds << R"(, "iterations": )" << n_iterations
                << R"(, "error": )" << error << R"(, "peak_memory_bytes": )" << memory << "}\n";
  };
  if (method == "ml" || method == "boomeramg")
    run_stock(problem, method == "ml", finish);
  else if (method == "matrix-free")
    run_matrix_free(problem, finish);
  else if (method == "conservative" || method == "equilibrated")
    run_dualflux(problem,
                 method == "conservative" ? dualflux::Method::conservative
                                          : dualflux::Method::equilibrated,
                 finish);
  else
    throw std::invalid_argument(
        "The methods are ml, boomeramg, matrix-free, conservative and equilibrated.");
}

} // namespace
} // namespace benchmark

int main(int argc, char **argv) try {
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
  if (argc < 4 || std::stoi(argv[3]) < 1)
    throw std::invalid_argument(
        "Usage: race METHOD DIMENSION CELLS_PER_AXIS [constant] [varying] [distorted]");
  (std::stoi(argv[2]) == 2
       ? benchmark::run_race<2>
       : benchmark::run_race<3>)(argv[1], std::stoi(argv[3]), {argv + 4, argv + argc});
} catch (const std::exception &error) {
  std::cerr << error.what() << '\n';
  return 1;
}
