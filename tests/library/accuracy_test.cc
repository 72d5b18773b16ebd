#include "checks.h"
#include "parts.h"

#include <deal.II/fe/mapping_q.h>

#include <numeric>

namespace dualflux::testing {
namespace {

/// Orders are measured on coarse meshes. This still tells each order from the next lower one.
constexpr double order_slack = 0.35;

template <int dim>
ErrorNorms errors_of(const Triangulation<dim> &mesh, unsigned int degree,
                     const KnownFlow<dim> &known, Method method = Method::conservative) {
  const Solved<dim> solved(mesh, degree, known.model, solved_by<dim>(SolverType::direct, method));
  if (method == Method::conservative) {
    EXPECT_LT(solved.flow.max_relative_imbalance(), balance_tolerance);
  }
  return solved.flow.errors(known.pressure, known.gradient);
}

template <int dim>
void check_reproduction(const Triangulation<dim> &mesh, unsigned int max_degree) {
  for (unsigned int degree = 1; degree <= max_degree; ++degree) {
    SCOPED_TRACE(::testing::Message()
                 << dim << "D, " << mesh.n_active_cells() << " cells, degree " << degree);
    const ErrorNorms errors = errors_of(mesh, degree, polynomial_flow<dim>(degree));
    EXPECT_LT(errors.l2, exact_tolerance);
    EXPECT_LT(errors.l2_corrected, exact_tolerance);
    EXPECT_LT(errors.h1_seminorm, 10 * exact_tolerance);
  }
}

TEST(Accuracy, ReproducesPolynomialsOnQuadrilaterals) {
  check_reproduction(unit_box<2>({3}), 4);
  check_reproduction(unit_box<2>({3, Cells::cubes, 0.15}), 4);
  check_reproduction(unit_box<2>({2, Cells::unstructured_cubes, 0.15}), 4);
}

TEST(Accuracy, ReproducesPolynomialsOnHexahedra) {
  check_reproduction(unit_box<3>({2}), 3);
  check_reproduction(unit_box<3>({2, Cells::cubes, 0.15}), 3);
  check_reproduction(unit_box<3>({1, Cells::unstructured_cubes}), 3);
}

TEST(Accuracy, ReproducesPolynomialsOnSimplices) {
  check_reproduction(unit_box<2>({3, Cells::simplices, 0.15}), 2);
  check_reproduction(unit_box<3>({2, Cells::simplices, 0.15}), 2);
}

TEST(Accuracy, ReproducesPolynomialsAcrossHangingNodes) {
  auto square = unit_box<2>({3, Cells::cubes, 0.15});
  refine_randomly(square, 1);
  refine_randomly(square, 2);
  check_reproduction(square, 3);
  auto cube = unit_box<3>({2, Cells::cubes, 0.15});
  refine_randomly(cube, 1);
  check_reproduction(cube, 2);
}

/// H1 has order r, and p + λ has order r + 1.
void expect_optimal_orders(const ErrorNorms &coarse, const ErrorNorms &fine, unsigned int degree,
                           double refinement = 2) {
  const auto order = [refinement](double a, double b) {
    return std::log(a / b) / std::log(refinement);
  };
  EXPECT_NEAR(order(coarse.h1_seminorm, fine.h1_seminorm), degree, order_slack)
      << "degree " << degree;
  EXPECT_NEAR(order(coarse.l2_corrected, fine.l2_corrected), degree + 1., order_slack)
      << "degree " << degree;
}

TEST(Accuracy, EvenDegreesNeedTheMultiplierForFullOrder) {
  const KnownFlow<2> known = smooth_flow<2>();
  for (unsigned int degree = 1; degree <= 4; ++degree) {
    const ErrorNorms coarse = errors_of(unit_box<2>({8}), degree, known);
    const ErrorNorms fine = errors_of(unit_box<2>({16}), degree, known);
    expect_optimal_orders(coarse, fine, degree);
    EXPECT_NEAR(std::log2(coarse.l2 / fine.l2), degree + degree % 2, 0.1) << "degree " << degree;
  }
}

TEST(Accuracy, ConservationCostsLittleInTheGradient) {
  const KnownFlow<2> known = smooth_flow<2>();
  const auto mesh = unit_box<2>({8});
  for (unsigned int degree = 1; degree <= 4; ++degree) {
    // Galerkin's solution is the best in this norm.
    const double ratio = errors_of(mesh, degree, known).energy /
                         errors_of(mesh, degree, known, Method::galerkin).energy;
    EXPECT_GT(ratio, 1.);
    EXPECT_LT(ratio, degree % 2 == 0 ? 1.4 : 1.01);
  }
}

template <int dim>
void check_refined_orders(const Box &box, unsigned int degree) {
  std::mt19937 random(degree);
  const KnownFlow<dim> known = smooth_flow<dim>(random_tensor<dim>(random));
  auto mesh = unit_box<dim>(box);
  mesh.refine_global(1);
  const ErrorNorms coarse = errors_of(mesh, degree, known);
  mesh.refine_global(1);
  expect_optimal_orders(coarse, errors_of(mesh, degree, known), degree);
}

TEST(Accuracy, HasOptimalOrdersOnDistortedQuadrilaterals) {
  for (unsigned int degree = 1; degree <= 4; ++degree)
    check_refined_orders<2>({4, Cells::cubes, 0.15}, degree);
}

TEST(Accuracy, HasOptimalOrdersOnHexahedra) {
  const KnownFlow<3> known = smooth_flow<3>();
  for (const unsigned int degree : {1U, 2U})
    expect_optimal_orders(errors_of(unit_box<3>({4}), degree, known),
                          errors_of(unit_box<3>({6}), degree, known), degree, 1.5);
}

TEST(Accuracy, HasOptimalOrdersWhenEveryLevelIsDistortedAnew) {
  const KnownFlow<2> known = smooth_flow<2>();
  for (const Cells cells : {Cells::cubes, Cells::simplices})
    for (const unsigned int degree : {1U, 2U})
      expect_optimal_orders(errors_of(unit_box<2>({7, cells, 0.15}), degree, known),
                            errors_of(unit_box<2>({21, cells, 0.15}), degree, known), degree, 3);
}

TEST(Accuracy, HasOptimalOrdersWithHangingNodes) {
  const KnownFlow<2> known = smooth_flow<2>();
  auto mesh = unit_box<2>({4});
  refine_near_origin(mesh, 0.7);
  mesh.refine_global(1);
  const ErrorNorms coarse = errors_of(mesh, 2, known);
  mesh.refine_global(1);
  expect_optimal_orders(coarse, errors_of(mesh, 2, known), 2);
}

TEST(Accuracy, HasOptimalOrdersWithAVariableMobility) {
  // With Λ = exp(x + y) I, div(Λ∇p) = Λ (Δp + p_x + p_y).
  const KnownFlow<2> plain = smooth_flow<2>();
  KnownFlow<2> known = plain;
  known.model.mobility =
      Mobility<2>::of_position([](const Point<2> &x) { return std::exp(x[0] + x[1]); });
  known.model.source = [&plain](const Point<2> &x) {
    const Tensor<1, 2> gradient = plain.gradient(x);
    return std::exp(x[0] + x[1]) * (plain.model.source(x) - gradient[0] - gradient[1]);
  };
  for (const unsigned int degree : {2U, 3U})
    expect_optimal_orders(errors_of(unit_box<2>({6}), degree, known),
                          errors_of(unit_box<2>({12}), degree, known), degree);
}

TEST(Accuracy, HasOptimalOrdersWithACurvedMapping) {
  const ScalarField<2> pressure = [](const Point<2> &x) {
    return std::log(x.norm()) + x[0] * x[1];
  };
  const VectorField<2> gradient = [](const Point<2> &x) -> Tensor<1, 2> {
    return x / x.norm_square() + Point<2>(x[1], x[0]);
  };
  FlowModel<2> model;
  model.pressures = {{0, pressure}, {1, pressure}};
  for (const unsigned int degree : {2U, 3U}) {
    const dealii::MappingQ<2> mapping(degree);
    const auto errors_at = [&](unsigned int level) {
      const auto mesh = annulus(level);
      const Solved<2> solved(mapping, mesh, degree, model);
      EXPECT_LT(solved.flow.max_relative_imbalance(), balance_tolerance);
      EXPECT_NEAR(solved.flow.boundary_outflow(0), 2 * pi, 0.02);
      return solved.flow.errors(pressure, gradient);
    };
    expect_optimal_orders(errors_at(2), errors_at(3), degree);
  }
}

TEST(Accuracy, EnergyTendsToThatOfTheExactSolution) {
  // p = x - x² has ½∫|∇p|² = 1/6 and ∫qp = 1/3. Degree one interpolates it, at a cost of h²/6.
  FlowModel<2> model;
  model.source = 2.;
  model.pressures = {{0, 0.}, {1, 0.}};
  const auto mesh = unit_box<2>({4});
  EXPECT_NEAR(Solved<2>(mesh, 2, model).flow.energy(), -1. / 6, 1e-13);
  EXPECT_NEAR(Solved<2>(mesh, 1, model).flow.energy(), -1. / 6 + 1. / 96, 1e-13);
}

TEST(Invariance, ScalingTheMobilityChangesOnlyTheFluxes) {
  const auto mesh = unit_box<2>({7, Cells::cubes, 0.15});
  for (const SolverType type : {SolverType::direct, SolverType::iterative})
    for (const bool is_closed : {false, true}) {
      const auto model_at = [is_closed](double scale) {
        FlowModel<2> model = flow_along_x<2>(rough_mobility<2>(10, scale));
        model.source = [scale](const Point<2> &x) { return scale * (x[0] - x[1]); };
        if (is_closed)
          model.pressures.clear();
        return model;
      };
      const double tolerance = type == SolverType::direct ? exact_tolerance : iterated_tolerance;
      const Solved<2> unit(mesh, 2, model_at(1), solved_by<2>(type));
      const Solved<2> tiny(mesh, 2, model_at(1e-20), solved_by<2>(type));
      EXPECT_LT(largest_difference(unit.flow.pressure(), tiny.flow.pressure()), tolerance);
      EXPECT_LT(largest_difference(unit.flow.multiplier(), tiny.flow.multiplier()), tolerance);
      EXPECT_LT(tiny.flow.max_relative_imbalance(), balance_tolerance);
      const auto faces = unit.problem.dual_mesh().face_iterators();
      const auto tiny_faces = tiny.problem.dual_mesh().face_iterators();
      for (std::size_t f = 0; f < faces.size(); ++f)
        EXPECT_NEAR(1e20 * tiny.flow.flux(tiny_faces.at(f)), unit.flow.flux(faces[f]), tolerance);
    }
}

TEST(Invariance, NumberingOfTheUnknownsDoesNotMatter) {
  auto mesh = unit_box<2>({5, Cells::cubes, 0.15});
  refine_randomly(mesh, 4);
  const FlowModel<2> model = flow_along_x<2>(rough_mobility<2>(100));
  PressureSpace<2> space(mesh, 3);
  std::vector<dealii::types::global_dof_index> numbers(space.dof_handler.n_dofs());
  std::iota(numbers.begin(), numbers.end(), 0U);
  std::shuffle(numbers.begin(), numbers.end(), std::mt19937(1));
  space.dof_handler.renumber_dofs(numbers);

  const Solved<2> expected(mesh, 3, model);
  const dealii::AffineConstraints<double> none;
  for (const SolverType type : {SolverType::direct, SolverType::iterative}) {
    const Solved<2> shuffled(space.mapping, space.dof_handler, none, model, solved_by<2>(type));
    expect_same_fields(shuffled.flow, expected.flow, iterated_tolerance);
  }
}

template <int dim>
void check_length_scaling() {
  const auto rate_at = [](double length) {
    auto mesh = unit_box<dim>({3, Cells::cubes, 0.15});
    move_vertices<dim>(mesh, [length](const Point<dim> &x) { return length * x; });
    const Solved<dim> solved(mesh, 2, flow_along_x<dim>(rough_mobility<dim>(100, 1, length)));
    EXPECT_LT(solved.flow.max_relative_imbalance(), balance_tolerance);
    return solved.flow.boundary_outflow(1) / std::pow(length, dim - 2);
  };
  const double rate = rate_at(1);
  EXPECT_NEAR(rate_at(1e-6) / rate, 1, exact_tolerance);
  EXPECT_NEAR(rate_at(1e5) / rate, 1, exact_tolerance);
}

TEST(Invariance, RatesScaleWithTheLength) {
  check_length_scaling<2>();
  check_length_scaling<3>();
}

TEST(Invariance, AHighPressureLevelKeepsTheBalance) {
  const auto mesh = unit_box<2>({7, Cells::cubes, 0.15});
  FlowModel<2> model = flow_along_x<2>(rough_mobility<2>(100));
  const double rate = Solved<2>(mesh, 2, model).flow.boundary_outflow(1);
  model.pressures = {{0, 1e7 + 1}, {1, 1e7}};
  const Solved<2> deep(mesh, 2, model);
  EXPECT_LT(deep.flow.max_relative_imbalance(), balance_tolerance);
  // The level takes seven of the sixteen digits.
  EXPECT_NEAR(deep.flow.boundary_outflow(1) / rate, 1, 1e-7);
}

TEST(Accuracy, LayersOfHighContrastGiveTheirMeans) {
  const auto mesh = unit_box<2>({8});
  const auto rate_with_layers_along = [&mesh](unsigned int axis) {
    const auto mobility = Mobility<2>::of_cell([axis](const CellIterator<2> &cell) {
      return static_cast<int>(4 * cell->center()[1 - axis]) % 2 == 0 ? 1e-8 : 1.;
    });
    const Solved<2> solved(mesh, 2, flow_along_x<2>(mobility));
    EXPECT_LT(solved.flow.max_relative_imbalance(), balance_tolerance);
    return solved.flow.boundary_outflow(1);
  };
  EXPECT_NEAR(rate_with_layers_along(0), (1 + 1e-8) / 2, exact_tolerance);
  // The contrast takes eight digits.
  EXPECT_NEAR(rate_with_layers_along(1) * (1 + 1e8) / 2, 1, 1e-6);
}

} // namespace
} // namespace dualflux::testing
