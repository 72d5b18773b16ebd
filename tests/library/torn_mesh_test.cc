#include "torn.h"

#include <dualflux/transport/transport.h>

namespace dualflux::testing {
namespace {

TEST(TornMesh, TearsOnlyAboveTheContrastInSomeDirection) {
  const auto mesh = unit_box<2>({4});
  const auto n_seams = [&](const SymmetricTensor<2, 2> &right) {
    const auto mobility = Mobility<2>::of_position([right](const Point<2> &x) {
      return x[0] < 0.5 ? dealii::unit_symmetric_tensor<2>() : right;
    });
    return TornMesh<2>(mesh, mobility).n_seam_faces();
  };
  EXPECT_EQ(n_seams(SymmetricTensor<2, 2>({4, 0.25, 0})), 0U);
  // Identical cells stay joined, so only the interface is a seam.
  EXPECT_EQ(n_seams(SymmetricTensor<2, 2>({1, 4.1, 0})), 4U);
  // Along a diagonal this is 0.2, although the diagonal entries are 1.
  EXPECT_EQ(n_seams(SymmetricTensor<2, 2>({1, 1, 0.8})), 4U);
}

template <int dim>
void check_torn_volumes(Cells cells) {
  auto mesh = unit_box<dim>({2, cells, 0.1});
  if (cells == Cells::cubes)
    refine_randomly<dim>(mesh, 2);
  const auto mobility = wild_mobility<dim>(100, 1);
  typename TornMesh<dim>::AdditionalData tearing;
  tearing.resistance = [](const CellIterator<dim> &cell, unsigned int face) {
    return cell->active_cell_index() % 4 == 0 && face == 1 ? sealed : 0.;
  };
  const TornMesh<dim> torn(mesh, mobility, tearing);
  const DarcyProblem<dim> problem(torn.get_triangulation(), 1, flow_along_x<dim>(mobility));
  double measure = 0;
  for (const auto &volume : problem.dual_mesh().volume_iterators()) {
    measure += volume->measure();
    Tensor<1, dim> closure;
    for (unsigned int f = 0; f < volume->n_faces(); ++f) {
      closure += volume->face_sign(f) * volume->face(f).area_vector();
      EXPECT_TRUE(std::isfinite(volume->face(f).center().norm()));
    }
    EXPECT_LT(closure.norm(), 1e-13);
  }
  EXPECT_NEAR(measure, 1, 1e-13);
}

TEST(TornMesh, VolumesFillTheDomainAndAreClosed) {
  for (const Cells cells : {Cells::cubes, Cells::simplices}) {
    check_torn_volumes<2>(cells);
    check_torn_volumes<3>(cells);
  }
}

TEST(TornMesh, CallablesGetTheOriginalCellsAndTheProblemKeepsItAlive) {
  auto mesh = unit_box<2>({2});
  mesh.refine_global(1);
  const auto of_parent = [&](const CellIterator<2> &cell) {
    EXPECT_EQ(&cell->get_triangulation(), &mesh);
    return cell->parent()->index() % 2 == 0 ? 1. : 0.1;
  };
  const FlowModel<2> model = flow_along_x<2>(Mobility<2>::of_cell(of_parent));
  DarcyProblem<2> problem(TornMesh<2>(mesh, model.mobility).get_triangulation(), 2, model);
  const FlowSolution<2> flow = problem.solve();
  EXPECT_NEAR(flow.boundary_outflow(1), 1 / 5.5, exact_tolerance);
  TransportModel<2> tracer;
  tracer.porosity = [&](const CellIterator<2> &cell, const Point<2> &) { return of_parent(cell); };
  tracer.initial_value = 1;
  EXPECT_NEAR(Transport<2>(flow, tracer).totals().stored, 0.55, exact_tolerance);

  DarcyProblem<2>::AdditionalData regions;
  regions.control_volumes.cell_label = [&](const CellIterator<2> &cell) {
    return of_parent(cell) > 0.5 && cell->center()[0] > 0.25 ? 0 : -1;
  };
  const SolvedTorn<2> regional(mesh, 2, model, {}, regions);
  EXPECT_EQ(regional.problem.dual_mesh().n_multipliers(), 1U);
  EXPECT_NEAR(regional.flow.boundary_outflow(1), 1 / 5.5, exact_tolerance);
}

TEST(TornMesh, RefusesMisuse) {
  auto mesh = unit_box<2>({4});
  const FlowModel<2> model = checkerboard_flow(100);
  const TornMesh<2> torn(mesh, model.mobility);
  expect_refusal("contrast", [&] {
    TornMesh<2>(mesh, model.mobility, {Tear::contrasts, 0.5, {}});
  });
  expect_refusal("resistance of the face", [&] { TornMesh<2>(mesh, 1., wall_across_x<2>(-1)); });
  expect_refusal("torn already", [&] { TornMesh<2>(torn.get_triangulation(), model.mobility); });
  expect_refusal("original_cell()", [&] { torn.original_cell(mesh.begin_active()); });
  Triangulation<2> copy;
  copy.copy_triangulation(torn.get_triangulation());
  expect_refusal("does not know its seams", [&] { DarcyProblem<2>(copy, 2, model); });
  DarcyProblem<2> problem(torn.get_triangulation(), 2, model);
  mesh.refine_global(1);
  expect_refusal("changed after it was torn", [&] { problem.solve(); });
}

/// A channel one cell wide holds 1/7 of the box, and the flow passes it at unit speed.
TEST(TornTransport, AThinChannelBreaksThroughOnTime) {
  for (const Cells cells : {Cells::cubes, Cells::simplices}) {
    const auto mesh = unit_box<2>({7, cells}, {50, 7});
    const FlowModel<2> model = flow_along_x<2>(Mobility<2>::of_position(
        [](const Point<2> &x) { return std::abs(x[1] - 0.5) < 0.5 / 7 ? 1. : 1e-8; }));
    Transport<2> transport(SolvedTorn<2>(mesh, 2, model).flow, {});
    transport.advance_to(0.85);
    EXPECT_LT(transport.outlet_fraction(), 0.02);
    transport.advance_to(0.97);
    EXPECT_LT(transport.outlet_fraction(), 0.5);
    transport.advance_to(1.03);
    EXPECT_GT(transport.outlet_fraction(), 0.5);
    transport.advance_to(1.3);
    EXPECT_NEAR(transport.totals().stored * 7, 1, 1e-3);
  }
}

TEST(TornTransport, NothingCrossesASeal) {
  const auto mesh = unit_box<2>({8, Cells::cubes});
  FlowModel<2> model;
  model.pressures = {{2, 1.}, {3, 0.}};
  model.mobility =
      Mobility<2>::of_position([](const Point<2> &x) { return x[0] < 0.5 ? 1. : 1e-30; });
  const SolvedTorn<2> solved(mesh, 2, model, wall_across_x<2>(sealed));
  Transport<2> transport(solved.flow, {});
  transport.advance_to(3);
  for (const auto &volume : solved.problem.dual_mesh().volume_iterators())
    EXPECT_NEAR(transport.values()[volume->index()], volume->center()[0] < 0.5 ? 1 : 0, 1e-4);
}

TEST(TornTransport, TwoPhasesKeepTheirBoundsAndMassThroughBridgesAndBarriers) {
  auto mesh = unit_box<2>({6, Cells::cubes});
  refine_near_origin<2>(mesh, 0.4);
  FlowModel<2> model = flow_along_x<2>(wild_mobility<2>(1e3, 3));
  model.density = 1;
  model.gravity[1] = -1;
  TransportModel<2> flood;
  flood.fluids = TwoPhaseFluids{5, 0.7, 2, 2, 0, 0, {}};
  const TornMesh<2> torn(mesh, model.mobility, wall_across_x<2>(10, 0.5, Tear::contrasts));
  const DarcyProblem<2> problem(torn.get_triangulation(), 2, model);
  Transport<2> transport(problem, flood);
  transport.advance_to(10);
  const TransportTotals totals = transport.totals();
  EXPECT_GT(totals.stored, 0.05);
  EXPECT_GT(totals.minimum, -1e-12);
  EXPECT_LT(totals.maximum, 1 + 1e-12);
  EXPECT_LT(totals.balance_error(), 1e-12);
}

} // namespace
} // namespace dualflux::testing
