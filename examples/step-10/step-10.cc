// step-10: advection and diffusion with your own solver, under MPI and with PETSc.
//
// Water carries a solute along a channel whose walls absorb it. How much reaches the outlet, and
// how much do the walls take? The class Channel is an ordinary parallel deal.II program. Only
// report() knows of dualflux.

#include <dualflux/dualflux.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/lac/petsc_precondition.h>
#include <deal.II/lac/petsc_sparse_matrix.h>
#include <deal.II/lac/petsc_vector.h>
#include <deal.II/lac/solver_gmres.h>
#include <deal.II/lac/sparsity_tools.h>
#include <deal.II/numerics/vector_tools.h>

#include <cstdio>
#include <iostream>

namespace {

using namespace dealii;

// β·∇u = div(κ ∇u) in (0, 2) x (0, 1), with u = sin(πy) at the inlet and u = 0 on the walls.
constexpr double diffusivity = 0.05;
constexpr types::boundary_id inlet = 0, outlet = 1, bottom = 2, top = 3;

Tensor<1, 2> velocity(const Point<2> &) {
  return Tensor<1, 2>({1, 0});
}

struct Channel {
  explicit Channel(unsigned int level) {
    GridGenerator::subdivided_hyper_rectangle(triangulation, {2, 1}, Point<2>(0, 0), Point<2>(2, 1),
                                              /*colorize=*/true);
    triangulation.refine_global(level);
    dof_handler.distribute_dofs(element);
    const IndexSet &owned = dof_handler.locally_owned_dofs();
    const IndexSet relevant = DoFTools::extract_locally_relevant_dofs(dof_handler);
#if DEAL_II_VERSION_GTE(9, 6, 0)
    constraints.reinit(owned, relevant);
#else
    constraints.reinit(relevant);
#endif
    const ScalarFunctionFromFunctionObject<2> given(
        [](const Point<2> &x) { return std::sin(numbers::PI * x[1]); });
    for (const types::boundary_id id : {inlet, bottom, top})
      VectorTools::interpolate_boundary_values(dof_handler, id, given, constraints);
    constraints.close();

    DynamicSparsityPattern pattern(relevant);
    DoFTools::make_sparsity_pattern(dof_handler, pattern, constraints, false);
    SparsityTools::distribute_sparsity_pattern(pattern, owned, MPI_COMM_WORLD, relevant);
    matrix.reinit(owned, owned, pattern, MPI_COMM_WORLD);
    load.reinit(owned, MPI_COMM_WORLD);
    solution.reinit(owned, MPI_COMM_WORLD);
  }

  void assemble() {
    FEValues<2> values(element, QGauss<2>(3),
                       update_values | update_gradients | update_quadrature_points |
                           update_JxW_values);
    FullMatrix<double> cell_matrix(element.n_dofs_per_cell());
    const Vector<double> no_source(element.n_dofs_per_cell());
    std::vector<types::global_dof_index> indices(element.n_dofs_per_cell());
    for (const auto &cell : dof_handler.active_cell_iterators()) {
      if (!cell->is_locally_owned())
        continue;
      values.reinit(cell);
      cell_matrix = 0;
      for (const unsigned int q : values.quadrature_point_indices())
        for (const unsigned int i : values.dof_indices())
          for (const unsigned int j : values.dof_indices())
            cell_matrix(i, j) += (diffusivity * values.shape_grad(i, q) +
                                  velocity(values.quadrature_point(q)) * values.shape_value(i, q)) *
                                 values.shape_grad(j, q) * values.JxW(q);
      cell->get_dof_indices(indices);
      constraints.distribute_local_to_global(cell_matrix, no_source, indices, matrix, load);
    }
    matrix.compress(VectorOperation::add);
    load.compress(VectorOperation::add);
  }

  void solve() {
    PETScWrappers::PreconditionBlockJacobi preconditioner;
    preconditioner.initialize(matrix);
    ReductionControl control(2000, 0, 1e-9);
    SolverGMRES<PETScWrappers::MPI::Vector>(control).solve(matrix, solution, load, preconditioner);
    constraints.distribute(solution);
  }

  parallel::distributed::Triangulation<2> triangulation{MPI_COMM_WORLD};
  const FE_Q<2> element{2};
  DoFHandler<2> dof_handler{triangulation};
  AffineConstraints<double> constraints;
  PETScWrappers::MPI::SparseMatrix matrix;
  PETScWrappers::MPI::Vector load, solution;
};

// Every call is collective, and all ranks get the same totals.
void report(const Channel &channel, unsigned int level, bool is_last) {
  dualflux::FlowModel<2> model;
  model.mobility = diffusivity;
  dualflux::EquationTerms<2> terms;
  terms.velocity = [](const auto &at) { return velocity(at.point); };
  const dualflux::FluxRecovery<2> recovery(channel.dof_handler, channel.constraints, model, terms);
  const dualflux::RecoveredFlow<2> flow = recovery.recover(channel.solution);

  // Each rate is that of βu - κ∇u.
  const double in = -flow.boundary_outflow(inlet);
  const double out = flow.boundary_outflow(outlet);
  const double walls = flow.boundary_outflow(bottom) + flow.boundary_outflow(top);
  if (Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0)
    std::printf("%5u %11.8f %11.8f %11.8f %9.1e %9.1e %10.1e\n", level, in, out, walls,
                in - out - walls, flow.residual(), flow.max_relative_imbalance());
  if (is_last)
    dualflux::write_pressure("concentration", flow);
}

} // namespace

int main(int argc, char **argv) {
  try {
    const Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
    if (Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0)
      std::printf("level       inlet      outlet       walls   missing  residual  imbalance\n");
    for (unsigned int level = 2; level <= 5; ++level) {
      Channel channel(level);
      channel.assemble();
      channel.solve();
      report(channel, level, level == 5);
    }
  } catch (const std::exception &error) {
    std::cerr << "step-10: " << error.what() << '\n';
    return 1;
  }
  return 0;
}
