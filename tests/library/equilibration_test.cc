#include "parts.h"
#include "torn.h"

#include <dualflux/flow/adaptivity.h>
#include <dualflux/transport/transport.h>

#include <deal.II/base/quadrature_lib.h>

namespace dualflux::testing {
namespace {

template <int dim>
auto equilibrated_by(SolverType type = SolverType::direct) {
  return solved_by<dim>(type, Method::equilibrated);
}

/// The root mean square error of the normal velocity on the dual faces of n x n squares.
double face_flux_error(unsigned int n, unsigned int degree, Method method) {
  const auto mesh = unit_box<2>({n});
  const KnownFlow<2> known = smooth_flow<2>();
  const Solved<2> solved(mesh, degree, known.model, solved_by<2>(SolverType::direct, method));
  const dealii::QGauss<1> gauss(6);
  double squares = 0;
  double length = 0;
  for (const auto &face : solved.problem.dual_mesh().face_iterators())
    if (!face->at_boundary()) {
      double exact = 0;
      for (unsigned int q = 0; q < gauss.size(); ++q)
        exact -= gauss.weight(q) *
                 (face->area_vector() *
                  known.gradient(face->center() + (gauss.point(q)[0] - 0.5) *
                                                      cross_product_2d(face->area_vector())));
      squares += std::pow(solved.flow.flux(face) - exact, 2) / face->measure();
      length += face->measure();
    }
  return std::sqrt(squares / length);
}

TEST(Equilibration, FaceFluxesHaveOrderRPlusOne) {
  for (unsigned int degree = 1; degree <= 3; ++degree)
    EXPECT_GT(std::log2(face_flux_error(16, degree, Method::equilibrated) /
                        face_flux_error(32, degree, Method::equilibrated)),
              degree + 0.9)
        << "degree " << degree;
  EXPECT_LT(100 * face_flux_error(32, 2, Method::equilibrated),
            face_flux_error(32, 2, Method::conservative));
}

/// Where the elements hold the solution, the fluxes of its gradient are the true ones.
template <int dim>
void check_equilibrated_polynomial(const Triangulation<dim> &mesh, unsigned int degree, Tear tear) {
  const FlowModel<dim> model = polynomial_flow<dim>(degree).model;
  const SolvedTorn<dim> exact(mesh, degree, model, {tear, 4, {}},
                              solved_by<dim>(SolverType::direct, Method::galerkin));
  const SolvedTorn<dim> found(mesh, degree, model, {tear, 4, {}}, equilibrated_by<dim>());
  double largest = 0;
  for (const auto &face : found.problem.dual_mesh().face_iterators())
    largest = std::max(largest, std::abs(found.flow.flux(face) - exact.flow.flux(face)));
  EXPECT_LT(largest, exact_tolerance);
}

TEST(Equilibration, LeavesExactFluxesAlone) {
  for (const Tear tear : {Tear::none, Tear::all})
    for (const Cells cells : {Cells::cubes, Cells::simplices, Cells::unstructured_cubes}) {
      auto square = unit_box<2>({3, cells, 0.15});
      if (cells != Cells::simplices)
        refine_randomly(square, 4);
      check_equilibrated_polynomial(square, cells == Cells::simplices ? 2 : 3, tear);
      check_equilibrated_polynomial(unit_box<3>({2, cells, cells == Cells::simplices ? 0.1 : 0}),
                                    cells == Cells::unstructured_cubes ? 1 : 2, tear);
    }
}

/// Without hanging nodes, the cells alone balance the volumes, and the rates are the reactions.
template <int dim>
void check_equilibrated_rates(unsigned int seed, Cells cells) {
  SCOPED_TRACE(::testing::Message() << "seed " << seed << " in " << dim << "D");
  std::mt19937 random(seed);
  const auto mesh = unit_box<dim>({dim == 2 ? 6 : 2, cells, 0.1, seed});
  FlowModel<dim> model = flow_along_x<dim>(wild_mobility<dim>(1e3, 30));
  model.source = [](const Point<dim> &x) { return 0.1 * std::sin(7 * x[0] + 3 * x[1]); };
  model.outflows = {{2, [](const Point<dim> &x) { return 0.1 * x[0] * x[0]; }}};
  Point<dim> center;
  for (unsigned int d = 0; d < dim; ++d)
    center[d] = 0.5;
  model.wells = {{"point", center + 0.4 * random_vector<dim>(random), 0.1},
                 {"segment", center + 0.4 * random_vector<dim>(random), -0.2,
                  center + 0.4 * random_vector<dim>(random)}};
  model.density = 1;
  model.gravity = random_vector<dim>(random);
  const SolvedTorn<dim> solved(mesh, 1 + seed / 2 % 2, model,
                               {seed % 2 == 0 ? Tear::none : Tear::contrasts, 4, {}},
                               equilibrated_by<dim>());
  EXPECT_LT(solved.flow.max_relative_imbalance(), balance_tolerance);
  for (const unsigned int id : {0, 1})
    EXPECT_NEAR(solved.flow.boundary_outflow(id), solved.flow.boundary_reaction(id),
                1e-10 * solved.flow.throughput());
}

TEST(Equilibration, RatesAreTheReactionsWithAllKindsOfLoads) {
  for (unsigned int seed = 0; seed < 4; ++seed)
    for (const Cells cells : {Cells::cubes, Cells::simplices}) {
      check_equilibrated_rates<2>(seed, cells);
      check_equilibrated_rates<3>(seed, cells);
    }
}

TEST(Equilibration, BalancesAtAnyToleranceInAnyUnitsAndKeepsGalerkinsPressure) {
  auto mesh = unit_box<2>({10, Cells::cubes, 0.1});
  refine_randomly(mesh, 5);
  for (const double unit : {1., 1e-17})
    for (const bool is_closed : {false, true}) {
      FlowModel<2> model = flow_along_x<2>(rough_mobility<2>(1e6, unit));
      model.wells = {{"in", {0.2, 0.3}, unit}, {"out", {0.8, 0.6}, -unit}};
      if (is_closed)
        model.pressures.clear();
      auto options = equilibrated_by<2>(SolverType::iterative);
      options.iteration.tolerance = 1e-3;
      const Solved<2> loose(mesh, 2, model, options);
      EXPECT_LT(loose.flow.max_relative_imbalance(), balance_tolerance);
      const Solved<2> direct(mesh, 2, model, equilibrated_by<2>());
      const Solved<2> galerkin(mesh, 2, model, solved_by<2>(SolverType::direct, Method::galerkin));
      EXPECT_LT(direct.flow.max_relative_imbalance(), balance_tolerance);
      EXPECT_EQ(largest_difference(direct.flow.pressure(), galerkin.flow.pressure()), 0);
    }
}

TEST(Equilibration, AWellOnAFaceSendsNothingThroughTheShaleBesideIt) {
  const auto mesh = unit_box<2>({4});
  for (const double side : {-1., 1.}) {
    FlowModel<2> model = flow_along_x<2>(Mobility<2>::of_cell([side](const CellIterator<2> &cell) {
      return side * (cell->center()[1] - 0.5) > 0 ? 1e-9 : 1.;
    }));
    model.wells = {{"on the face", {0.33, 0.5}, 1}};
    const Solved<2> solved(mesh, 2, model, equilibrated_by<2>());
    for (const auto &face : solved.problem.dual_mesh().face_iterators())
      if (side * (face->center()[1] - 0.5) > 0.1) {
        EXPECT_LT(std::abs(solved.flow.flux(face)), 1e-7);
      }
  }
}

TEST(Equilibration, WorksWithPeriodicity) {
  const auto mesh = unit_box<2>({6});
  PressureSpace<2> space(mesh, 2);
  space.make_periodic_in_x();
  FlowModel<2> model;
  model.density = 1;
  model.gravity = Point<2>(1, 0);
  model.source = [](const Point<2> &x) { return std::sin(2 * pi * x[0] + 1); };
  const Solved<2> solved(space.mapping, space.dof_handler, space.constraints, model,
                         equilibrated_by<2>());
  EXPECT_LT(solved.flow.max_relative_imbalance(), balance_tolerance);
  for (const auto &face : solved.problem.dual_mesh().face_iterators())
    if (!face->at_boundary() && std::abs(face->area_vector()[0]) > 1e-9) {
      EXPECT_NEAR(solved.flow.flux(face) / face->area_vector()[0],
                  1 - std::cos(2 * pi * face->center()[0] + 1) / (2 * pi), 1e-4);
    }

  model.source = 0.;
  model.mobility = Mobility<2>::of_position([](const Point<2> &x) { return 1 + x[1]; });
  const Solved<2> sheared(space.mapping, space.dof_handler, space.constraints, model,
                          equilibrated_by<2>());
  for (const auto &face : sheared.problem.dual_mesh().face_iterators())
    if (!face->at_boundary()) {
      EXPECT_NEAR(sheared.flow.flux(face), (1 + face->center()[1]) * face->area_vector()[0],
                  exact_tolerance);
    }
}

TEST(Equilibration, BoundsHoldAndTwoPhasesKeepTheirMass) {
  const auto mesh = unit_box<2>({8});
  for (const Tear tear : {Tear::none, Tear::contrasts}) {
    FlowModel<2> model = checkerboard_flow(100);
    const SolvedTorn<2> solved(mesh, 2, model, {tear, 4, {}}, equilibrated_by<2>());
    for (const auto &velocity :
         {ConservativeVelocity<2>(solved.flow), sharpest_velocity(solved.problem, solved.flow)}) {
      EXPECT_LT(velocity.rate_bounds().value().lower, 10);
      EXPECT_GT(velocity.rate_bounds().value().upper, 10);
    }
    model.density = 1;
    model.gravity = Point<2>(0, -1);
    TransportModel<2> flood;
    flood.fluids = TwoPhaseFluids{5, 0.8, 2, 2, 0, 0, {}};
    const DarcyProblem<2> problem(solved.torn.get_triangulation(), 2, model, equilibrated_by<2>());
    Transport<2> transport(problem, flood);
    transport.advance_to(0.1);
    EXPECT_LT(transport.totals().balance_error(), 1e-10);
    EXPECT_GT(transport.totals().minimum, -1e-10);
    EXPECT_LT(transport.totals().maximum, 1 + 1e-10);
    EXPECT_NEAR(transport.flow().boundary_outflow(1) / transport.flow().boundary_reaction(1), 1,
                1e-9);
  }
}

TEST(Equilibration, RefusesChosenVolumes) {
  const auto mesh = unit_box<2>({4});
  auto options = equilibrated_by<2>();
  options.control_volumes.vertex_label = [](const Point<2> &x) { return x[0] == 0.5 ? 0 : -1; };
  expect_refusal("chosen", [&] { Solved<2>(mesh, 2, flow_along_x<2>(), options); });
}

} // namespace
} // namespace dualflux::testing
