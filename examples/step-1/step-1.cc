// step-1: the conservative method from its parts.
//
// We solve -Δp = q on the unit square, with p given on the boundary. Galerkin's solution minimises
// the energy over all continuous Q2 functions. Ours minimises it over those whose flux balances the
// source on the control volume around each vertex. With one Lagrange multiplier λ per volume:
//
//     [ A  Bᵀ ] [ p ]   [ f ]      A, f: Galerkin's matrix and load
//     [ B  0  ] [ λ ] = [ g ]      Bp = g: each volume's outflow equals its source

#include <dualflux/assembly/flux_constraint_assembler.h>
#include <dualflux/fields/flow_solution.h>
#include <dualflux/geometry/dual_mesh.h>
#include <dualflux/io/vtu_output.h>
#include <dualflux/solvers/block_solvers.h>

#include <deal.II/base/function.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/block_sparse_matrix.h>
#include <deal.II/lac/block_vector.h>
#include <deal.II/numerics/vector_tools.h>

#include <cmath>
#include <cstdio>
#include <iostream>

namespace {

using namespace dealii;

constexpr double pi = numbers::PI;
constexpr unsigned int degree = 2;
constexpr unsigned int first_level = 2;
constexpr unsigned int last_level = 6;

// We choose the solution, and derive its gradient and the source q = -Δp from it.
double exact_pressure(const Point<2> &point) {
  const double x = point[0];
  const double y = point[1];
  return std::sin(pi * x) * std::sin(pi * y) * (3 * y - x) + 1 + x + 2 * y;
}

Tensor<1, 2> exact_gradient(const Point<2> &point) {
  const double x = point[0];
  const double y = point[1];
  const double bump = std::sin(pi * x) * std::sin(pi * y);
  Tensor<1, 2> gradient;
  gradient[0] = pi * std::cos(pi * x) * std::sin(pi * y) * (3 * y - x) - bump + 1;
  gradient[1] = pi * std::sin(pi * x) * std::cos(pi * y) * (3 * y - x) + 3 * bump + 2;
  return gradient;
}

double source(const Point<2> &point) {
  const double x = point[0];
  const double y = point[1];
  return 2 * pi * pi * std::sin(pi * x) * std::sin(pi * y) * (3 * y - x) +
         2 * pi * std::cos(pi * x) * std::sin(pi * y) -
         6 * pi * std::sin(pi * x) * std::cos(pi * y);
}

struct Result {
  dualflux::ErrorNorms errors;
  double imbalance = 0;
};

// Solves on 2^level squares a side.
Result solve(unsigned int level) {
  // The mesh, the element and the constraints are those of any deal.II program.
  Triangulation<2> triangulation;
  GridGenerator::hyper_cube(triangulation);
  triangulation.refine_global(level);

  const MappingQ<2> mapping(1);
  const FE_Q<2> element(degree);
  DoFHandler<2> dof_handler(triangulation);
  dof_handler.distribute_dofs(element);

  AffineConstraints<double> constraints;
  VectorTools::interpolate_boundary_values(
      mapping, dof_handler, 0, ScalarFunctionFromFunctionObject<2>(exact_pressure), constraints);
  constraints.close();

  // The dual mesh has one control volume per vertex, whatever the degree. It learns from the
  // constraints where the pressure is given. Volumes there need no multiplier, because the flux
  // through their part of the boundary is free to close their balance.
  const dualflux::DualMesh<2> dual_mesh(mapping, dof_handler, constraints);

  // The model holds the physics. The mobility is 1 unless we say otherwise.
  dualflux::FlowModel<2> model;
  model.source = source;
  const dualflux::FluxConstraintAssembler<2> assembler(dual_mesh, model);

  // Block 0 is the pressure and block 1 the multiplier. Here the assembler fills all blocks;
  // step-2 brings its own A and f.
  BlockSparsityPattern pattern;
  assembler.make_sparsity_pattern(pattern);
  BlockSparseMatrix<double> matrix(pattern);
  BlockVector<double> right_hand_side(dual_mesh.block_sizes());
  assembler.assemble_stiffness(matrix, right_hand_side);
  assembler.assemble(matrix, right_hand_side);

  // The system is symmetric but indefinite, so conjugate gradients will not do. The direct solver
  // also distributes the constraints.
  BlockVector<double> solution(dual_mesh.block_sizes());
  dualflux::BlockDirectSolver<2> solver(dual_mesh);
  solver.factorize(matrix);
  solver.solve(solution, right_hand_side);

  // A FlowSolution turns the vector into fluxes, balances, norms and files.
  const dualflux::FlowSolution<2> flow(assembler, solution);
  if (level == last_level) {
    dualflux::write_pressure("pressure", flow);
    dualflux::write_control_volumes("control-volumes", flow);
  }
  return {flow.errors(exact_pressure, exact_gradient), flow.max_relative_imbalance()};
}

// Prints an error, and its order if there is a coarser mesh to compare with.
void print_error(double error, double coarser_error) {
  if (coarser_error > 0)
    std::printf(" %12.4e %5.2f", error, std::log2(coarser_error / error));
  else
    std::printf(" %12.4e %5s", error, "-");
}

// Why p + λ? The gradient converges with the optimal order 2. But so does p itself, where
// Galerkin's has order 3: the constraints push p off by a term of size h². The multiplier, read as
// a function that is constant on each volume, is that term with the opposite sign, and the sum
// (l2_corrected) has order 3 again. So take fluxes from p, and pressure values from p + λ. Odd
// degrees reach the full order without the correction.
void run() {
  std::printf("%5s %12s %5s %12s %5s %12s %5s %10s\n", "level", "h1", "order", "l2", "order",
              "l2_corrected", "order", "imbalance");
  dualflux::ErrorNorms coarser;
  for (unsigned int level = first_level; level <= last_level; ++level) {
    const Result result = solve(level);
    std::printf("%5u", level);
    print_error(result.errors.h1_seminorm, coarser.h1_seminorm);
    print_error(result.errors.l2, coarser.l2);
    print_error(result.errors.l2_corrected, coarser.l2_corrected);
    std::printf(" %10.1e\n", result.imbalance);
    coarser = result.errors;
  }
}

} // namespace

int main() {
  try {
    run();
  } catch (const std::exception &error) {
    std::cerr << "step-1: " << error.what() << '\n';
    return 1;
  }
  return 0;
}
