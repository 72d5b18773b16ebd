// step-2: an ordinary deal.II program made conservative.
//
// The program solves -div(a ∇p) = 0 in the manner of deal.II's first tutorials. Fluid crosses the
// unit square from p = 1 on the left to p = 0 on the right, past a square inclusion in which a is
// 100 times larger. Obnosov's formula for this cell gives the rate √((1 + 3·100) / (3 + 100)).
//
// Every line that was added or changed to make the fluxes conservative ends in a comment with the
// library's name. The assembly loop and the output are untouched: they get the upper left block of
// the system where they used to get all of it.

#include <dualflux/dualflux.h> // dualflux

#include <deal.II/base/function.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/block_sparse_matrix.h>
#include <deal.II/lac/block_vector.h>
#include <deal.II/lac/full_matrix.h>
#include <deal.II/lac/sparse_direct.h>
#include <deal.II/numerics/data_out.h>
#include <deal.II/numerics/vector_tools.h>

#include <cmath>
#include <cstdio>
#include <fstream>
#include <iostream>

namespace {

using namespace dealii;

constexpr types::boundary_id left_side = 0;
constexpr types::boundary_id right_side = 1;

double coefficient(const Point<2> &x) {
  const bool is_in_inclusion = std::abs(x[0] - 0.5) < 0.25 && std::abs(x[1] - 0.5) < 0.25;
  return is_in_inclusion ? 100 : 1;
}

// The usual loop over cells. There is no source, so the load comes from the boundary values alone.
void assemble_laplace(const Mapping<2> &mapping, const DoFHandler<2> &dof_handler,
                      const AffineConstraints<double> &constraints, SparseMatrix<double> &matrix,
                      Vector<double> &load) {
  const FiniteElement<2> &element = dof_handler.get_fe();
  FEValues<2> fe_values(mapping, element, QGauss<2>(element.degree + 1),
                        update_gradients | update_quadrature_points | update_JxW_values);
  const unsigned int n_dofs = element.n_dofs_per_cell();
  FullMatrix<double> cell_matrix(n_dofs, n_dofs);
  const Vector<double> cell_load(n_dofs);
  std::vector<types::global_dof_index> dof_indices(n_dofs);

  for (const auto &cell : dof_handler.active_cell_iterators()) {
    fe_values.reinit(cell);
    cell_matrix = 0;
    for (const unsigned int q : fe_values.quadrature_point_indices()) {
      const double weight = coefficient(fe_values.quadrature_point(q)) * fe_values.JxW(q);
      for (const unsigned int i : fe_values.dof_indices())
        for (const unsigned int j : fe_values.dof_indices())
          cell_matrix(i, j) += weight * (fe_values.shape_grad(i, q) * fe_values.shape_grad(j, q));
    }
    cell->get_dof_indices(dof_indices);
    constraints.distribute_local_to_global(cell_matrix, cell_load, dof_indices, matrix, load);
  }
}

// The solver that the program had. We keep it only to compare with.
Vector<double> solve_galerkin(const SparseMatrix<double> &matrix, const Vector<double> &load,
                              const AffineConstraints<double> &constraints) {
  SparseDirectUMFPACK factors;
  factors.initialize(matrix);
  Vector<double> pressure(load);
  factors.solve(pressure);
  constraints.distribute(pressure);
  return pressure;
}

void write_solution(const DoFHandler<2> &dof_handler, const Vector<double> &pressure) {
  DataOut<2> data_out;
  data_out.attach_dof_handler(dof_handler);
  data_out.add_data_vector(pressure, "pressure");
  data_out.build_patches(dof_handler.get_fe().degree);
  std::ofstream file("solution.vtu");
  data_out.write_vtu(file);
}

// For the comparison only. A FlowSolution takes any pressure vector, so it can judge Galerkin's
// too. The imbalance is the largest net outflow of a control volume, over the rate that enters.
void report(const char *method, const dualflux::FlowSolution<2> &flow) {
  std::printf("%-12s %15.12f %15.12f %10.1e\n", method, -flow.boundary_outflow(left_side),
              flow.boundary_outflow(right_side), flow.max_relative_imbalance());
  dualflux::write_control_volumes(std::string("volumes-") + method, flow);
}

void run() {
  Triangulation<2> triangulation;
  GridGenerator::hyper_cube(triangulation, 0, 1, /*colorize=*/true);
  triangulation.refine_global(5);

  const MappingQ<2> mapping(1);
  const FE_Q<2> element(2);
  DoFHandler<2> dof_handler(triangulation);
  dof_handler.distribute_dofs(element);

  AffineConstraints<double> constraints;
  VectorTools::interpolate_boundary_values(mapping, dof_handler, left_side,
                                           Functions::ConstantFunction<2>(1.), constraints);
  VectorTools::interpolate_boundary_values(mapping, dof_handler, right_side,
                                           Functions::ZeroFunction<2>(), constraints);
  constraints.close();

  // Describe the equation that the loop above assembles. A source would go into the model too.
  dualflux::FlowModel<2> model;                                             // dualflux
  model.mobility = dualflux::Mobility<2>::of_position(coefficient);         // dualflux
  const dualflux::DualMesh<2> dual_mesh(mapping, dof_handler, constraints); // dualflux
  const dualflux::FluxConstraintAssembler<2> assembler(dual_mesh, model);   // dualflux

  // The pattern, the matrix and the vectors get a second block, for the multipliers.
  BlockSparsityPattern pattern;                      // dualflux
  assembler.make_sparsity_pattern(pattern);          // dualflux
  BlockSparseMatrix<double> matrix(pattern);         // dualflux
  BlockVector<double> load(dual_mesh.block_sizes()); // dualflux
  BlockVector<double> solution(load);                // dualflux

  assemble_laplace(mapping, dof_handler, constraints, matrix.block(0, 0),
                   load.block(0));  // dualflux
  assembler.assemble(matrix, load); // dualflux

  dualflux::BlockDirectSolver<2> solver(dual_mesh); // dualflux
  solver.factorize(matrix);                         // dualflux
  solver.solve(solution, load);                     // dualflux

  write_solution(dof_handler, solution.block(0)); // dualflux

  // That is all. The rest shows what we gained.
  const Vector<double> galerkin = solve_galerkin(matrix.block(0, 0), load.block(0), constraints);
  std::printf("%-12s %15s %15s %10s\n", "method", "inflow", "outflow", "imbalance");
  report("galerkin", dualflux::FlowSolution<2>(assembler, galerkin));
  report("conservative", dualflux::FlowSolution<2>(assembler, solution));
}

} // namespace

int main() {
  try {
    run();
  } catch (const std::exception &error) {
    std::cerr << "step-2: " << error.what() << '\n';
    return 1;
  }
  return 0;
}
