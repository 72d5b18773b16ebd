#include "parts.h"
#include "torn.h"

namespace dualflux::testing {
namespace {

constexpr std::array<Method, 3> all_methods = {Method::conservative, Method::galerkin,
                                               Method::equilibrated};

TEST(Reaction, HasTwiceTheOrderOfTheGradient) {
  const FlowModel<2> model = flow_along_x<2>(
      Mobility<2>::of_position([](const Point<2> &x) { return std::exp(2 * x[0]) * (1 + x[1]); }));
  const double rate = 3 / (1 - std::exp(-2.));
  for (const Method method : all_methods)
    for (unsigned int degree = 1; degree <= 3; ++degree) {
      const auto error_on = [&](unsigned int n) {
        const auto mesh = unit_box<2>({n});
        const Solved<2> solved(mesh, degree, model, solved_by<2>(SolverType::direct, method));
        EXPECT_NEAR(solved.flow.boundary_reaction(0), -solved.flow.boundary_reaction(1), 1e-12);
        return std::abs(solved.flow.boundary_reaction(1) - rate);
      };
      EXPECT_GT(std::log2(error_on(4) / error_on(8)), 2 * degree - 0.1) << "degree " << degree;
    }
}

/// The pressure is given on all sides, so that unknowns at their corners must be split.
template <int dim>
void check_polynomial_reactions(const Triangulation<dim> &mesh, unsigned int degree) {
  const KnownFlow<dim> known = polynomial_flow<dim>(degree);
  FlowModel<dim> all_given = known.model;
  all_given.outflows.clear();
  for (unsigned int id = 2; id < 2 * dim; ++id)
    all_given.pressures.push_back({id, known.pressure});
  const Solved<dim> partly(mesh, degree, known.model);
  for (const Method method : all_methods) {
    const Solved<dim> solved(mesh, degree, all_given, solved_by<dim>(SolverType::direct, method));
    for (unsigned int id = 0; id < 2 * dim; ++id) {
      EXPECT_NEAR(solved.flow.boundary_reaction(id), partly.flow.boundary_outflow(id),
                  exact_tolerance);
      EXPECT_NEAR(partly.flow.boundary_reaction(id), partly.flow.boundary_outflow(id),
                  exact_tolerance);
    }
  }
}

TEST(Reaction, IsExactForPolynomialsOnEachSide) {
  auto square = unit_box<2>({3, Cells::cubes, 0.15});
  refine_randomly(square, 1);
  check_polynomial_reactions(square, 2);
  auto cube = unit_box<3>({2});
  refine_randomly(cube, 2);
  check_polynomial_reactions(cube, 2);
  check_polynomial_reactions(unit_box<3>({2, Cells::simplices, 0.1}), 2);
}

TEST(Reaction, IsTheEnergyOverTheDropAndAddsUpToTheSources) {
  auto mesh = unit_box<2>({5, Cells::cubes, 0.15});
  refine_randomly(mesh, 3);
  for (const Method method : all_methods)
    for (const Tear tear : {Tear::none, Tear::contrasts}) {
      FlowModel<2> model = flow_along_x<2>(wild_mobility<2>(100, 1000));
      const auto options = solved_by<2>(SolverType::direct, method);
      const SolvedTorn<2> plain(mesh, 2, model, {tear, 4, {}}, options);
      EXPECT_NEAR(plain.flow.boundary_reaction(1) / (2 * plain.flow.energy()), 1, 1e-8);
      model.source = 2.;
      model.wells = {{"near a side", {0.03, 0.41}, -0.5}};
      model.outflows = {{2, 0.25}};
      model.density = 1;
      model.gravity = Point<2>(0.3, -1);
      const SolvedTorn<2> loaded(mesh, 2, model, {tear, 4, {}}, options);
      EXPECT_NEAR(loaded.flow.boundary_reaction(2), 0.25, 1e-13);
      EXPECT_NEAR(loaded.flow.boundary_reaction(0) + loaded.flow.boundary_reaction(1), 1.25, 1e-8);
    }
}

TEST(Reaction, KeepsItsDigitsBehindATightBarrierAtDepth) {
  const auto mesh = unit_box<2>({20}, {20, 4, 0});
  FlowModel<2> model;
  model.mobility = Mobility<2>::of_cell([](const CellIterator<2> &cell) {
    return std::abs(cell->center()[0] - 0.5) < 0.05 ? 1e-17 : 1e-7;
  });
  model.pressures = {{0, 3e7 + 10}, {1, 3e7}};
  for (const Method method : all_methods)
    for (const SolverType type : {SolverType::direct, SolverType::iterative}) {
      const Solved<2> solved(mesh, 2, model, solved_by<2>(type, method));
      EXPECT_NEAR(solved.flow.boundary_reaction(1) / 1e-15, 1, 1e-4);
      EXPECT_NEAR(solved.flow.boundary_outflow(1) / 1e-15, 1, 1e-4);
    }
}

TEST(Reaction, ComesFromTheCallersOwnVectorToo) {
  const auto mesh = unit_box<2>({8});
  const FlowModel<2> model = flow_along_x<2>(
      Mobility<2>::of_position([](const Point<2> &x) { return std::exp(2 * x[0]); }));
  const PressureSpace<2> space(mesh, 2, model.pressures);
  SerialSystem<2> system(space, model);
  system.add_own_stiffness(space, model);
  const FlowSolution<2> flow = system.solve(SolverType::direct);
  EXPECT_NEAR(flow.boundary_reaction(1), 2 / (1 - std::exp(-2.)), 1e-4);
  expect_refusal("boundary id 5", [&] { flow.boundary_reaction(5); });
}

} // namespace
} // namespace dualflux::testing
