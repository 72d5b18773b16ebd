#include "checks.h"

#include <dualflux/flow/adaptivity.h>

namespace dualflux::testing {
namespace {

template <int dim>
void check_bound(const Triangulation<dim> &mesh, unsigned int degree, std::mt19937 &random) {
  const double scale = std::pow(10., random_between(-12, 3, random));
  const KnownFlow<dim> known = smooth_flow<dim>(scale * random_tensor<dim>(random));
  const Solved<dim> solved(mesh, degree, known.model, solved_by<dim>(SolverType::direct));
  const ConservativeVelocity<dim> velocity(solved.flow);
  ASSERT_TRUE(velocity.error_bound().has_value()) << velocity.obstacle_to_bound();
  const double ratio =
      velocity.error_bound().value() / solved.flow.errors(known.pressure, known.gradient).energy;
  EXPECT_GE(ratio, 1.);
  // Fine squares give up to 1.26; anisotropy and the source term add to it on these coarse meshes.
  EXPECT_LT(ratio, 2.);
  EXPECT_NEAR(velocity.indicators().l2_norm() / velocity.error_estimate(), 1, 1e-12);
}

TEST(ErrorBound, IsNeverBelowTheErrorAndStaysSharpIn2D) {
  const std::array<Cells, 3> kinds = {Cells::cubes, Cells::simplices, Cells::unstructured_cubes};
  for (unsigned int seed = 0; seed < 24; ++seed) {
    SCOPED_TRACE(::testing::Message() << "seed " << seed);
    std::mt19937 random(seed);
    const Cells cells = kinds[seed % 3];
    auto mesh = unit_box<2>({cells == Cells::unstructured_cubes ? 3U : 5U, cells,
                             random_between(0, 0.15, random), seed});
    if (cells != Cells::simplices && seed >= 12)
      refine_randomly(mesh, seed);
    check_bound(mesh, 1 + seed / 3 % (cells == Cells::cubes ? 4 : 2), random);
  }
}

TEST(ErrorBound, IsNeverBelowTheErrorAndStaysSharpIn3D) {
  std::mt19937 random(1);
  check_bound(unit_box<3>({3, Cells::cubes, 0.15}), 1, random);
  check_bound(unit_box<3>({3, Cells::simplices, 0.15}), 1, random);
  auto mesh = unit_box<3>({4});
  refine_near_origin(mesh, 0.45);
  check_bound(mesh, 1, random);
  check_bound(mesh, 2, random);
}

TEST(ErrorBound, IsWithheldWhereItIsNotGuaranteed) {
  const auto mesh = unit_box<2>({4});
  const auto expect_obstacle = [&mesh](const std::string &words, const FlowModel<2> &model,
                                       Method method = Method::conservative) {
    const Solved<2> solved(mesh, 2, model, solved_by<2>(SolverType::direct, method));
    const ConservativeVelocity<2> velocity(solved.flow);
    EXPECT_FALSE(velocity.error_bound().has_value());
    EXPECT_FALSE(velocity.rate_bounds().has_value());
    EXPECT_GT(velocity.error_estimate(), 0.);
    EXPECT_NE(velocity.obstacle_to_bound().find(words), std::string::npos)
        << velocity.obstacle_to_bound();
  };
  const ScalarField<2> wavy = [](const Point<2> &x) { return std::sin(9 * (x[0] + x[1])); };
  FlowModel<2> model = flow_along_x<2>();
  model.wells = {{"injector", Point<2>(0.4, 0.4), 1.}};
  expect_obstacle("well", model);
  model = flow_along_x<2>();
  model.pressures[0].value = wavy;
  expect_obstacle("boundary pressure", model);
  model = flow_along_x<2>();
  model.outflows = {{2, wavy}};
  expect_obstacle("boundary outflow", model);
  model = flow_along_x<2>();
  model.source = [](const Point<2> &x) { return x[0] < 0.3 ? 1. : 0.; };
  expect_obstacle("source", model);
  expect_obstacle("balance", checkerboard_flow(10), Method::galerkin);
}

TEST(RateBounds, EncloseTheCheckerboardRateAndNarrow) {
  for (const Cells cells : {Cells::cubes, Cells::simplices})
    for (const double contrast : {4., 100., 1e4}) {
      RateBounds previous = {0, contrast};
      for (const unsigned int n : {4U, 8U}) {
        const auto mesh = unit_box<2>({n, cells});
        const Solved<2> solved(mesh, 2, checkerboard_flow(contrast));
        const ConservativeVelocity<2> velocity(solved.flow);
        const RateBounds bounds = velocity.rate_bounds().value();
        EXPECT_LT(bounds.lower, std::sqrt(contrast));
        EXPECT_GT(bounds.upper, std::sqrt(contrast));
        EXPECT_LT(bounds.upper - bounds.lower, previous.upper - previous.lower);
        EXPECT_LT(velocity.largest_error_position().distance(Point<2>(0.5, 0.5)), 1.5 / n);
        previous = bounds;
      }
    }
}

TEST(RateBounds, MeetForUniformFlow) {
  const auto mesh = unit_box<2>({3, Cells::cubes, 0.15});
  FlowModel<2> model;
  model.mobility = 3.;
  model.pressures = {{0, 5.}, {1, 7.}};
  const Solved<2> solved(mesh, 2, model);
  const RateBounds bounds = ConservativeVelocity<2>(solved.flow).rate_bounds().value();
  EXPECT_NEAR(bounds.lower, 6, exact_tolerance);
  EXPECT_NEAR(bounds.upper, 6, exact_tolerance);

  model.source = 1.;
  const Solved<2> with_source(mesh, 2, model);
  EXPECT_FALSE(ConservativeVelocity<2>(with_source.flow).rate_bounds().has_value());
}

TEST(ContactFlow, IsFoundAtTheCentreOfACheckerboard) {
  const auto mesh = unit_box<2>({8});
  const Solved<2> solved(mesh, 2, checkerboard_flow(1e4));
  const ContactFlow<2> contact = solved.flow.contact_flow();
  EXPECT_GT(solved.flow.boundary_outflow(1), 10 * std::sqrt(1e4));
  EXPECT_TRUE(contact.is_significant);
  EXPECT_LT(contact.position.distance(Point<2>(0.5, 0.5)), 1e-12);
  EXPECT_GT(contact.share, 0.9);
}

TEST(ContactFlow, IsFoundAlongAnEdge) {
  const auto mesh = unit_box<3>({4});
  const auto mobility = Mobility<3>::of_cell([](const CellIterator<3> &cell) {
    return (cell->center()[0] < 0.5) == (cell->center()[1] < 0.5) ? 1e4 : 1.;
  });
  const ContactFlow<3> contact = Solved<3>(mesh, 1, flow_along_x<3>(mobility)).flow.contact_flow();
  EXPECT_TRUE(contact.is_significant);
  EXPECT_LT(std::hypot(contact.position[0] - 0.5, contact.position[1] - 0.5), 1e-12);
}

TEST(ContactFlow, IsNotRaisedByAChannelOrALowContrast) {
  const auto mesh = unit_box<2>({8});
  const auto bent_channel = Mobility<2>::of_cell([](const CellIterator<2> &cell) {
    const Point<2> x = cell->center();
    return std::abs(x[0] - 0.5) < 0.125 || (x[0] < 0.5 ? x[1] < 0.25 : x[1] > 0.75) ? 1e4 : 1.;
  });
  EXPECT_FALSE(
      Solved<2>(mesh, 2, flow_along_x<2>(bent_channel)).flow.contact_flow().is_significant);
  EXPECT_FALSE(Solved<2>(mesh, 2, checkerboard_flow(3)).flow.contact_flow().is_significant);
}

/// p = r^(2/3) sin(2θ/3) around the inner corner of the unit square without its upper right
/// quarter.
KnownFlow<2> reentrant_corner_flow() {
  const auto polar = [](const Point<2> &x) {
    const double angle = std::atan2(x[1] - 0.5, x[0] - 0.5);
    return std::pair(x.distance(Point<2>(0.5, 0.5)), angle < pi / 4 ? angle + 2 * pi : angle);
  };
  KnownFlow<2> known;
  known.pressure = [polar](const Point<2> &x) {
    const auto [r, angle] = polar(x);
    return std::cbrt(r * r) * std::sin((2 * angle - pi) / 3);
  };
  known.gradient = [polar](const Point<2> &x) -> Tensor<1, 2> {
    const auto [r, angle] = polar(x);
    const double phase = (2 * angle - pi) / 3 - angle;
    return 2 / (3 * std::cbrt(r)) * Point<2>(std::sin(phase), std::cos(phase));
  };
  for (unsigned int id = 0; id <= 4; ++id)
    known.model.pressures.push_back({id, known.pressure});
  return known;
}

TEST(Adaptivity, ErrorIsInverseToTheUnknownsOnAnLShape) {
  MeshData data = box_data<2>({2});
  remove_cells(data, {false, false, false, true});
  Triangulation<2> mesh;
  fill_unit_box(data, mesh);
  mesh.refine_global(1);

  const KnownFlow<2> known = reentrant_corner_flow();
  std::vector<double> unknowns;
  std::vector<double> errors;
  AdaptivitySettings<2> settings;
  settings.max_unknowns = 4000;
  settings.observe = [&](const AdaptiveResult<2> &result) {
    if (const auto n = result.problem->dual_mesh().get_dof_handler().n_dofs(); n >= 500) {
      unknowns.push_back(n);
      errors.push_back(result.solution.errors(known.pressure, known.gradient).energy);
    }
    EXPECT_LT(result.solution.max_relative_imbalance(), balance_tolerance);
    return true;
  };
  solve_adaptively<2>(
      mesh, [&] { return std::make_unique<DarcyProblem<2>>(mesh, 2, known.model); }, settings);
  ASSERT_GE(unknowns.size(), 3U);
  EXPECT_LE(unknowns.back(), 4000.);
  EXPECT_GT(unknowns.back(), 3000.);
  // Uniform refinement gives 1/3. While the corner still dominates, the order can exceed 1.
  const double order =
      std::log(errors.front() / errors.back()) / std::log(unknowns.back() / unknowns.front());
  EXPECT_GT(order, 0.9);
  EXPECT_LT(order, 1.5);
}

TEST(Adaptivity, RespectsEveryBudgetAndNarrowsTheRateBounds) {
  double previous_gap = 10;
  for (const unsigned int budget : {81U, 300U, 1000U}) {
    auto mesh = unit_box<2>({4});
    AdaptivitySettings<2> settings;
    settings.max_unknowns = budget;
    const auto result = solve_adaptively<2>(
        mesh, [&] { return std::make_unique<DarcyProblem<2>>(mesh, 2, checkerboard_flow(9)); },
        settings);
    EXPECT_LE(result.problem->dual_mesh().get_dof_handler().n_dofs(), budget);
    const RateBounds bounds = result.velocity.rate_bounds().value();
    EXPECT_LT(bounds.lower, 3.);
    EXPECT_GT(bounds.upper, 3.);
    EXPECT_LT(bounds.upper - bounds.lower, previous_gap);
    previous_gap = bounds.upper - bounds.lower;
  }
}

TEST(ErrorBound, IsWithheldIfTheMobilityJumpsInsideCells) {
  const auto mesh = unit_box<2>({4});
  for (const double jump : {0.5, 0.4}) {
    const auto mobility =
        Mobility<2>::of_position([jump](const Point<2> &x) { return x[0] < jump ? 1. : 50.; });
    // The solution outlives its problem here.
    const ConservativeVelocity<2> velocity(
        DarcyProblem<2>(mesh, 2, flow_along_x<2>(mobility)).solve());
    EXPECT_EQ(velocity.error_bound().has_value(), jump == 0.5);
  }
}

TEST(RateBounds, BlockingAContactRaisesTheLowerBound) {
  // A permeable layer, and apart from it two permeable blocks that touch at a corner.
  constexpr double contrast = 1e4;
  const auto mesh = unit_box<2>({8});
  const auto mobility = Mobility<2>::of_cell([=](const CellIterator<2> &cell) {
    const Point<2> x = cell->center();
    return x[1] > 0.75 || (x[1] < 0.5 && (x[0] < 0.5) == (x[1] < 0.25)) ? contrast : 1.;
  });
  DarcyProblem<2> problem(mesh, 2, flow_along_x<2>(mobility));
  const FlowSolution<2> flow = problem.solve();
  const double layer_alone = contrast / 4;
  EXPECT_LT(ConservativeVelocity<2>(flow).rate_bounds().value().lower, layer_alone / 2);
  const double lower = sharpest_velocity(problem, flow).rate_bounds().value().lower;
  EXPECT_GT(lower, 0.99 * layer_alone);
  // The contact conducts about the root of the contrast, and the rest far less.
  EXPECT_LT(lower, layer_alone + 2 * std::sqrt(contrast));
}

TEST(Adaptivity, StopsWhenExactOrWhenTold) {
  auto mesh = unit_box<2>({2});
  FlowModel<2> model = flow_along_x<2>();
  const auto make_problem = [&] { return std::make_unique<DarcyProblem<2>>(mesh, 2, model); };
  AdaptivitySettings<2> settings;
  settings.observe = [](const AdaptiveResult<2> &result) { return result.cycle < 2; };
  EXPECT_EQ(solve_adaptively<2>(mesh, make_problem, settings).cycle, 0U);
  EXPECT_EQ(mesh.n_active_cells(), 4U);
  model = checkerboard_flow(9);
  EXPECT_EQ(solve_adaptively<2>(mesh, make_problem, settings).cycle, 2U);
  EXPECT_GT(mesh.n_active_cells(), 4U);
}

} // namespace
} // namespace dualflux::testing
