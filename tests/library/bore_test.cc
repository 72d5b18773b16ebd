// Wells with a radius, against images and line sources.

#include "bores.h"
#include "checks.h"
#include "torn.h"

#include <dualflux/flow/transient.h>

namespace dualflux::testing {
namespace {

constexpr double bore_tolerance = 0.01;
constexpr std::array bore_methods = {Method::conservative, Method::equilibrated, Method::galerkin};

/// A rectangle that a random linear map turns into a parallelogram of anisotropic rock. The bore is
/// an ellipse in the rectangle, and acts like a circle of the mean of its half axes.
void check_random_bore(Cells cells, unsigned int degree, unsigned int seed) {
  SCOPED_TRACE("degree " + std::to_string(degree) + ", seed " + std::to_string(seed));
  std::mt19937 random(100 * degree + seed);
  const Point<2> size(1, random_between(0.5, 2, random));
  const Point<2> unit(random_between(0.02, 0.98, random), random_between(0.02, 0.98, random));
  const SymmetricTensor<2, 2> map = random_tensor<2>(random) * random_tensor<2>(random)[0][0];
  const double length = seed % 2 == 0 ? 1 : 1e3;
  const double mobility = seed % 2 == 0 ? 1 : 1e-17;
  const auto move = [&](const Point<2> &x) {
    return Point<2>(length * (map * schur_product(size, x)));
  };

  auto mesh =
      unit_box<2>({cells == Cells::unstructured_cubes ? 5U : 10U, cells, 0.05 * (seed % 4), seed});
  move_vertices<2>(mesh, move);
  if (seed % 3 == 1 && cells != Cells::simplices)
    refine_randomly(mesh, seed);

  FlowModel<2> model = drained_box<2>({held_at(1e7, bore_at(move(unit), 0, 1e-4 * length))});
  model.mobility =
      symmetrize(Tensor<2, 2>(map) * Tensor<2, 2>(map)) * (mobility / determinant(map));
  const bool has_closed_sides = seed % 4 == 3;
  model.pressures.resize(has_closed_sides ? 2 : 4);

  const auto options = solved_by<2>(seed % 5 == 0 ? SolverType::iterative : SolverType::direct,
                                    bore_methods[seed / 4 % 3]);
  const auto check = [&](const FlowSolution<2> &flow) {
    const double resistance = bore_pressure_in_rectangle(
        size, Point<2>(schur_product(size, unit)), 1e-4 * trace(invert(map)) / 2, has_closed_sides);
    EXPECT_NEAR(flow.well(0).rate * resistance / (1e7 * mobility), 1, bore_tolerance);
    if (options.method != Method::galerkin) {
      EXPECT_LT(flow.max_relative_imbalance(), balance_tolerance);
      EXPECT_LT(budget_error(flow.budget()), 10 * balance_tolerance);
    }
  };
  if (seed % 3 == 2)
    check(SolvedTorn<2>(mesh, degree, model, torn_everywhere<2>(), options).flow);
  else
    check(Solved<2>(mesh, degree, model, options).flow);
}

TEST(Bores, AtRandomInAnisotropicRockAgreeWithTheirImages) {
  for (unsigned int seed = 0; seed < 12; ++seed)
    for (const unsigned int degree : {1U, 2U}) {
      check_random_bore(Cells::cubes, degree + 2 * (seed % 6 == 0 ? 1 : 0), seed);
      check_random_bore(degree == 1 ? Cells::unstructured_cubes : Cells::simplices, degree, seed);
      check_random_bore(Cells::simplices, 1, seed + 12 * degree);
    }
}

TEST(Bores, BesideAGivenPressureAndAHangingNode) {
  auto mesh = unit_box<2>({8});
  refine_near_origin(mesh, 0.3);
  for (const double y : {0.2, 0.25, 0.3})
    for (const unsigned int degree : {1U, 2U}) {
      const Solved<2> solved(mesh, degree, drained_box<2>({bore_at<2>({0.04, y}, 1)}));
      EXPECT_NEAR(solved.flow.well(0).pressure.value() /
                      bore_pressure_in_rectangle({1, 1}, {0.04, y}, 1e-4, false),
                  1, bore_tolerance);
    }
}

TEST(Bores, OnAClosedSideTakeHalfOfTheWhole) {
  const auto mesh = unit_box<2>({10});
  FlowModel<2> model = drained_box<2>({bore_at<2>({0.43, 0}, 1)});
  model.pressures.resize(2);
  EXPECT_NEAR(Solved<2>(mesh, 2, model).flow.well(0).pressure.value() /
                  bore_pressure_in_rectangle({1, 2}, {0.43, 1}, 1e-4, true),
              2, bore_tolerance);
}

TEST(Bores, SkinAndThicknessActAsInThiemsFormula) {
  const auto mesh = unit_box<2>({7, Cells::cubes, 0.1});
  FlowModel<2> model = drained_box<2>({bore_at<2>({0.4, 0.6}, 3)});
  const double plain = Solved<2>(mesh, 1, model).flow.well(0).pressure.value();
  model.wells[0].skin = 2.;
  model.thickness = 5.;
  EXPECT_NEAR(Solved<2>(mesh, 1, model).flow.well(0).pressure.value(),
              (plain + 3 * 2 / (2 * pi)) / 5, exact_tolerance);
}

/// The boundary has the pressure of a line source without ends, which is constant on the bore. It
/// is closed where the bore leaves, by caps that no fluid would cross.
void check_slanted_bore(Cells cells, unsigned int degree, unsigned int seed) {
  SCOPED_TRACE("seed " + std::to_string(seed));
  std::mt19937 random(seed);
  const Point<3> foot(random_between(0.3, 0.7, random), random_between(0.3, 0.7, random), 0);
  const Tensor<1, 3> lean(
      {random_between(-0.2, 0.2, random), random_between(-0.2, 0.2, random), 0});
  // With this tensor, the flux of a pressure that is constant along the bore stays level.
  Tensor<2, 3> shear(dealii::unit_symmetric_tensor<3>());
  shear[0][2] = lean[0];
  shear[1][2] = lean[1];
  const auto way = [=](const Point<3> &x) {
    return std::hypot(x[0] - foot[0] - lean[0] * x[2], x[1] - foot[1] - lean[1] * x[2]);
  };

  FlowModel<3> model = drained_box<3>({bore_along(foot, foot + lean + Point<3>(0, 0, 1), 1)});
  model.mobility = symmetrize(shear * transpose(shear));
  for (BoundaryValue<3> &side : model.pressures)
    side.value = [=](const Point<3> &x) { return -std::log(way(x)) / (2 * pi); };
  const double radius = 1e-4 * (1 + std::sqrt(1 + lean.norm_square())) / 2;
  const auto mesh = unit_box<3>({5, cells, 0, seed}, {5, 5, 3});
  const Solved<3> solved(mesh, degree, model,
                         solved_by<3>(seed % 2 == 0 ? SolverType::direct : SolverType::iterative));
  EXPECT_NEAR(solved.flow.well(0).pressure.value() / (-std::log(radius) / (2 * pi)), 1,
              bore_tolerance);
  EXPECT_LT(solved.flow.max_relative_imbalance(), balance_tolerance);
}

TEST(Bores, SlantedThroughCubesAndTetrahedra) {
  for (unsigned int seed = 0; seed < 3; ++seed) {
    check_slanted_bore(Cells::cubes, seed == 2 ? 2 : 1, seed);
    check_slanted_bore(Cells::simplices, 1, seed);
  }
}

TEST(Bores, APathOfSegmentsIsOneBore) {
  const auto mesh = unit_box<3>({5});
  FlowModel<3> model = drained_box<3>({bore_along({0.3, 0.45, 0.9}, {0.7, 0.55, 0.1}, 1)});
  const double straight = Solved<3>(mesh, 1, model).flow.well(0).pressure.value();
  model.wells[0].end = Point<3>(0.4, 0.475, 0.7);
  model.wells[0].further_points = {{0.55, 0.5125, 0.4}, {0.7, 0.55, 0.1}};
  EXPECT_NEAR(Solved<3>(mesh, 1, model).flow.well(0).pressure.value() / straight, 1, 2e-3);
}

TEST(Bores, LayersTakeByTheirMobilityUnderAHydrostaticPressure) {
  const auto mesh = unit_box<3>({6}, {6, 6, 4});
  FlowModel<3> model = drained_box<3>({bore_along({0.45, 0.6, 1}, {0.45, 0.6, 0}, 2)});
  model.mobility = Mobility<3>::of_cell(
      [](const CellIterator<3> &cell) { return cell->center()[2] < 0.25 ? 37. : 1.; });
  model.density = 10;
  model.gravity[2] = -1;
  for (BoundaryValue<3> &side : model.pressures)
    side.value = [](const Point<3> &x) { return 10 * (1 - x[2]); };
  for (const Method method : bore_methods) {
    const SolvedTorn<3> solved(mesh, 1, model, {}, solved_by<3>(SolverType::direct, method));
    EXPECT_NEAR(solved.flow.well(0).pressure.value() /
                    bore_pressure_in_rectangle({1, 1}, {0.45, 0.6}, 1e-4, false),
                2. / 10, 2e-3);
  }
}

TEST(Bores, KeepTheirLimits) {
  const auto mesh = unit_box<2>({6});
  const double resistance = bore_pressure_in_rectangle({1, 1}, {0.4, 0.5}, 1e-4, false);
  const auto result = [&](double rate, double limit) {
    FlowModel<2> model = drained_box<2>({bore_at<2>({0.4, 0.5}, rate)});
    model.wells[0].pressure_limit = limit;
    return Solved<2>(mesh, 2, model).flow.well(0);
  };
  for (const double sign : {1., -1.}) {
    EXPECT_EQ(result(sign, 2 * sign * resistance).control, WellControl::rate);
    const WellResult limited = result(sign, sign * resistance / 2);
    EXPECT_EQ(limited.control, WellControl::pressure);
    EXPECT_NEAR(limited.rate, sign / 2, bore_tolerance / 2);
    expect_refusal("beyond its limit", [&] { result(sign, -sign); });
  }

  // In a run in time, a well that a strong neighbour takes past its limit stands still.
  FlowModel<2> model = drained_box<2>({bore_at<2>({0.4, 0.5}, 1), bore_at<2>({0.6, 0.5}, 100)});
  model.wells[0].pressure_limit = 2 * resistance;
  const DarcyProblem<2> problem(mesh, 2, model);
  const WellResult stopped = Transient<2>(problem, {}).flow().well(0);
  EXPECT_EQ(stopped.control, WellControl::stopped);
  EXPECT_NEAR(stopped.rate, 0, 1e-12);
}

TEST(Bores, LimitsAloneSetThePressureOfAClosedDomain) {
  const auto mesh = unit_box<2>({6});
  FlowModel<2> model;
  model.wells = {bore_at<2>({0.2, 0.2}, 1), bore_at<2>({0.8, 0.7}, -3)};
  model.wells[0].pressure_limit = 100;
  model.wells[1].pressure_limit = 20;
  for (const SolverType type : {SolverType::direct, SolverType::iterative}) {
    const Solved<2> solved(mesh, 1, model, solved_by<2>(type));
    EXPECT_EQ(solved.flow.well(0).control, WellControl::rate);
    EXPECT_NEAR(solved.flow.well(1).rate, -1, exact_tolerance);
    EXPECT_NEAR(solved.flow.well(1).pressure.value(), 20, exact_tolerance);
  }
  model.wells[1].pressure_limit.reset();
  expect_refusal("cannot be met", [&] { Solved<2>(mesh, 1, model); });
}

TEST(Bores, MistakesAreRefused) {
  const auto mesh = unit_box<2>({8});
  const auto refuses = [&](const char *words, const Well<2> &well) {
    expect_refusal(words, [&] { Solved<2>(mesh, 1, drained_box<2>({well})); });
  };
  refuses("outside the domain", bore_at<2>({1.5, 0.5}, 1));
  refuses("too wide", bore_at<2>({0.5, 0.5}, 1, 0.1));
  refuses("boundary of given pressure", bore_at<2>({0, 0.5}, 1));
  refuses("no radius", held_at(1., bore_at<2>({0.5, 0.5}, 1, 0)));
  Well<2> cased = bore_at<2>({0.5, 0.5}, 1);
  cased.skin = std::numeric_limits<double>::infinity();
  refuses("infinite all along", cased);
}

} // namespace
} // namespace dualflux::testing
