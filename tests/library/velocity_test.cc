#include "checks.h"

#include <dualflux/fields/conservative_velocity.h>
#include <dualflux/io/vtu_output.h>

namespace dualflux::testing {
namespace {

/// A point of a face, by its coordinates there, and the unit normal.
template <int dim, typename Face>
std::pair<Point<dim>, Tensor<1, dim>> point_and_normal(const Face &face, double s,
                                                       [[maybe_unused]] double t) {
  const Tensor<1, dim> first = face->vertex(1) - face->vertex(0);
  if constexpr (dim == 2) {
    return {face->vertex(0) + s * first, cross_product_2d(first) / first.norm()};
  } else {
    const Tensor<1, dim> second = face->vertex(2) - face->vertex(0);
    Tensor<1, dim> twist;
    if (face->n_vertices() == 4)
      twist = face->vertex(3) - face->vertex(2) - first;
    const Tensor<1, dim> normal = cross_product_3d(first + t * twist, second + s * twist);
    return {face->vertex(0) + s * first + t * second + s * t * twist, normal / normal.norm()};
  }
}

/// Compares σ·n just before and behind every interior face of the mesh.
template <int dim>
void expect_normal_continuity(const Triangulation<dim> &mesh,
                              const ConservativeVelocity<dim> &velocity) {
  constexpr double gap = 1e-8;
  std::vector<Point<dim>> points;
  std::vector<Tensor<1, dim>> normals;
  for (const auto &cell : mesh.active_cell_iterators())
    for (const auto &face : cell->face_iterators())
      if (!face->at_boundary()) {
        const bool is_even = cell->active_cell_index() % 2 == 0;
        const auto [x, normal] =
            point_and_normal<dim>(face, is_even ? 0.21 : 0.62, is_even ? 0.33 : 0.17);
        points.push_back(x - gap * normal);
        points.push_back(x + gap * normal);
        normals.push_back(normal);
      }
  const auto values = velocity.values_at(points);
  double largest_jump = 0;
  for (std::size_t k = 0; k < normals.size(); ++k) {
    const Tensor<1, dim> jump = values[2 * k].value() - values[2 * k + 1].value();
    // This allows for gradients of 500 over the gap.
    EXPECT_NEAR(jump * normals[k], 0, 1e-5) << "at " << points[2 * k];
    largest_jump = std::max(largest_jump, jump.norm());
  }
  EXPECT_GT(largest_jump, 1e-2) << "The tangential component should jump in rough rock.";
}

/// Central differences inside one sub-cell of each cell.
template <int dim>
void expect_divergence(const Triangulation<dim> &mesh, const ConservativeVelocity<dim> &velocity,
                       double source) {
  constexpr double step = 1e-6;
  std::vector<Point<dim>> points;
  for (const auto &cell : mesh.active_cell_iterators()) {
    const Point<dim> &vertex = cell->vertex(cell->active_cell_index() % cell->n_vertices());
    for (unsigned int d = 0; d < dim; ++d)
      for (const double shift : {-step, step}) {
        points.push_back(vertex + 0.4 * (cell->center() - vertex));
        points.back()[d] += shift;
      }
  }
  const auto values = velocity.values_at(points);
  for (std::size_t k = 0; k < points.size();) {
    double divergence = 0;
    for (unsigned int d = 0; d < dim; ++d, k += 2)
      divergence += (values[k + 1].value()[d] - values[k].value()[d]) / (2 * step);
    EXPECT_NEAR(divergence, source, 1e-5) << "at " << points[k - 1];
  }
}

template <int dim>
void check_velocity(const Triangulation<dim> &mesh, unsigned int degree) {
  SCOPED_TRACE(::testing::Message()
               << dim << "D, " << mesh.n_active_cells() << " cells, degree " << degree);
  // The space holds a constant source exactly if the degree reaches that of the Jacobian.
  const double source = degree + 1 >= dim ? 2 : 0;
  FlowModel<dim> model = flow_along_x<dim>(rough_mobility<dim>(10));
  model.source = source;
  model.outflows = {{2, 0.5}};
  const Solved<dim> solved(mesh, degree, model, solved_by<dim>(SolverType::direct));
  const ConservativeVelocity<dim> velocity(solved.flow);
  EXPECT_EQ(velocity.obstacle_to_bound(), "");
  expect_normal_continuity(mesh, velocity);
  expect_divergence(mesh, velocity, source);

  Point<dim> on_outflow;
  Point<dim> on_wall;
  for (unsigned int d = 0; d < dim; ++d) {
    on_outflow[d] = d == 1 ? 0 : 0.37;
    on_wall[d] = d == 1 ? 1 : 0.37;
  }
  const auto values = velocity.values_at({on_outflow, on_wall});
  EXPECT_NEAR(values[0].value()[1], -0.5, 1e-8);
  EXPECT_NEAR(values[1].value()[1], 0, 1e-8);
}

TEST(ConservativeVelocity, IsConformingIn2D) {
  for (unsigned int degree = 1; degree <= 3; ++degree) {
    check_velocity(unit_box<2>({4, Cells::cubes, 0.15}), degree);
    check_velocity(unit_box<2>({2, Cells::unstructured_cubes, 0.15}), degree);
  }
  for (const unsigned int degree : {1U, 2U})
    check_velocity(unit_box<2>({3, Cells::simplices, 0.15}), degree);
}

TEST(ConservativeVelocity, IsConformingIn3D) {
  check_velocity(unit_box<3>({2, Cells::cubes, 0.15}), 2);
  check_velocity(unit_box<3>({1, Cells::unstructured_cubes}), 1);
  check_velocity(unit_box<3>({2, Cells::simplices, 0.15}), 1);
  check_velocity(unit_box<3>({1, Cells::simplices}), 2);
}

TEST(ConservativeVelocity, IsConformingAcrossHangingFaces) {
  for (const Cells cells : {Cells::cubes, Cells::unstructured_cubes}) {
    auto square = unit_box<2>({2, cells, 0.15});
    refine_randomly(square, 1);
    refine_randomly(square, 2);
    for (const unsigned int degree : {1U, 2U})
      check_velocity(square, degree);
  }
  auto cube = unit_box<3>({2});
  refine_near_origin(cube, 0.5);
  check_velocity(cube, 2);
  auto unstructured = unit_box<3>({1, Cells::unstructured_cubes});
  refine_randomly(unstructured, 1);
  check_velocity(unstructured, 1);
}

TEST(ConservativeVelocity, IsExactForAnExactPressure) {
  const KnownFlow<2> known = polynomial_flow<2>(2);
  const auto mesh = unit_box<2>({3, Cells::cubes, 0.15});
  const Solved<2> solved(mesh, 2, known.model);
  const ConservativeVelocity<2> velocity(solved.flow);
  EXPECT_LT(velocity.error_estimate(), 1e-9 * velocity.energy_norm());
  for (const auto &cell : mesh.active_cell_iterators()) {
    const Tensor<1, 2> exact =
        -(known.model.mobility.value(cell, cell->center()) * known.gradient(cell->center()));
    EXPECT_LT((velocity.value(cell, Point<2>(0.5, 0.5)) - exact).norm(), 1e-9);
  }
  const Point<2> outside(1.1, 0.5);
  EXPECT_FALSE(velocity.values_at({outside}).at(0).has_value());
}

TEST(Streamlines, AreHyperbolasInACornerFlow) {
  // u = (2x, -2y) enters at the top and leaves on the right, along xy = const.
  const ScalarField<2> pressure = [](const Point<2> &x) { return x[1] * x[1] - x[0] * x[0]; };
  FlowModel<2> model;
  model.pressures = {{1, pressure}, {3, pressure}};
  for (const Cells cells : {Cells::cubes, Cells::simplices}) {
    const auto mesh = unit_box<2>({8, cells});
    const Solved<2> solved(mesh, 2, model);
    const ConservativeVelocity<2> velocity(solved.flow);
    const std::vector<Point<2>> seeds = velocity.inflow_seeds(5);
    const auto lines = velocity.streamlines(seeds);
    ASSERT_EQ(lines.size(), 5U);
    std::vector<double> starts;
    for (const auto &line : lines) {
      starts.push_back(line.front()[0]);
      EXPECT_GT(line.front()[1], 0.98);
      EXPECT_NEAR(line.back()[0], 1, 1e-5);
      // Each of up to 40 sub-cells is left along a chord, which is off by about 1e-5.
      for (const Point<2> &x : line)
        EXPECT_NEAR(x[0] * x[1], line.front()[0] * line.front()[1], 1e-3);
    }
    // The inflow is uniform, so each fifth of the top has a seed, to within a face.
    std::sort(starts.begin(), starts.end());
    for (unsigned int k = 0; k < starts.size(); ++k)
      EXPECT_NEAR(starts[k], 0.1 + 0.2 * k, 0.125);
  }
}

TEST(Streamlines, EndAtTheProducer) {
  const auto mesh = unit_box<2>({8});
  FlowModel<2> model;
  model.wells = {{"injector", Point<2>(0, 0), 1.}, {"producer", Point<2>(1, 1), -1.}};
  const Solved<2> solved(mesh, 2, model);
  const auto lines =
      ConservativeVelocity<2>(solved.flow).streamlines({{0.2, 0.1}, {0.1, 0.3}, {0.6, 0.2}});
  ASSERT_EQ(lines.size(), 3U);
  for (const auto &line : lines)
    EXPECT_LT(line.back().distance(Point<2>(1, 1)), 0.125);
}

TEST(VtuOutput, WritesTheCellsAndFieldsThatItPromises) {
  const auto mesh = unit_box<2>({3});
  const Solved<2> solved(mesh, 2, flow_along_x<2>());
  const ScratchFolder folder;
  const auto expect_words = [](const std::filesystem::path &file,
                               const std::vector<std::string> &words) {
    std::ifstream stream(file);
    std::string text;
    std::getline(stream, text, '\0');
    EXPECT_EQ(file.extension().string(), ".vtu");
    for (const std::string &word : words)
      EXPECT_NE(text.find(word), std::string::npos) << word;
  };
  PressureOutputOptions<2> options;
  options.conservative_velocity.emplace(solved.flow);
  expect_words(write_pressure(folder.path() / "p", solved.flow, options),
               {"NumberOfCells=\"9\"", "pressure", "permeability_tensor", "conservative_velocity",
                "error_indicator"});
  expect_words(
      write_control_volumes<2>(folder.path() / "v", solved.flow,
                               {{"a<b", &solved.flow.multiplier()}}),
      {"NumberOfCells=\"36\"", "multiplier", "imbalance", "corrected_pressure", "a&#60;b"});
  const auto lines = options.conservative_velocity->streamlines({{0.1, 0.2}, {0.1, 0.7}, {5., 5.}});
  expect_words(write_streamlines(folder.path() / "s", lines), {"NumberOfCells=\"2\"", "Float64"});
  expect_refusal("Cannot write",
                 [&] { write_pressure(folder.path() / "missing" / "p", solved.flow); });
}

} // namespace
} // namespace dualflux::testing
