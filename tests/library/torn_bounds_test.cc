#include "torn.h"

#include <dualflux/flow/adaptivity.h>

namespace dualflux::testing {
namespace {

template <int dim>
void check_bound_with_seams(Cells cells, unsigned int degree, bool is_refined) {
  SCOPED_TRACE(::testing::Message() << dim << "D, kind " << static_cast<int>(cells) << ", degree "
                                    << degree << ", refined " << is_refined);
  // p = Π sin(π x_d) has boundary values that the elements represent.
  KnownFlow<dim> known;
  known.pressure = [](const Point<dim> &x) { return sine_product<dim>(x); };
  known.gradient = [](const Point<dim> &x) {
    Tensor<1, dim> gradient;
    for (unsigned int d = 0; d < dim; ++d)
      gradient[d] = sine_product<dim>(x, d);
    return gradient;
  };
  known.model.source = [](const Point<dim> &x) { return dim * pi * pi * sine_product<dim>(x); };
  for (unsigned int id = 0; id < 2 * dim; ++id)
    known.model.pressures.push_back({id, 0.});
  auto mesh = unit_box<dim>({dim == 2 ? 6 : 3, cells, 0.1});
  for (unsigned int level = 0; level < 4 - dim && is_refined; ++level)
    refine_randomly<dim>(mesh, level);
  // Every seventh cell is torn out, which leaves faces that have lost only some vertices.
  const TornMesh<dim> torn(mesh, Mobility<dim>::of_cell([](const CellIterator<dim> &cell) {
                             return cell->active_cell_index() % 7 == 0
                                        ? 100.
                                        : 1. + cell->active_cell_index() % 2;
                           }));
  const Solved<dim> solved(torn.get_triangulation(), degree, known.model);
  const ConservativeVelocity<dim> velocity(solved.flow);
  const double error = solved.flow.errors(known.pressure, known.gradient).energy;
  EXPECT_EQ(velocity.obstacle_to_bound(), "");
  EXPECT_GE(velocity.error_estimate(), error);
  EXPECT_LT(velocity.error_estimate(), 2.5 * error);
}

TEST(TornBounds, HoldAndAreSharpForASmoothSolution) {
  for (unsigned int degree = 1; degree <= 2; ++degree) {
    for (const Cells cells : {Cells::cubes, Cells::simplices, Cells::unstructured_cubes})
      check_bound_with_seams<2>(cells, degree, false);
    check_bound_with_seams<2>(Cells::cubes, degree, true);
    check_bound_with_seams<3>(Cells::cubes, degree, true);
  }
  check_bound_with_seams<3>(Cells::simplices, 1, false);
}

TEST(TornBounds, TheVelocityHasAContinuousNormalComponentAcrossSeams) {
  auto mesh = unit_box<2>({4});
  refine_near_origin<2>(mesh, 0.55);
  const SolvedTorn<2> solved(mesh, 2, flow_along_x<2>(wild_mobility<2>(1e3, 10)));
  const ConservativeVelocity<2> velocity(solved.flow);
  for (const double x : {0.25, 0.5, 0.75})
    for (unsigned int i = 0; i < 20; ++i) {
      const double y = 0.013 + 0.05 * i;
      const auto values = velocity.values_at({Point<2>(x - 2e-9, y), Point<2>(x + 2e-9, y)});
      EXPECT_NEAR(values[0].value()[0], values[1].value()[0], 1e-5 * solved.flow.throughput());
    }
}

template <int dim>
RateBounds rate_bounds_of(const DarcyProblem<dim> &problem, const FlowSolution<dim> &flow) {
  const ConservativeVelocity<dim> velocity = sharpest_velocity(problem, flow);
  EXPECT_EQ(velocity.obstacle_to_bound(), "");
  return velocity.rate_bounds().value();
}

TEST(TornBounds, EncloseTheCheckerboardsRate) {
  for (const double contrast : {10., 1e2, 1e4, 1e6})
    for (const Cells cells : {Cells::cubes, Cells::simplices}) {
      const auto mesh = unit_box<2>({4, cells});
      const SolvedTorn<2> solved(mesh, 2, checkerboard_flow(contrast));
      for (const RateBounds &bounds : {ConservativeVelocity<2>(solved.flow).rate_bounds().value(),
                                       rate_bounds_of(solved.problem, solved.flow)}) {
        EXPECT_LT(bounds.lower, std::sqrt(contrast));
        EXPECT_GT(bounds.upper, std::sqrt(contrast));
      }
    }
}

template <int dim>
void check_no_looser(const Triangulation<dim> &mesh, unsigned int degree) {
  const FlowModel<dim> model = flow_along_x<dim>(wild_mobility<dim>(1e4, 5));
  const Solved<dim> untorn(mesh, degree, model);
  const SolvedTorn<dim> solved(mesh, degree, model);
  const RateBounds without = rate_bounds_of(untorn.problem, untorn.flow);
  const RateBounds with = rate_bounds_of(solved.problem, solved.flow);
  EXPECT_GE(with.lower, without.lower);
  EXPECT_LE(with.upper, without.upper);
  EXPECT_LT(with.lower, with.upper);
  // The seams' own bounds are true too, so they must overlap those of the other method.
  const RateBounds own = ConservativeVelocity<dim>(solved.flow).rate_bounds().value();
  EXPECT_LT(own.lower, without.upper);
  EXPECT_GT(own.upper, without.lower);
}

TEST(TornBounds, AreNoLooserThanWithoutSeams) {
  auto square = unit_box<2>({6, Cells::cubes, 0.1});
  check_no_looser<2>(square, 1);
  refine_randomly<2>(square, 1);
  check_no_looser<2>(square, 2);
  check_no_looser<3>(unit_box<3>({3}), 1);
}

TEST(TornBounds, TheEstimateKeepsTheJumpsWhenItIsNoBound) {
  auto mesh = unit_box<3>({2});
  refine_near_origin<3>(mesh, 0.5);
  FlowModel<3> model = extruded_checkerboard<3>(1e4);
  const double bound =
      ConservativeVelocity<3>(SolvedTorn<3>(mesh, 2, model).flow).error_bound().value();
  model.pressures[0].value = [](const Point<3> &x) { return 1 + 1e-6 * std::sin(5 * x[2]); };
  const ConservativeVelocity<3> velocity(SolvedTorn<3>(mesh, 2, model).flow);
  EXPECT_FALSE(velocity.error_bound());
  EXPECT_NEAR(velocity.error_estimate() / bound, 1, 1e-3);
}

TEST(TornBounds, CloseOnABarrierInSeries) {
  auto mesh = unit_box<2>({4});
  refine_near_origin<2>(mesh, 0.5);
  for (const double resistance : {1e-12, 1e-2, 3., 1e5})
    for (const Tear tear : {Tear::none, Tear::all}) {
      const SolvedTorn<2> solved(mesh, 2, flow_along_x<2>(), wall_across_x<2>(resistance, 0, tear));
      const RateBounds bounds = rate_bounds_of(solved.problem, solved.flow);
      EXPECT_NEAR(bounds.lower * (1 + resistance), 1, 1e-8) << resistance;
      EXPECT_NEAR(bounds.upper * (1 + resistance), 1, 1e-8) << resistance;
    }
}

/// The rate through the unit square past a wall across its upper half. By symmetry the gap has
/// pressure 1/2. Jacobi's sn with modulus k maps the left half, a rectangle with K' / K = 1 that
/// lies on its inlet and is 2K wide, to the half plane: the inlet to (-1, 1), and the gap to
/// (1/k, ∞). The cross ratio of these four points gives the conductance between them.
double sheet_pile_rate() {
  const double k = 1 / std::sqrt(2.);
  const double cross_ratio = 2 / (1 + 1 / k);
  const double conductance =
      std::comp_ellint_1(std::sqrt(cross_ratio)) / std::comp_ellint_1(std::sqrt(1 - cross_ratio));
  return conductance / 2;
}

TEST(TornBounds, NarrowAroundASheetPileAsItIsRefined) {
  auto mesh = unit_box<2>({4});
  const FlowModel<2> model = flow_along_x<2>();
  std::vector<RateBounds> history;
  AdaptivitySettings<2> settings;
  settings.max_unknowns = 3000;
  settings.observe = [&](const AdaptiveResult<2> &result) {
    history.push_back(result.velocity.rate_bounds().value());
    EXPECT_LE(result.problem->dual_mesh().get_dof_handler().n_dofs(), settings.max_unknowns);
    return true;
  };
  const AdaptiveResult<2> result = solve_adaptively<2>(
      mesh,
      [&] {
        const TornMesh<2> torn(mesh, model.mobility, wall_across_x<2>(sealed, 0.5));
        return std::make_unique<DarcyProblem<2>>(torn.get_triangulation(), 2, model);
      },
      settings);
  for (const RateBounds &bounds : history) {
    EXPECT_LT(bounds.lower, sheet_pile_rate());
    EXPECT_GT(bounds.upper, sheet_pile_rate());
  }
  EXPECT_LT(history.back().upper / history.back().lower, 1.001);
  EXPECT_GT(result.problem->dual_mesh().get_dof_handler().n_dofs(), 2000U);
}

} // namespace
} // namespace dualflux::testing
