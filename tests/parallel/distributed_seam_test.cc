#include "../library/parts.h"
#include "../library/torn.h"
#include "partitions.h"

#include <dualflux/flow/adaptivity.h>
#include <dualflux/transport/transport.h>

#include <deal.II/distributed/shared_tria.h>

namespace dualflux::testing {
namespace {

template <int dim>
void expect_same_torn_flow(const Triangulation<dim> &serial, const Triangulation<dim> &distributed,
                           unsigned int degree) {
  const FlowModel<dim> model = flow_along_x<dim>(wild_mobility<dim>(1e3, 3));
  const auto tearing = wall_across_x<dim>(20, 0.5, Tear::contrasts);
  const SolvedTorn<dim> expected(serial, degree, model, tearing);
  const ConservativeVelocity<dim> bounds = sharpest_velocity(expected.problem, expected.flow);
  for (const SolverType type : {SolverType::direct, SolverType::iterative}) {
    const SolvedTorn<dim> found(distributed, degree, model, tearing, solved_by<dim>(type));
    EXPECT_EQ(found.torn.n_seam_faces(), expected.torn.n_seam_faces());
    EXPECT_EQ(found.problem.dual_mesh().block_sizes(), expected.problem.dual_mesh().block_sizes());
    EXPECT_LT(found.flow.max_relative_imbalance(), balance_tolerance);
    expect_same_fields<dim>(found.flow, expected.flow, 10 * iterated_tolerance);
    if (type == SolverType::iterative)
      continue;
    const ConservativeVelocity<dim> velocity = sharpest_velocity(found.problem, found.flow);
    EXPECT_EQ(velocity.obstacle_to_bound(), "");
    EXPECT_NEAR(velocity.error_estimate() / bounds.error_estimate(), 1, 1e-6);
    EXPECT_NEAR(velocity.rate_bounds().value().lower / bounds.rate_bounds().value().lower, 1, 1e-6);
    EXPECT_NEAR(velocity.rate_bounds().value().upper / bounds.rate_bounds().value().upper, 1, 1e-6);
  }
}

TEST(ParallelSeams, AgreeWithOneRankOnCubes) {
  const MeshPair<2> square({6}, 0.6);
  expect_same_torn_flow<2>(square.serial, square.distributed, 3);
  const MeshPair<3> cube({2}, 0.9);
  expect_same_torn_flow<3>(cube.serial, cube.distributed, 2);
  const MeshPair<3> turned({1, Cells::unstructured_cubes});
  expect_same_torn_flow<3>(turned.serial, turned.distributed, 1);
}

template <int dim>
void expect_same_equilibrated_flow(const MeshPair<dim> &meshes, Tear tear) {
  FlowModel<dim> model = flow_along_x<dim>(wild_mobility<dim>(1e3, 3));
  model.source = [](const Point<dim> &x) { return 0.1 * x[1]; };
  model.pressures.push_back({2, [](const Point<dim> &x) { return 1 - x[0]; }});
  // The faces have other numbers on each partition, so this compares a weighted sum.
  const auto moment_of = [](const SolvedTorn<dim> &solved) {
    double sum = 0;
    for (const auto &volume : solved.problem.dual_mesh().volume_iterators())
      for (unsigned int f = 0; f < volume->n_faces(); ++f)
        sum += std::abs(solved.flow.flux(volume->face(f))) *
               std::exp(volume->face(f)->center().norm());
    return sum;
  };
  const SolvedTorn<dim> expected(meshes.serial, 2, model, {tear, 4, {}},
                                 solved_by<dim>(SolverType::direct, Method::equilibrated));
  for (const SolverType type : {SolverType::direct, SolverType::iterative}) {
    const SolvedTorn<dim> found(meshes.distributed, 2, model, {tear, 4, {}},
                                solved_by<dim>(type, Method::equilibrated));
    EXPECT_LT(found.flow.max_relative_imbalance(), balance_tolerance);
    EXPECT_NEAR(sum_of_ranks(moment_of(found)) / moment_of(expected), 1, iterated_tolerance);
    for (unsigned int id = 0; id < 3; ++id)
      EXPECT_NEAR(found.flow.boundary_reaction(id), expected.flow.boundary_reaction(id),
                  iterated_tolerance);
  }
}

TEST(ParallelEquilibration, BalancesAClosedDomainWithoutAFurtherSolve) {
  const MeshPair<2> meshes({12, Cells::cubes, 0.1});
  FlowModel<2> model;
  model.wells = {{"in", {0.1, 0.2}, 1}, {"out", {0.9, 0.7}, -1}};
  const Solved<2> plain(meshes.distributed, 2, model,
                        solved_by<2>(SolverType::iterative, Method::galerkin));
  const Solved<2> solved(meshes.distributed, 2, model,
                         solved_by<2>(SolverType::iterative, Method::equilibrated));
  EXPECT_LT(solved.flow.max_relative_imbalance(), 1e-14);
  EXPECT_EQ(solved.problem.statistics().iterations, plain.problem.statistics().iterations);
}

TEST(ParallelEquilibration, AgreesWithOneRank) {
  for (const Tear tear : {Tear::none, Tear::contrasts}) {
    expect_same_equilibrated_flow(MeshPair<2>({6, Cells::cubes, 0.1}, 0.6), tear);
    expect_same_equilibrated_flow(MeshPair<2>({1}), tear);
    expect_same_equilibrated_flow(MeshPair<3>({3}, 0.7), tear);
  }
}

/// With one division there are fewer cells than ranks.
TEST(ParallelSeams, AgreeWithOneRankOnSimplices) {
  for (const unsigned int n : {1U, 4U}) {
    using Shared = dealii::parallel::shared::Triangulation<2>;
    Shared shared(MPI_COMM_WORLD, Triangulation<2>::none, true, Shared::partition_zorder);
    fill_unit_box<2>(box_data<2>({n, Cells::simplices}), shared);
    expect_same_torn_flow<2>(unit_box<2>({n, Cells::simplices}), shared, 2);
  }
}

TEST(ParallelSeams, AssembleIntoTrilinosMatrices) {
  const MeshPair<2> mesh({6, Cells::cubes, 0.1}, 0.4);
  const FlowModel<2> model = flow_along_x<2>(wild_mobility<2>(1e3, 3));
  const SolvedTorn<2> expected(mesh.serial, 2, model);
  const TornMesh<2> torn(mesh.distributed, model.mobility);
  const PressureSpace<2> space(torn.get_triangulation(), 2, model.pressures);
  for (const SolverType type : {SolverType::direct, SolverType::iterative})
    expect_same_fields<2>(solve_with_trilinos(space, model, type), expected.flow,
                          iterated_tolerance);
}

TEST(ParallelSeams, CarryTwoPhasesAlike) {
  const MeshPair<2> mesh({6});
  FlowModel<2> model = flow_along_x<2>(wild_mobility<2>(100, 1));
  model.density = 1;
  model.gravity[1] = -1;
  model.wells = {{"at a torn vertex", {0.5, 0.5}, 0.01}};
  TransportModel<2> flood;
  flood.fluids = TwoPhaseFluids{3, 0.8, 2, 2, 0, 0, {}};
  const auto stored_on = [&](const Triangulation<2> &triangulation) {
    const TornMesh<2> torn(triangulation, model.mobility);
    const DarcyProblem<2> problem(torn.get_triangulation(), 1, model);
    Transport<2> transport(problem, flood);
    transport.advance_to(3);
    EXPECT_LT(transport.totals().balance_error(), 1e-12);
    return transport.totals().stored;
  };
  EXPECT_NEAR(stored_on(mesh.distributed) / stored_on(mesh.serial), 1, 1e-6);
}

TEST(ParallelSeams, RefineWithinTheLimit) {
  MeshPair<2> mesh({4});
  const FlowModel<2> model = checkerboard_flow(100);
  AdaptivitySettings<2> settings;
  settings.max_unknowns = 1500;
  const AdaptiveResult<2> result = solve_adaptively<2>(
      mesh.distributed,
      [&] {
        const TornMesh<2> torn(mesh.distributed, model.mobility);
        return std::make_unique<DarcyProblem<2>>(torn.get_triangulation(), 2, model);
      },
      settings);
  EXPECT_LE(result.problem->dual_mesh().get_dof_handler().n_dofs(), 1500U);
  EXPECT_GT(result.problem->dual_mesh().get_dof_handler().n_dofs(), 1200U);
  EXPECT_NEAR(result.solution.boundary_outflow(1), 10, 0.5);
  EXPECT_LT(result.velocity.rate_bounds().value().lower, 10);
  EXPECT_GT(result.velocity.rate_bounds().value().upper, 10);
}

} // namespace
} // namespace dualflux::testing
