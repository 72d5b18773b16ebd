// The time to a velocity error of 1e-6 on the smooth example: dualflux against deal.II's
// Raviart-Thomas elements with UMFPACK. Each runs on the coarsest mesh that reaches the error, and
// is timed from the mesh to the solution.

#include "smooth_example.h"

#include <dualflux/flow/darcy_problem.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_raviart_thomas.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/sparse_direct.h>
#include <deal.II/lac/sparse_matrix.h>

#include <cstdio>

namespace {

using namespace dealii;

struct Outcome {
  double seconds = 0;
  double error = 0;
};

Outcome run_dualflux(unsigned int degree, unsigned int n_cells) {
  const benchmark::SmoothPressure<2> exact;
  Triangulation<2> triangulation;
  std::optional<dualflux::DarcyProblem<2>> problem;
  std::optional<dualflux::FlowSolution<2>> solution;
  const double seconds = benchmark::seconds_of([&] {
    GridGenerator::subdivided_hyper_cube(triangulation, n_cells);
    dualflux::FlowModel<2> model;
    model.source = benchmark::SmoothPressure<2>::source;
    model.pressures = {{0, exact}};
    dualflux::DarcyProblem<2>::AdditionalData options;
    options.solver = dualflux::SolverType::iterative;
    options.iteration.tolerance = 1e-8;
    solution = problem.emplace(triangulation, degree, model, options).solve();
  });
  return {seconds, solution->errors(exact, benchmark::smooth_gradient).h1_seminorm};
}

const FEValuesExtractors::Vector velocity(0);
const FEValuesExtractors::Scalar pressure(2);

void assemble_mixed(const DoFHandler<2> &dof_handler, SparseMatrix<double> &matrix,
                    Vector<double> &load) {
  const auto &element = dof_handler.get_fe();
  const UpdateFlags flags = update_values | update_quadrature_points | update_JxW_values;
  FEValues<2> values(element, QGauss<2>(element.degree + 1), flags | update_gradients);
  FEFaceValues<2> face_values(element, QGauss<1>(element.degree + 1),
                              flags | update_normal_vectors);
  const unsigned int n = element.n_dofs_per_cell();
  FullMatrix<double> cell_matrix(n, n);
  std::vector<types::global_dof_index> indices(n);
  std::vector<Tensor<1, 2>> u(n);
  std::vector<double> divergence(n);
  std::vector<double> p(n);
  for (const auto &cell : dof_handler.active_cell_iterators()) {
    values.reinit(cell);
    cell->get_dof_indices(indices);
    cell_matrix = 0;
    for (const unsigned int q : values.quadrature_point_indices()) {
      const double source = benchmark::SmoothPressure<2>::source(values.quadrature_point(q));
      for (unsigned int i = 0; i < n; ++i) {
        u[i] = values[velocity].value(i, q);
        divergence[i] = values[velocity].divergence(i, q);
        p[i] = values[pressure].value(i, q);
        load[indices[i]] -= source * p[i] * values.JxW(q);
      }
      for (unsigned int i = 0; i < n; ++i)
        for (unsigned int j = 0; j < n; ++j)
          cell_matrix(i, j) +=
              (u[i] * u[j] - divergence[i] * p[j] - p[i] * divergence[j]) * values.JxW(q);
    }
    matrix.add(indices, cell_matrix);
    for (const auto &face : cell->face_iterators())
      if (face->at_boundary()) {
        face_values.reinit(cell, face);
        for (const unsigned int q : face_values.quadrature_point_indices())
          for (unsigned int i = 0; i < n; ++i)
            load[indices[i]] -=
                face_values[velocity].value(i, q) * face_values.normal_vector(q) *
                benchmark::SmoothPressure<2>().value(face_values.quadrature_point(q)) *
                face_values.JxW(q);
      }
  }
}

Outcome run_mixed(unsigned int index, unsigned int n_cells) {
  Triangulation<2> triangulation;
  DoFHandler<2> dof_handler(triangulation);
  Vector<double> solution;
  const double seconds = benchmark::seconds_of([&] {
    GridGenerator::subdivided_hyper_cube(triangulation, n_cells);
    dof_handler.distribute_dofs(FESystem<2>(FE_RaviartThomas<2>(index), 1, FE_DGQ<2>(index), 1));
    Table<2, DoFTools::Coupling> couplings(3, 3);
    couplings.fill(DoFTools::always);
    couplings(2, 2) = DoFTools::none;
    DynamicSparsityPattern dynamic(dof_handler.n_dofs());
    DoFTools::make_sparsity_pattern(dof_handler, couplings, dynamic);
    SparsityPattern pattern;
    pattern.copy_from(dynamic);
    SparseMatrix<double> matrix(pattern);
    solution.reinit(dof_handler.n_dofs());
    assemble_mixed(dof_handler, matrix, solution);
    SparseDirectUMFPACK().solve(matrix, solution);
  });

  FEValues<2> values(dof_handler.get_fe(), QGauss<2>(index + 3),
                     update_values | update_quadrature_points | update_JxW_values);
  std::vector<Tensor<1, 2>> u(values.n_quadrature_points);
  double squares = 0;
  for (const auto &cell : dof_handler.active_cell_iterators()) {
    values.reinit(cell);
    values[velocity].get_function_values(solution, u);
    for (const unsigned int q : values.quadrature_point_indices())
      squares += (u[q] + benchmark::smooth_gradient(values.quadrature_point(q))).norm_square() *
                 values.JxW(q);
  }
  return {seconds, std::sqrt(squares)};
}

void measure(const char *name, Outcome (*run)(unsigned int, unsigned int), unsigned int degree,
             unsigned int order) {
  constexpr double target = 1e-6;
  constexpr unsigned int pilot = 16;
  auto n_cells =
      static_cast<unsigned int>(pilot * std::pow(run(degree, pilot).error / target, 1. / order));
  Outcome best = run(degree, n_cells);
  while (best.error > target)
    best = run(degree, ++n_cells);
  for (unsigned int repeat = 0; repeat < 3; ++repeat)
    best.seconds = std::min(best.seconds, run(degree, n_cells).seconds);
  std::printf("| %s | %u | %u^2 | %.2e | %.3f |\n", name, order, n_cells, best.error, best.seconds);
}

} // namespace

int main(int argc, char **argv) try {
  const Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
  // Second-order elements of either kind need over a million cells, and are never the best.
  std::puts("| Element | Order of the velocity | Cells | Error | Seconds |\n|---|---|---|---|---|");
  measure("dualflux, FE_Q(3)", run_dualflux, 3, 3);
  measure("FE_RaviartThomas(2)", run_mixed, 2, 3);
  measure("dualflux, FE_Q(4)", run_dualflux, 4, 4);
  measure("FE_RaviartThomas(3)", run_mixed, 3, 4);
} catch (const std::exception &error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
