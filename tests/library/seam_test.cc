#include "parts.h"
#include "torn.h"

#include <deal.II/fe/mapping_q.h>
#include <deal.II/lac/lapack_full_matrix.h>

namespace dualflux::testing {
namespace {

/// Distorted meshes of all kinds, those of cubes also with hanging nodes.
template <int dim>
void for_each_rough_mesh(const std::function<void(const Triangulation<dim> &, bool)> &check) {
  for (const Cells cells : {Cells::cubes, Cells::simplices, Cells::unstructured_cubes})
    for (const bool is_refined : {false, true}) {
      if (is_refined && cells == Cells::simplices)
        continue;
      SCOPED_TRACE(::testing::Message()
                   << dim << "D, kind " << static_cast<int>(cells) << ", refined " << is_refined);
      const unsigned int n = dim == 2 ? 3 : cells == Cells::unstructured_cubes ? 1 : 2;
      auto mesh = unit_box<dim>({n, cells, 0.15, 3});
      if (is_refined)
        refine_near_origin<dim>(mesh, 0.5);
      check(mesh, cells == Cells::simplices);
    }
}

template <int dim>
void check_polynomials_with_seams() {
  for_each_rough_mesh<dim>([](const Triangulation<dim> &mesh, bool is_simplex) {
    for (unsigned int degree = 1; degree <= (is_simplex || dim == 3 ? 2 : 4); ++degree) {
      const KnownFlow<dim> known = polynomial_flow<dim>(degree);
      const SolvedTorn<dim> solved(mesh, degree, known.model, torn_everywhere<dim>());
      const ErrorNorms errors = solved.flow.errors(known.pressure, known.gradient);
      EXPECT_LT(errors.h1_seminorm + errors.l2_corrected, 10 * exact_tolerance) << degree;
      EXPECT_LT(solved.flow.max_relative_imbalance(), balance_tolerance);
    }
  });
}

TEST(Seams, ReproducePolynomials) {
  check_polynomials_with_seams<2>();
  check_polynomials_with_seams<3>();
}

/// Tears by a rough rock, but solves a smooth problem, so that faces lose only some vertices.
TEST(Seams, ReproduceCubicsWhereFacesAreTornInPart) {
  const KnownFlow<3> known = polynomial_flow<3>(3);
  for (const Box &box : {Box{3, Cells::cubes, 0.1}, Box{1, Cells::unstructured_cubes}}) {
    const auto mesh = unit_box<3>(box);
    const TornMesh<3> torn(mesh, Mobility<3>::of_cell([](const CellIterator<3> &cell) {
                             return cell->active_cell_index() % 7 == 0 ? 100. : 1.;
                           }));
    EXPECT_GT(torn.n_seam_faces(), 0U);
    const Solved<3> solved(torn.get_triangulation(), 3U, known.model);
    EXPECT_LT(solved.flow.errors(known.pressure, known.gradient).h1_seminorm, 10 * exact_tolerance);
  }
}

/// The smallest eigenvalue of A, scaled to a unit diagonal, and its largest asymmetry.
template <int dim>
std::pair<double, double> spectrum_of_stiffness(const Triangulation<dim> &torn, unsigned int degree,
                                                const FlowModel<dim> &model) {
  const PressureSpace<dim> space(torn, degree, model.pressures);
  SerialSystem<dim> system(space, model);
  system.add_stiffness();
  const dealii::SparseMatrix<double> &stiffness = system.matrix.block(0, 0);
  dealii::LAPACKFullMatrix<double> scaled(stiffness.m());
  double asymmetry = 0;
  for (const auto &entry : stiffness) {
    const double scale =
        std::sqrt(stiffness.diag_element(entry.row()) * stiffness.diag_element(entry.column()));
    scaled(entry.row(), entry.column()) = entry.value() / scale;
    asymmetry = std::max(
        asymmetry, std::abs(entry.value() - stiffness.el(entry.column(), entry.row())) / scale);
  }
  dealii::Vector<double> eigenvalues;
  dealii::FullMatrix<double> vectors;
  scaled.compute_eigenvalues_symmetric(-1e3, 1e-13, 0., eigenvalues, vectors);
  return {eigenvalues.size() > 0 ? eigenvalues[0] : 1., asymmetry};
}

template <int dim>
void check_definiteness() {
  for_each_rough_mesh<dim>([](const Triangulation<dim> &mesh, bool) {
    const FlowModel<dim> model = flow_along_x<dim>(wild_mobility<dim>(1e6, 1e3));
    auto tearing = torn_everywhere<dim>();
    tearing.resistance = [](const CellIterator<dim> &cell, unsigned int face) {
      return (cell->active_cell_index() + face) % 5 == 0 ? std::pow(10., face) : 0.;
    };
    const TornMesh<dim> torn(mesh, model.mobility, tearing);
    for (unsigned int degree = 1; degree <= (mesh.n_active_cells() < 50 ? 2 : 1); ++degree) {
      const auto [lowest, asymmetry] =
          spectrum_of_stiffness(torn.get_triangulation(), degree, model);
      EXPECT_GT(lowest, 0) << degree;
      EXPECT_LT(asymmetry, 1e-12) << degree;
    }
  });
}

TEST(Seams, KeepTheStiffnessSymmetricAndDefinite) {
  check_definiteness<2>();
  check_definiteness<3>();
}

template <int dim>
void check_orders_with_seams(Cells cells, unsigned int degree, unsigned int n) {
  std::mt19937 random(11);
  const KnownFlow<dim> known = smooth_flow<dim>(random_tensor<dim>(random));
  std::vector<ErrorNorms> errors;
  for (const unsigned int divisions : {n, 2 * n}) {
    const auto mesh = unit_box<dim>({divisions, cells, 0.1});
    const SolvedTorn<dim> solved(mesh, degree, known.model, torn_everywhere<dim>());
    errors.push_back(solved.flow.errors(known.pressure, known.gradient));
  }
  SCOPED_TRACE(::testing::Message() << dim << "D, degree " << degree);
  EXPECT_GT(std::log2(errors[0].h1_seminorm / errors[1].h1_seminorm), degree - 0.2);
  EXPECT_GT(std::log2(errors[0].l2_corrected / errors[1].l2_corrected), degree + 1 - 0.3);
}

TEST(Seams, KeepTheOrdersWithEveryFaceASeam) {
  for (unsigned int degree = 1; degree <= 3; ++degree)
    check_orders_with_seams<2>(Cells::cubes, degree, 10);
  for (unsigned int degree = 1; degree <= 2; ++degree)
    check_orders_with_seams<2>(Cells::simplices, degree, 10);
  check_orders_with_seams<3>(Cells::cubes, 1, 5);
  check_orders_with_seams<3>(Cells::cubes, 2, 3);
}

template <int dim>
void check_barrier_in_series(Cells cells, bool is_refined) {
  auto mesh = unit_box<dim>({2, cells});
  if (is_refined)
    refine_near_origin<dim>(mesh, 0.5);
  const FlowModel<dim> model = flow_along_x<dim>(
      Mobility<dim>::of_position([](const Point<dim> &x) { return x[0] < 0.5 ? 1 : 0.01; }));
  for (const double resistance : {1e-12, 1e-2, 30., 1e7})
    for (const SolverType solver : {SolverType::direct, SolverType::iterative}) {
      const SolvedTorn<dim> solved(mesh, 2, model, wall_across_x<dim>(resistance),
                                   solved_by<dim>(solver));
      EXPECT_NEAR(solved.flow.boundary_outflow(1) * (50.5 + resistance), 1, 1e-6) << resistance;
    }
}

TEST(Barriers, AreExactInSeries) {
  check_barrier_in_series<2>(Cells::cubes, true);
  check_barrier_in_series<2>(Cells::simplices, false);
  check_barrier_in_series<3>(Cells::cubes, true);
  check_barrier_in_series<3>(Cells::simplices, false);
}

TEST(Barriers, ASealSeparatesParts) {
  const auto mesh = unit_box<2>({4});
  FlowModel<2> model;
  model.pressures = {{0, 7.}};
  const SolvedTorn<2> solved(mesh, 2, model, wall_across_x<2>(sealed));
  EXPECT_EQ(solved.torn.n_seam_faces(), 4U);
  EXPECT_EQ(solved.problem.dual_mesh().n_components(), 2U);
  EXPECT_EQ(solved.problem.dual_mesh().n_closed_components(), 1U);
  const auto values = solved.flow.values_at({Point<2>(0.49, 0.3), Point<2>(0.51, 0.3)});
  EXPECT_NEAR(values[0].value().pressure, 7, exact_tolerance);
  EXPECT_NEAR(values[1].value().pressure, 0, exact_tolerance);
}

TEST(Barriers, EachSideKeepsItsOwnBoundaryPressure) {
  const auto mesh = unit_box<2>({4});
  FlowModel<2> model;
  const ScalarField<2> step = [](const Point<2> &x) { return x[0] < 0.5 ? 1. : 0.; };
  model.pressures = {{3, step}};
  EXPECT_LT(SolvedTorn<2>(mesh, 2, model, wall_across_x<2>(sealed)).flow.errors(step).l2,
            exact_tolerance);
}

TEST(Barriers, RefuseAWellOnThemAndAResistanceBeyondRounding) {
  const auto mesh = unit_box<2>({4});
  FlowModel<2> model = flow_along_x<2>();
  expect_refusal("Make it a seal", [&] { SolvedTorn<2>(mesh, 2, model, wall_across_x<2>(1e308)); });
  model.wells = {{"w", {0.5, 0.3}, 1.}};
  expect_refusal("lies on a barrier", [&] { SolvedTorn<2>(mesh, 2, model, wall_across_x<2>(5)); });
}

TEST(Seams, IterateQuicklyOnFlatTriangles) {
  auto mesh = unit_box<2>({16, Cells::simplices});
  move_vertices<2>(mesh, [](const Point<2> &x) { return Point<2>(x[0], 0.01 * x[1]); });
  const SolvedTorn<2> solved(mesh, 1, flow_along_x<2>(wild_mobility<2>(1e3, 1)), {},
                             solved_by<2>(SolverType::iterative));
  EXPECT_LT(solved.problem.statistics().iterations, 60U);
}

TEST(Barriers, OneThatIsOneFaceLongStillResists) {
  const auto mesh = unit_box<2>({4}, {4, 3});
  TornMesh<2>::AdditionalData tearing;
  tearing.resistance = [](const CellIterator<2> &cell, unsigned int face) {
    return cell->face(face)->center().distance({0.5, 0.5}) < 1e-9 ? sealed : 0.;
  };
  const double rate = SolvedTorn<2>(mesh, 3, flow_along_x<2>(), tearing).flow.boundary_outflow(1);
  // In a wide plane a slit of width w takes π w² / 4 off the rate.
  EXPECT_NEAR(rate, 1 - pi / 36, 0.01);
}

template <int dim>
double checkerboard_rate(const Triangulation<dim> &mesh, double contrast,
                         const typename TornMesh<dim>::AdditionalData &tearing = {}) {
  return SolvedTorn<dim>(mesh, 2, extruded_checkerboard<dim>(contrast), tearing)
             .flow.boundary_outflow(1) /
         std::sqrt(contrast);
}

/// What passes beside the bridge is of the order of the tight rock, so the error falls with the
/// root of the contrast, on any mesh.
TEST(Bridges, GiveTheCheckerboardItsExactRate) {
  for (const Cells cells : {Cells::cubes, Cells::simplices, Cells::unstructured_cubes}) {
    SCOPED_TRACE(static_cast<int>(cells));
    EXPECT_NEAR(checkerboard_rate<2>(unit_box<2>({4, cells}), 1e8), 1, 0.004);
    EXPECT_NEAR(checkerboard_rate<2>(unit_box<2>({4, cells}), 1e8, torn_everywhere<2>()), 1, 0.004);
    EXPECT_NEAR(checkerboard_rate<3>(unit_box<3>({2, cells}, {2, 2, 1}), 1e8), 1, 0.004);
  }
}

TEST(Bridges, JoinCellsOfDifferentLevels) {
  auto square = unit_box<2>({2});
  refine_near_origin<2>(square, 0.5);
  EXPECT_NEAR(checkerboard_rate<2>(square, 1e6), 1, 0.01);
  auto cube = unit_box<3>({2});
  refine_near_origin<3>(cube, 0.5);
  EXPECT_NEAR(checkerboard_rate<3>(cube, 1e6), 1, 0.01);
}

/// Under x -> S x with Λ -> S Λ Sᵀ / det S, the problem and its rate stay the same.
TEST(Bridges, DoNotDependOnTheCoordinates) {
  const Tensor<2, 3> shear({{2, 0.7, 0.3}, {-0.4, 1, 0.5}, {0.2, 0.1, 0.6}});
  const FlowModel<3> plain = flow_along_x<3>(wild_mobility<3>(1e4, 1));
  const auto mesh = unit_box<3>({3});
  std::vector<SymmetricTensor<2, 3>> tensors;
  for (const auto &cell : mesh.active_cell_iterators())
    tensors.push_back(plain.mobility.value(cell, cell->center())[0][0] / determinant(shear) *
                      symmetrize(shear * transpose(shear)));
  auto sheared = unit_box<3>({3});
  move_vertices<3>(sheared, [&](const Point<3> &x) { return Point<3>(shear * x); });
  const FlowModel<3> transformed = flow_along_x<3>(Mobility<3>::of_cell(
      [&](const CellIterator<3> &cell) { return tensors[cell->active_cell_index()]; }));
  EXPECT_NEAR(SolvedTorn<3>(sheared, 2, transformed).flow.boundary_outflow(1) /
                  SolvedTorn<3>(mesh, 2, plain).flow.boundary_outflow(1),
              1, 1e-8);
}

TEST(Seams, DoNotDependOnTheUnits) {
  auto mesh = unit_box<2>({7, Cells::cubes, 0.1});
  const double rate =
      SolvedTorn<2>(mesh, 2, flow_along_x<2>(rough_mobility<2>(1e5))).flow.boundary_outflow(1);
  move_vertices<2>(mesh, [](const Point<2> &x) { return 300. * x; });
  FlowModel<2> scaled = flow_along_x<2>(rough_mobility<2>(1e5, 1e-20, 300));
  scaled.pressures = {{0, 3e7}, {1, 2e7}};
  for (const SolverType solver : {SolverType::direct, SolverType::iterative}) {
    const SolvedTorn<2> solved(mesh, 2, scaled, {}, solved_by<2>(solver));
    EXPECT_NEAR(solved.flow.boundary_outflow(1) / 1e-13 / rate, 1, 1e-7);
    EXPECT_LT(solved.flow.max_relative_imbalance(), balance_tolerance);
  }
}

template <int dim>
void check_rest_with_seams() {
  for_each_rough_mesh<dim>([](const Triangulation<dim> &mesh, bool) {
    FlowModel<dim> model;
    model.mobility = wild_mobility<dim>(1e4, 30);
    model.density = 3;
    model.gravity[0] = 1;
    model.gravity[dim - 1] = -2;
    const ScalarField<dim> hydrostatic = [pull = 3. * model.gravity](const Point<dim> &x) {
      return x * pull;
    };
    model.pressures = {{0, hydrostatic}};
    const SolvedTorn<dim> solved(mesh, 1, model);
    EXPECT_LT(solved.flow.errors(hydrostatic).l2, 1e-9);
  });
}

TEST(Seams, LeaveAFluidAtRest) {
  check_rest_with_seams<2>();
  check_rest_with_seams<3>();
}

TEST(Seams, FollowCurvedCells) {
  auto mesh = annulus(2);
  refine_randomly<2>(mesh, 4);
  const dealii::MappingQ<2> mapping(3);
  const FlowModel<2> model = flow_along_x<2>();
  const TornMesh<2> torn(mapping, mesh, model.mobility, torn_everywhere<2>());
  const Solved<2> solved(torn.get_triangulation(), 3U, model);
  EXPECT_NEAR(solved.flow.boundary_outflow(1) * std::log(2.) / (2 * pi), 1, 2e-5);
  expect_refusal("get_mapping()",
                 [&] { DarcyProblem<2>(mapping, torn.get_triangulation(), 2, model); });
}

TEST(Seams, JoinAUsersOwnLoopOverTheCells) {
  const auto mesh = unit_box<2>({7, Cells::cubes, 0.1});
  FlowModel<2> model = flow_along_x<2>(rough_mobility<2>(1e4));
  model.source = 0.01;
  const SolvedTorn<2> expected(mesh, 2, model);
  const PressureSpace<2> space(expected.torn.get_triangulation(), 2, model.pressures);
  SerialSystem<2> system(space, model);
  system.add_own_stiffness(space, model);
  for (const SolverType type : {SolverType::direct, SolverType::iterative})
    expect_same_fields<2>(system.solve(type), expected.flow, iterated_tolerance);
}

TEST(Seams, AWellOnOneFeedsThePermeableSide) {
  const auto mesh = unit_box<2>({8});
  FlowModel<2> model;
  model.mobility =
      Mobility<2>::of_position([](const Point<2> &x) { return x[1] < 0.5 ? 1e-8 : 1.; });
  model.pressures = {{3, 0.}};
  model.wells = {{"on the seam", {0.5, 0.5}, 1.}};
  // All of the rate rises through the sand, which takes a mean pressure of 1/2 at its foot.
  const SolvedTorn<2> solved(mesh, 2, model);
  EXPECT_LT(solved.flow.pressure().linfty_norm(), 3);
  EXPECT_NEAR(solved.flow.boundary_outflow(3), 1, exact_tolerance);
}

} // namespace
} // namespace dualflux::testing
