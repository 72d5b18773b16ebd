#include "faulted_grids.h"

#include <dualflux/flow/upscaling.h>

namespace dualflux::testing {
namespace {

template <int dim>
UpscalingSettings<dim> with_sides(UpscalingSides sides, unsigned int degree = 2) {
  UpscalingSettings<dim> settings;
  settings.sides = sides;
  settings.degree = degree;
  settings.with_bounds = true;
  return settings;
}

template <int dim>
void expect_uniform_tensor_back(Triangulation<dim> &mesh, UpscalingSettings<dim> settings,
                                double tolerance) {
  std::mt19937 random(3);
  const SymmetricTensor<2, dim> tensor = 1e-20 * random_tensor<dim>(random);
  for (const UpscalingSides sides : {UpscalingSides::linear, UpscalingSides::periodic}) {
    settings.sides = sides;
    const UpscaledMobility<dim> found = upscale<dim>(mesh, tensor, settings);
    EXPECT_LT((found.tensor - Tensor<2, dim>(tensor)).norm(), tolerance * tensor.norm());
    for (unsigned int d = 0; d < dim; ++d) {
      EXPECT_LE(found.lower.value()[d], (1 + 1e-10) * tensor[d][d]);
      EXPECT_NEAR(found.upper.value()[d] / tensor[d][d], 1, 1e-10);
    }
  }
}

TEST(Upscaling, GivesBackAUniformTensorOnAnyMesh) {
  for (const Cells cells : {Cells::cubes, Cells::simplices, Cells::unstructured_cubes}) {
    Triangulation<2> square = unit_box<2>({3, cells, 0.15});
    expect_uniform_tensor_back<2>(square, with_sides<2>({}), 1e-8);
    Triangulation<3> cube = unit_box<3>({cells == Cells::cubes ? 2U : 1U, cells, 0.15});
    expect_uniform_tensor_back<3>(cube, with_sides<3>({}, 1), 1e-8);
  }
  Triangulation<3> faulted;
  UpscalingSettings<3> settings = with_sides<3>({}, 1);
  settings.tearing = fill_connected_box<3>(random_faulted_box(2, 0.3), faulted);
  expect_uniform_tensor_back<3>(faulted, settings, 1e-6);
}

/// Across layers the flux is constant, and along them the gradient: the means of Backus.
TEST(Upscaling, PeriodicLayersOfFullTensorsHaveTheirClosedForm) {
  const std::array layers = {SymmetricTensor<2, 2>(Tensor<2, 2>({{5, 2}, {2, 3}})),
                             SymmetricTensor<2, 2>(Tensor<2, 2>({{0.1, -0.02}, {-0.02, 0.01}}))};
  double resistance = 0, slant = 0, along = 0;
  for (const auto &k : layers) {
    resistance += 0.5 / k[1][1];
    slant += 0.5 * k[0][1] / k[1][1];
    along += 0.5 * determinant(k) / k[1][1];
  }
  const Tensor<2, 2> exact({{along + slant * slant / resistance, slant / resistance},
                            {slant / resistance, 1 / resistance}});
  Triangulation<2> mesh = unit_box<2>({4});
  const auto found = upscale<2>(mesh, Mobility<2>::of_cell([&](const CellIterator<2> &cell) {
                                  return layers[cell->center()[1] < 0.5 ? 0 : 1];
                                }),
                                with_sides<2>(UpscalingSides::periodic));
  EXPECT_LT((found.tensor - exact).norm(), exact_tolerance);
  EXPECT_EQ(found.obstacle_to_bounds, "");
  for (unsigned int d = 0; d < 2; ++d) {
    EXPECT_NEAR(found.lower.value()[d], exact[d][d], 1e-8);
    EXPECT_NEAR(found.upper.value()[d], exact[d][d], 1e-8);
  }
}

/// Obnosov's square inclusion, and Keller's checkerboard. By symmetry closed sides give the same.
TEST(Upscaling, BoundsEncloseKnownValuesAndNarrow) {
  const auto inclusion = Mobility<2>::of_cell([](const CellIterator<2> &cell) {
    return std::max(std::abs(cell->center()[0] - 0.5), std::abs(cell->center()[1] - 0.5)) < 0.25
               ? 100.
               : 1.;
  });
  for (const auto &[mobility, exact] :
       {std::pair(inclusion, std::sqrt(301. / 103)), {checkerboard_flow(9).mobility, 3.}})
    for (const UpscalingSides sides : {UpscalingSides::closed, UpscalingSides::periodic}) {
      Triangulation<2> mesh = unit_box<2>({4});
      double gap = exact;
      for (unsigned int level = 0; level < 3; ++level, mesh.refine_global()) {
        const auto found = upscale<2>(mesh, mobility, with_sides<2>(sides));
        const double lower = found.lower.value()[1];
        const double upper = found.upper.value()[1];
        EXPECT_TRUE(lower < exact && exact < upper) << lower << ' ' << upper;
        EXPECT_LT(upper - lower, 0.7 * std::exchange(gap, upper - lower));
        EXPECT_NEAR(found.tensor[0][0] / exact, 1, 0.1 / (1 + level));
      }
    }
}

TEST(Upscaling, LinearSidesGiveMoreThanPeriodicOnesAndBothAreSymmetric) {
  Triangulation<3> mesh = unit_box<3>({3});
  UpscalingSettings<3> settings;
  std::vector<Tensor<2, 3>> tensors;
  for (const UpscalingSides sides : {UpscalingSides::linear, UpscalingSides::periodic}) {
    settings.sides = sides;
    tensors.push_back(upscale<3>(mesh, wild_mobility<3>(100, 10), settings).tensor);
    EXPECT_LT((tensors.back() - transpose(tensors.back())).norm(), 1e-9 * tensors.back().norm());
  }
  EXPECT_GT(eigenvalues(symmetrize(tensors[0] - tensors[1]))[2], 0);
}

TEST(Upscaling, CountsHolesAndBarriersAndRestoresTheBoundaryIds) {
  Triangulation<2> mesh = unit_box<2>({4});
  UpscalingSettings<2> settings = with_sides<2>(UpscalingSides::closed);
  settings.tearing = wall_across_x<2>(3);
  settings.box = dealii::BoundingBox<2>(std::pair(Point<2>(0, 0), Point<2>(1, 2)));
  const auto found = upscale<2>(mesh, {}, settings);
  for (const double value : {found.tensor[0][0], found.lower.value()[0], found.upper.value()[0]})
    EXPECT_NEAR(value, 0.125, 1e-9);
  EXPECT_NEAR(found.tensor[1][1], 0, exact_tolerance);
  EXPECT_EQ(mesh.get_boundary_ids(), (std::vector<dealii::types::boundary_id>{0, 1, 2, 3}));

  move_vertices<2>(mesh, [](const Point<2> &x) { return Point<2>(x[0] + x[1], x[1]); });
  expect_refusal("needs a box", [&] { upscale<2>(mesh, {}); });
}

} // namespace
} // namespace dualflux::testing
