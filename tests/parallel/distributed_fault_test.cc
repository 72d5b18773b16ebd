#include "../library/faulted_grids.h"
#include "partitions.h"

#include <dualflux/flow/adaptivity.h>
#include <dualflux/flow/upscaling.h>

#include <deal.II/distributed/shared_tria.h>

namespace dualflux::testing {
namespace {

/// A faulted mesh twice: whole on every rank, and shared between the ranks.
struct FaultedPair {
  using Shared = dealii::parallel::shared::Triangulation<3>;

  explicit FaultedPair(const MeshData &data, bool has_artificial_cells = true)
      : shared(MPI_COMM_WORLD, Triangulation<3>::none, has_artificial_cells,
               Shared::partition_zorder),
        tearing(fill_connected_box<3>(data, serial, Tear::contrasts)) {
    fill_connected_box<3>(data, shared);
  }

  Triangulation<3> serial;
  Shared shared;
  TornMesh<3>::AdditionalData tearing;
};

TEST(ParallelFaults, AgreeWithOneRank) {
  const MeshData data = random_faulted_box(
      3, 0.3, "MULTX\n18*0.1 18*1 /\nMULTY\n36*0.5 /\nNNC\n1 1 1 3 3 4 1e12 /\n/");
  FlowModel<3> model = flow_along_x<3>(rough_mobility<3>(10));
  model.density = 1;
  model.gravity[2] = -1;
  for (const unsigned int degree : {1U, 2U}) {
    FaultedPair meshes(data, degree == 1);
    for (Triangulation<3> *mesh :
         std::array<Triangulation<3> *, 2>{&meshes.serial, &meshes.shared}) {
      for (const auto &cell : mesh->active_cell_iterators())
        if (degree == 1 && cell->center().norm() < 0.6)
          cell->set_refine_flag();
      mesh->execute_coarsening_and_refinement();
    }
    const Method method = degree == 1 ? Method::conservative : Method::equilibrated;
    const SolvedTorn<3> expected(meshes.serial, degree, model, meshes.tearing,
                                 solved_by<3>(SolverType::direct, method));
    const double estimate = ConservativeVelocity<3>(expected.flow).error_estimate();
    for (const SolverType type : {SolverType::direct, SolverType::iterative}) {
      const SolvedTorn<3> found(meshes.shared, degree, model, meshes.tearing,
                                solved_by<3>(type, method));
      EXPECT_EQ(found.torn.n_seam_faces(), expected.torn.n_seam_faces());
      EXPECT_LT(found.flow.max_relative_imbalance(), balance_tolerance);
      expect_same_fields<3>(found.flow, expected.flow, 10 * iterated_tolerance);
      if (type == SolverType::direct) {
        EXPECT_NEAR(ConservativeVelocity<3>(found.flow).error_estimate() / estimate, 1, 0.05);
      }
    }
  }
}

TEST(ParallelFaults, RefineWithinTheLimit) {
  FaultedPair meshes(random_faulted_box(0, 0));
  const FlowModel<3> model = flow_along_x<3>(rough_mobility<3>(3));
  meshes.tearing.tear = Tear::none;
  AdaptivitySettings<3> settings;
  settings.max_unknowns = 900;
  const AdaptiveResult<3> result = solve_adaptively<3>(
      meshes.shared,
      [&] {
        const TornMesh<3> torn(meshes.shared, model.mobility, meshes.tearing);
        return std::make_unique<DarcyProblem<3>>(torn.get_triangulation(), 1, model);
      },
      settings);
  EXPECT_GT(result.cycle, 0U);
  EXPECT_LE(result.problem->dual_mesh().get_dof_handler().n_dofs(), 900U);
  EXPECT_LT(result.solution.max_relative_imbalance(), balance_tolerance);
}

TEST(ParallelUpscaling, AgreesWithOneRank) {
  FaultedPair meshes(box_data<3>({3}));
  UpscalingSettings<3> settings;
  settings.degree = 1;
  settings.with_bounds = true;
  for (const UpscalingSides sides : {UpscalingSides::closed, UpscalingSides::periodic}) {
    settings.sides = sides;
    const auto expected = upscale<3>(meshes.serial, wild_mobility<3>(100, 3), settings);
    const auto found = upscale<3>(meshes.shared, wild_mobility<3>(100, 3), settings);
    EXPECT_EQ(found.obstacle_to_bounds, "");
    EXPECT_LT((found.tensor - expected.tensor).norm(), 1e-8);
    EXPECT_LT((found.lower.value() - expected.lower.value()).norm(), 1e-6);
    EXPECT_LT((found.upper.value() - expected.upper.value()).norm(), 1e-6);
  }
  MeshPair<3> forest({2});
  expect_refusal("parallel::shared", [&] { upscale<3>(forest.distributed, {}, settings); });
}

} // namespace
} // namespace dualflux::testing
