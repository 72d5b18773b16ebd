#include "faulted_grids.h"

#include <dualflux/flow/adaptivity.h>
#include <dualflux/recovery/cell_fluxes.h>
#include <dualflux/transport/transport.h>

namespace dualflux::testing {
namespace {

/// Faces that do not match are integrated to about 1e-9, and pinched ones magnify that.
constexpr double fault_tolerance = 1e-6;

template <int dim>
void expect_linear_flow(const Triangulation<dim> &mesh,
                        const typename TornMesh<dim>::AdditionalData &tearing, unsigned int degree,
                        Method method, unsigned int seed) {
  std::mt19937 random(seed);
  const SymmetricTensor<2, dim> mobility = random_tensor<dim>(random);
  const Tensor<1, dim> gradient = random_vector<dim>(random);
  const auto pressure = [gradient](const Point<dim> &x) { return gradient * x; };
  FlowModel<dim> model;
  model.mobility = mobility;
  model.density = 2;
  model.gravity = random_vector<dim>(random);
  for (unsigned int id = 0; id < 2 * dim; ++id)
    model.pressures.push_back({id, pressure});
  // Above degree 1, the iteration is too slow on pinched cells with hanging faces.
  const bool iterates = seed % 2 == 1 && (degree == 1 || mesh.n_levels() == 1);
  const SolvedTorn<dim> solved(
      mesh, degree, model, tearing,
      solved_by<dim>(iterates ? SolverType::iterative : SolverType::direct, method));
  EXPECT_LT(
      solved.flow.errors(pressure, [gradient](const Point<dim> &) { return gradient; }).h1_seminorm,
      fault_tolerance);
  EXPECT_LT(solved.flow.max_relative_imbalance(), balance_tolerance);
  for (unsigned int d = 0; d < dim; ++d)
    EXPECT_NEAR(solved.flow.boundary_outflow(2 * d), (mobility * (gradient - 2 * model.gravity))[d],
                10 * fault_tolerance);
  double volume = 0;
  for (const auto &part : solved.problem.dual_mesh().volume_iterators())
    volume += part->measure();
  EXPECT_NEAR(volume, 1, 1e-12);
}

TEST(Faults, RandomThrowsAndPinchOutsKeepALinearPressure) {
  for (unsigned int seed = 0; seed < 12; ++seed) {
    SCOPED_TRACE(seed);
    Triangulation<3> mesh;
    const auto tearing =
        fill_connected_box<3>(random_faulted_box(seed, seed < 2 ? 0 : 0.08 * seed - 0.1), mesh,
                              seed % 3 == 0 ? Tear::all : Tear::none);
    if (seed % 5 == 1)
      refine_randomly<3>(mesh, seed);
    expect_linear_flow<3>(mesh, tearing, 1 + seed / 2 % 2,
                          seed % 3 == 1 ? Method::equilibrated : Method::conservative, seed);
  }
}

/// Two meshes of the unit box, squeezed side by side, as Gmsh lists them.
template <int dim>
MeshData abutting_boxes(Cells cells) {
  std::ostringstream nodes, elements;
  nodes.precision(17);
  unsigned int n_nodes = 0;
  unsigned int n_elements = 0;
  for (const unsigned int half : {0U, 1U}) {
    const MeshData part = box_data<dim>({1 + half * dim / 2 + (dim == 2 ? 1 : 0), cells, 0.1});
    for (const MeshData::Element &cell : part.cells) {
      const bool is_cube = cells != Cells::simplices;
      elements << ++n_elements << ' ' << 2 * dim - (is_cube ? 1 : 2) << " 0";
      for (unsigned int v = 0; v < n_vertices(cell.shape); ++v)
        elements << ' ' << n_nodes + 1 + cell.vertices[is_cube && v % 4 >= 2 ? v ^ 1U : v];
      elements << '\n';
    }
    for (const auto &[x, y, z] : part.vertices)
      nodes << ++n_nodes << ' ' << (x + half) / 2 << ' ' << y << ' ' << z << '\n';
  }
  std::ostringstream file;
  file << "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n"
       << n_nodes << '\n'
       << nodes.str() << "$EndNodes\n$Elements\n"
       << n_elements << '\n'
       << elements.str() << "$EndElements\n";
  const ScratchFolder folder;
  return read_gmsh(folder.write("halves.msh", file.str()));
}

template <int dim>
void expect_halves_joined(Cells cells, unsigned int n_refinements) {
  Triangulation<dim> mesh;
  const auto tearing = fill_connected_box<dim>(abutting_boxes<dim>(cells), mesh);
  mesh.refine_global(n_refinements);
  expect_linear_flow<dim>(mesh, tearing, 2, Method::conservative, 0);
}

TEST(Faults, JoinMeshesThatDoNotMatch) {
  for (const Cells cells : {Cells::cubes, Cells::simplices, Cells::unstructured_cubes}) {
    SCOPED_TRACE(static_cast<int>(cells));
    expect_halves_joined<2>(cells, 1);
    expect_halves_joined<3>(cells, cells == Cells::simplices ? 1 : 0);
  }
}

TEST(Faults, KeepTheOrderOfConvergence) {
  const auto exact = [](const Point<2> &x) { return std::exp(x[0]) * std::sin(x[1]); };
  FlowModel<2> model;
  model.pressures = {{0, exact}, {1, exact}, {2, exact}, {3, exact}};
  Triangulation<2> mesh;
  const auto tearing = fill_connected_box<2>(abutting_boxes<2>(Cells::cubes), mesh);
  std::vector<double> errors;
  for (unsigned int level = 0; level < 2; ++level) {
    mesh.refine_global();
    errors.push_back(SolvedTorn<2>(mesh, 2, model, tearing)
                         .flow
                         .errors(exact,
                                 [](const Point<2> &x) {
                                   return std::exp(x[0]) * Point<2>(std::sin(x[1]), std::cos(x[1]));
                                 })
                         .h1_seminorm);
  }
  EXPECT_NEAR(std::log2(errors[0] / errors[1]), 2, 0.1);
}

/// Three cells in a row along x, which fill the unit cube.
MeshData row_of_three(const std::string &keywords) {
  return read_deck_text("DIMENS\n3 1 1 /\nDXV\n.25 .25 .5 /\nDYV\n1 /\nDZV\n1 /\nTOPS\n3*-1 /\n" +
                        keywords);
}

TEST(Faults, AMultiplierScalesTheTwoPointTransmissibilityAtAnyLevel) {
  const auto mobility = Mobility<3>::of_cell(
      [](const CellIterator<3> &cell) { return cell->center()[0] < 0.5 ? 1e-12 : 5e-12; });
  Triangulation<3> mesh;
  const auto tearing = fill_connected_box<3>(row_of_three("MULTX\n1 0.01 1 /"), mesh);
  for (unsigned int level = 0; level < 3; ++level) {
    const double resistance = 0.375e12 + (0.125e12 + 0.05e12) / 0.01 + 0.05e12;
    const SolvedTorn<3> solved(mesh, 1, flow_along_x<3>(mobility), tearing);
    EXPECT_NEAR(solved.flow.boundary_outflow(1) * resistance, 1, exact_tolerance);
    const RateBounds bounds = sharpest_velocity(solved.problem, solved.flow).rate_bounds().value();
    EXPECT_NEAR(bounds.lower * resistance, 1, 1e-8);
    EXPECT_NEAR(bounds.upper * resistance, 1, 1e-8);
    refine_randomly<3>(mesh, level);
  }
}

TEST(Faults, AResistanceOnAFaultActsInSeries) {
  for (const double resistance : {3., sealed}) {
    Triangulation<3> mesh;
    auto tearing = fill_connected_box<3>(abutting_boxes<3>(Cells::cubes), mesh);
    tearing.resistance = wall_across_x<3>(resistance).resistance;
    EXPECT_NEAR(SolvedTorn<3>(mesh, 2, flow_along_x<3>(), tearing).flow.boundary_outflow(1),
                1 / (1 + resistance), fault_tolerance);
  }
}

/// A cell of length L that loses a rate evenly has its mean pressure L / 3 below its inlet.
TEST(Faults, ALinkJoinsTheMeanPotentials) {
  MeshData data = row_of_three("ACTNUM\n1 0 1 /");
  data.connections = {{}, {}, {{{0, 1}, 6.}}};
  FlowModel<3> model = flow_along_x<3>();
  model.density = 1;
  model.gravity[0] = 0.5;
  Triangulation<3> mesh;
  auto tearing = fill_connected_box<3>(data, mesh);
  tearing.viscosity = 3;
  for (const Method method : {Method::conservative, Method::equilibrated})
    EXPECT_NEAR(SolvedTorn<3>(mesh, 2, model, tearing, solved_by<3>(SolverType::direct, method))
                    .flow.boundary_outflow(1),
                1.5 / (0.25 / 3 + 3. / 6 + 0.5 / 3), exact_tolerance);
}

TEST(Faults, WaterRestsAcrossAGap) {
  Triangulation<3> mesh;
  const auto tearing =
      fill_connected_box<3>(read_deck_text("DIMENS\n1 1 3 /\nDX\n1 /\nDY\n1 /\nDZ\n.5 .1 .4 "
                                           "/\nTOPS\n-1 /\nACTNUM\n1 0 1 /\nPINCH\n0.2 /"),
                            mesh);
  FlowModel<3> model;
  model.density = 1;
  model.gravity[2] = -1;
  for (const double excess : {0, 1}) {
    model.pressures = {{4, 1 + excess}, {5, 0.}};
    EXPECT_NEAR(SolvedTorn<3>(mesh, 2, model, tearing).flow.boundary_outflow(5), excess / 0.9,
                exact_tolerance);
  }
}

TEST(Faults, CarryTwoPhasesWithinTheirBounds) {
  Triangulation<3> mesh;
  const auto tearing = fill_connected_box<3>(
      random_faulted_box(3, 0.3, "NNC\n1 1 4 3 3 4 1e12 /\n/"), mesh, Tear::contrasts);
  FlowModel<3> model = flow_along_x<3>(rough_mobility<3>(100));
  model.density = 1;
  model.gravity[2] = -1;
  const TornMesh<3> torn(mesh, model.mobility, tearing);
  const DarcyProblem<3> problem(torn.get_triangulation(), 1, model);
  TransportModel<3> flood;
  flood.fluids = TwoPhaseFluids{3, 0.8, 2, 2, 0, 0, {}};
  Transport<3> transport(problem, flood);
  transport.advance_to(0.3);
  EXPECT_GT(transport.totals().stored, 0.01);
  EXPECT_LT(transport.totals().balance_error(), 1e-12);
  EXPECT_GE(transport.totals().minimum, -1e-10);
  EXPECT_LE(transport.totals().maximum, 1 + 1e-10);
}

TEST(Faults, AreNeverTakenForWallsOrGivenBounds) {
  const MeshData data = random_faulted_box(0, 0);
  Triangulation<3> mesh;
  expect_refusal("third argument", [&] { create_triangulation(data, mesh); });
  auto tearing = fill_connected_box<3>(data, mesh);
  const SolvedTorn<3> solved(mesh, 1, flow_along_x<3>(), tearing);
  const ConservativeVelocity<3> velocity = sharpest_velocity(solved.problem, solved.flow);
  EXPECT_NE(velocity.obstacle_to_bound().find("do not match"), std::string::npos);
  for (const auto &line : velocity.streamlines(velocity.inflow_seeds(5)))
    EXPECT_NEAR(line.back()[0], 1, 1e-3);
  expect_refusal("no neighbours", [&] { const CellFluxes<3> fluxes(solved.flow); });
  expect_refusal("made for", [&] { const TornMesh<3> torn(unit_box<3>({2}), {}, tearing); });
}

TEST(Faults, FlatCellsOfVaryingThicknessTakeFewIterations) {
  Triangulation<3> mesh;
  const auto tearing = fill_connected_box<3>(random_faulted_box(1, 0.3, "", 0), mesh, Tear::all);
  mesh.refine_global();
  move_vertices<3>(mesh, [](const Point<3> &x) { return Point<3>(x[0], x[1], 1e-3 * x[2]); });
  for (const unsigned int degree : {1U, 2U})
    for (const Method method : {Method::conservative, Method::equilibrated}) {
      const SolvedTorn<3> solved(mesh, degree, flow_along_x<3>(), tearing,
                                 solved_by<3>(SolverType::iterative, method));
      EXPECT_NEAR(solved.flow.boundary_outflow(1), 1e-3, 1e-3 * fault_tolerance);
      EXPECT_LT(solved.problem.statistics().iterations, 150U);
    }
}

} // namespace
} // namespace dualflux::testing
