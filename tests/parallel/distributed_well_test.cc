#include "partitions.h"

#include "../library/bores.h"
#include "../library/checks.h"
#include "../library/torn.h"

#include <dualflux/flow/transient.h>
#include <dualflux/transport/transport.h>

namespace dualflux::testing {
namespace {

TEST(ParallelWells, BoresAndLeaksAgreeWithOneRank) {
  const MeshPair<3> meshes({4, Cells::cubes, 0.1}, 0.5);
  FlowModel<3> model;
  model.mobility = rough_mobility<3>(10);
  model.leaks = {{0, 1., 3.}};
  model.wells = {bore_along({0.1, 0.2, 0.1}, {0.9, 0.7, 0.95}, -1),
                 held_at(2., bore_along({0.8, 0.2, 0.1}, {0.8, 0.2, 0.9}, 0))};
  for (const Method method : {Method::conservative, Method::equilibrated}) {
    const Solved<3> expected(meshes.serial, 1, model, solved_by<3>(SolverType::direct, method));
    for (const SolverType type : {SolverType::direct, SolverType::iterative}) {
      const Solved<3> found(meshes.distributed, 1, model, solved_by<3>(type, method));
      EXPECT_NEAR(found.flow.well(0).pressure.value(), expected.flow.well(0).pressure.value(),
                  1e-5);
      EXPECT_NEAR(found.flow.well(1).rate, expected.flow.well(1).rate, 1e-6);
      EXPECT_LT(found.flow.max_relative_imbalance(), balance_tolerance);
    }
  }
}

TEST(ParallelWells, StorageBetweenSeamsAgreesWithOneRank) {
  const MeshPair<2> meshes({6, Cells::cubes, 0.1});
  FlowModel<2> model = drained_box<2>({bore_at<2>({0.5, 0.48}, -1)});
  model.mobility = rough_mobility<2>(100);
  model.storage = 1.;
  const auto run = [&](const Triangulation<2> &mesh, SolverType type) {
    const TornMesh<2> torn(mesh, model.mobility, {});
    const DarcyProblem<2> problem(torn.get_triangulation(), 1, model, solved_by<2>(type));
    Transient<2> transient(problem, {0., {}, 1e-4, 0.02});
    transient.advance_to(0.2);
    EXPECT_LT(budget_error(transient.volumes()), 1e-10);
    return transient.flow().well(0).pressure.value();
  };
  const double expected = run(meshes.serial, SolverType::direct);
  for (const SolverType type : {SolverType::direct, SolverType::iterative})
    EXPECT_NEAR(run(meshes.distributed, type) / expected, 1, 1e-6);
}

TEST(ParallelWells, AFloodUnderGravityAgreesWithOneRank) {
  const MeshPair<3> meshes({4, Cells::cubes, 0.1});
  FlowModel<3> flow;
  flow.mobility = rough_mobility<3>(10);
  flow.density = 2;
  flow.gravity[2] = -1;
  flow.wells = {bore_along({0.1, 0.2, 0.1}, {0.1, 0.2, 0.9}, 1),
                held_at(0., bore_along({0.8, 0.7, 0.6}, {0.8, 0.7, 0.9}, 0))};
  TransportModel<3> model;
  model.fluids = TwoPhaseFluids{3, 1, 2, 2, 0, 0, {}, {{{0, 0, 1}, {1, 1, 0}}}};
  model.rock_type = [](const CellIterator<3> &cell) { return cell->center()[0] < 0.5 ? 0U : 1U; };
  model.initial_value = [](const Point<3> &x) { return x[2] < 0.3 ? 1. : 0.; };
  model.merges_volumes = true;
  model.mobility_change = 0;
  const auto run = [&](const Triangulation<3> &mesh, SolverType type) {
    const TornMesh<3> torn(mesh, flow.mobility, {});
    const DarcyProblem<3> problem(torn.get_triangulation(), 1, flow, solved_by<3>(type));
    Transport<3> transport(problem, model);
    transport.advance_to(0.1);
    EXPECT_LT(transport.totals().balance_error(), 1e-11);
    return transport.totals().produced;
  };
  const double expected = run(meshes.serial, SolverType::direct);
  for (const SolverType type : {SolverType::direct, SolverType::iterative})
    EXPECT_NEAR(run(meshes.distributed, type) / expected, 1, 1e-5);
}

} // namespace
} // namespace dualflux::testing
