// The time to assemble B, Bᵀ and g, against A and f by the usual deal.II loop, in the same matrix.
// There is no source, so the loads come from the boundary values alone.

#include "box_problem.h"
#include "galerkin_loop.h"

#include <dualflux/assembly/flux_constraint_assembler.h>

#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_tools.h>
#include <deal.II/lac/block_sparse_matrix.h>
#include <deal.II/lac/block_vector.h>
#include <deal.II/numerics/vector_tools_boundary.h>

#include <cstdio>

namespace {

template <int dim>
void compare_assembly(unsigned int degree, unsigned int n_cells, bool is_distorted) {
  using namespace dealii;
  Triangulation<dim> triangulation;
  GridGenerator::subdivided_hyper_cube(triangulation, n_cells);
  if (is_distorted)
    GridTools::distort_random(0.2, triangulation);
  DoFHandler<dim> dof_handler(triangulation);
  dof_handler.distribute_dofs(FE_Q<dim>(degree));
  AffineConstraints<double> constraints;
  VectorTools::interpolate_boundary_values(dof_handler, 0, benchmark::BoxProblem<dim>(),
                                           constraints);
  constraints.close();

  const auto coefficient = [is_distorted](const Point<dim> &x) {
    return is_distorted ? 1 + x.norm_square() : 1.;
  };
  dualflux::FlowModel<dim> model;
  if (is_distorted)
    model.mobility = dualflux::Mobility<dim>::of_position(coefficient);
  const MappingQ<dim> mapping(1);
  std::optional<dualflux::DualMesh<dim>> dual_mesh;
  const double mesh_seconds =
      benchmark::seconds_of([&] { dual_mesh.emplace(mapping, dof_handler, constraints); });
  BlockSparsityPattern pattern;
  dualflux::FluxConstraintAssembler<dim>(*dual_mesh, model).make_sparsity_pattern(pattern);
  BlockSparseMatrix<double> matrix(pattern);
  BlockVector<double> load(dual_mesh->block_sizes());

  double a = HUGE_VAL;
  double b = HUGE_VAL;
  for (unsigned int repeat = 0; repeat < 3; ++repeat) {
    a = std::min(a, benchmark::seconds_of([&] {
                   benchmark::assemble_galerkin(
                       dof_handler, constraints, coefficient, [](const Point<dim> &) { return 0.; },
                       matrix.block(0, 0), load.block(0));
                 }));
    b = std::min(b, benchmark::seconds_of([&] {
                   dualflux::FluxConstraintAssembler<dim>(*dual_mesh, model).assemble(matrix, load);
                 }));
  }
  std::printf("| Q%u, %u^%d, %s | %.2f | %.2f | %.2f | %.2f |\n", degree, n_cells, dim,
              is_distorted ? "distorted, varying Λ" : "uniform", a, b, b / a, mesh_seconds);
}

} // namespace

int main(int argc, char **argv) try {
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
  std::puts("| Mesh | A and f, s | B, Bᵀ and g, s | Ratio | DualMesh, s |\n|---|---|---|---|---|");
  for (const bool is_distorted : {false, true}) {
    compare_assembly<2>(1, 512, is_distorted);
    compare_assembly<2>(2, 512, is_distorted);
    compare_assembly<2>(3, 256, is_distorted);
    compare_assembly<3>(1, 40, is_distorted);
    compare_assembly<3>(2, 32, is_distorted);
  }
} catch (const std::exception &error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
