// Leaky boundaries, boundaries inside the domain, and the thickness of an aquifer.

#include "bores.h"
#include "checks.h"
#include "torn.h"

#include <dualflux/fields/conservative_velocity.h>

namespace dualflux::testing {
namespace {

/// Every side leaks to the pressure that makes a polynomial the solution, so nothing is fixed.
template <int dim>
void check_leaky_box(Cells cells, unsigned int degree, SolverType solver, Method method) {
  KnownFlow<dim> known = polynomial_flow<dim>(degree);
  const auto mesh = unit_box<dim>({3, cells, cells == Cells::simplices ? 0.1 : 0});
  const auto mobility = known.model.mobility.value(mesh.begin_active(), {});
  known.model.pressures.clear();
  known.model.outflows.clear();
  for (unsigned int id = 0; id < 2 * dim; ++id) {
    const double leakance = std::pow(10., id - 2.);
    const ScalarField<dim> behind = [=](const Point<dim> &x) {
      return known.pressure(x) -
             (id % 2 == 0 ? 1. : -1.) * (mobility * known.gradient(x))[id / 2] / leakance;
    };
    known.model.leaks.push_back({id, behind, leakance});
  }
  const Solved<dim> solved(mesh, degree, known.model, solved_by<dim>(solver, method));
  EXPECT_LT(solved.flow.errors(known.pressure).l2,
            solver == SolverType::direct ? exact_tolerance : 10 * iterated_tolerance);
  if (method != Method::galerkin) {
    EXPECT_LT(solved.flow.max_relative_imbalance(), balance_tolerance);
    EXPECT_LT(budget_error(solved.flow.budget()), 10 * balance_tolerance);
  }
}

TEST(Leaks, ReproducePolynomialsWithoutAFixedPressure) {
  for (const Method method : {Method::conservative, Method::equilibrated, Method::galerkin})
    for (const SolverType solver : {SolverType::direct, SolverType::iterative}) {
      check_leaky_box<2>(Cells::cubes, 3, solver, method);
      check_leaky_box<2>(Cells::simplices, 2, solver, method);
      check_leaky_box<3>(Cells::cubes, 1, solver, method);
    }
}

TEST(Leaks, AreInSeriesWithTheRockInAnyUnits) {
  const auto mesh = unit_box<2>({4, Cells::cubes, 0.15});
  for (const double unit : {1., 1e-17})
    for (const double leakance : {1e-6, 4., 1e6}) {
      FlowModel<2> model;
      model.mobility = unit;
      model.pressures = {{0, 2e7}};
      model.leaks = {{1, 1e7, unit * leakance}};
      const SolvedTorn<2> solved(mesh, 2, model, torn_everywhere<2>());
      EXPECT_NEAR(solved.flow.boundary_outflow(1) * (1 + 1 / leakance) / (1e7 * unit), 1, 1e-7);
      EXPECT_LT(solved.flow.max_relative_imbalance(), balance_tolerance);
    }
}

TEST(Leaks, ANegativeLeakanceIsRefused) {
  const auto mesh = unit_box<2>({2});
  FlowModel<2> model;
  model.leaks = {{1, 0., -1.}};
  expect_refusal("leakance", [&] { Solved<2>(mesh, 1, model); });
}

template <int dim>
void check_river(Method method) {
  constexpr dealii::types::boundary_id river = 9;
  typename TornMesh<dim>::AdditionalData tearing;
  tearing.interior_boundary = [](const CellIterator<dim> &cell, unsigned int face) {
    return std::abs(cell->face(face)->center()[0] - 0.25) < 1e-9 ? std::optional(+river)
                                                                 : std::nullopt;
  };
  const auto mesh = unit_box<dim>({4});
  const auto options = solved_by<dim>(SolverType::direct, method);

  FlowModel<dim> model;
  model.pressures = {{0, 3.}, {1, 3.}, {river, 0.}};
  EXPECT_NEAR(SolvedTorn<dim>(mesh, 1, model, tearing, options).flow.boundary_outflow(river),
              3 / 0.25 + 3 / 0.75, 1e-9);

  // The two banks leak side by side, and the two halves of the aquifer feed them side by side.
  model.pressures.pop_back();
  model.leaks = {{river, 0., 2.}};
  EXPECT_NEAR(SolvedTorn<dim>(mesh, 2, model, tearing, options).flow.boundary_outflow(river),
              3 / (1 / 4. + 1 / (4 + 4 / 3.)), 1e-9);

  // It alone opens a domain that has only a source.
  model.pressures.clear();
  model.source = 1.;
  EXPECT_NEAR(SolvedTorn<dim>(mesh, 2, model, tearing, options).flow.boundary_outflow(river), 1,
              exact_tolerance);
}

TEST(Leaks, ARiverInsideTheDomainDrainsBothBanks) {
  check_river<2>(Method::conservative);
  check_river<2>(Method::equilibrated);
  check_river<3>(Method::conservative);
}

TEST(Thickness, AWedgeHasItsRateAndItsTravelTime) {
  const auto mesh = unit_box<2>({8});
  FlowModel<2> model = flow_along_x<2>();
  model.thickness = [](const Point<2> &x) { return 1 + x[0]; };
  const Solved<2> solved(mesh, 3, model);
  const double rate = 1 / std::log(2.);
  EXPECT_NEAR(solved.flow.boundary_outflow(1), rate, 1e-5);

  // The time is the pore volume over the rate.
  const auto lines =
      ConservativeVelocity<2>(solved.flow)
          .streamlines({{0, 0.4}}, [](const CellIterator<2> &, const Point<2> &) { return 0.2; });
  ASSERT_EQ(lines.size(), 1U);
  EXPECT_NEAR(lines[0].points.back()[0], 1, 1e-6);
  EXPECT_NEAR(lines[0].travel_times.back() / (0.2 * 1.5 / rate), 1, 1e-3);
}

} // namespace
} // namespace dualflux::testing
