#include "checks.h"
#include "parts.h"

#include <dualflux/solvers/block_solvers.h>

namespace dualflux::testing {
namespace {

struct VertexNumbers {
  dealii::types::global_dof_index dof = 0;
  dealii::types::global_dof_index volume = 0;
};

/// The unknown and the volume at each vertex.
template <int dim>
std::vector<VertexNumbers> vertex_numbers_of(const DualMesh<dim> &dual_mesh) {
  const auto &dof_handler = dual_mesh.get_dof_handler();
  std::vector<VertexNumbers> numbers(dof_handler.get_triangulation().n_vertices());
  for (const auto &cell : dof_handler.active_cell_iterators())
    for (const unsigned int v : cell->vertex_indices())
      numbers[cell->vertex_index(v)] = {cell->vertex_dof_index(v, 0),
                                        dual_mesh.volume_index(cell, v)};
  return numbers;
}

/// The box scheme on cubes of width h: along each axis the second difference (-1, 2, -1), and
/// across it the integrals (1/8, 3/4, 1/8) of the hat functions over the box. With Λ = I in 2D this
/// is 3 at the centre, -1/2 at its neighbours and -1/4 at the corners.
template <int dim>
double box_stencil(const Tensor<1, dim> &mobility, const Tensor<1, dim> &offset, double h) {
  double sum = 0;
  for (unsigned int axis = 0; axis < dim; ++axis) {
    double term = mobility[axis] * std::pow(h, dim - 2);
    for (unsigned int d = 0; d < dim; ++d) {
      const auto distance = static_cast<std::size_t>(std::lround(std::abs(offset[d]) / h));
      const std::array<double, 3> along = {2, -1, 0};
      const std::array<double, 3> across = {0.75, 0.125, 0};
      term *= (d == axis ? along : across).at(distance);
    }
    sum += term;
  }
  return sum;
}

template <int dim>
void check_box_stencil() {
  const auto mesh = unit_box<dim>({4});
  const PressureSpace<dim> space(mesh, 1);
  Tensor<1, dim> diagonal;
  for (unsigned int d = 0; d < dim; ++d)
    diagonal[d] = 1. + 3 * d;
  FlowModel<dim> model;
  model.mobility = diagonal;
  const SerialSystem<dim> system(space, model);
  const auto numbers = vertex_numbers_of(system.dual_mesh);
  const auto &vertices = mesh.get_vertices();
  const std::size_t middle = vertices.size() / 2;
  for (std::size_t v = 0; v < vertices.size(); ++v) {
    const double expected = box_stencil<dim>(diagonal, vertices[v] - vertices[middle], 0.25);
    EXPECT_NEAR(system.matrix.block(1, 0).el(numbers[middle].volume, numbers[v].dof), expected,
                1e-12);
    EXPECT_NEAR(system.matrix.block(0, 1).el(numbers[v].dof, numbers[middle].volume), expected,
                1e-12);
  }
}

TEST(Assembler, DegreeOneIsTheBoxScheme) {
  check_box_stencil<2>();
  check_box_stencil<3>();
}

template <int dim>
void check_simplex_box_matrix() {
  const auto mesh = unit_box<dim>({3, Cells::simplices, 0.15});
  const PressureSpace<dim> space(mesh, 1);
  FlowModel<dim> model;
  model.mobility = rough_mobility<dim>(10);
  SerialSystem<dim> system(space, model);
  system.add_stiffness();
  const auto numbers = vertex_numbers_of(system.dual_mesh);
  for (const VertexNumbers &row : numbers)
    for (const VertexNumbers &column : numbers)
      EXPECT_NEAR(system.matrix.block(1, 0).el(row.volume, column.dof),
                  system.matrix.block(0, 0).el(row.dof, column.dof), 1e-12);
}

// Bank and Rose's identity, for a mobility that is constant on each cell.
TEST(Assembler, BoxMatrixOnSimplicesIsTheStiffnessMatrix) {
  check_simplex_box_matrix<2>();
  check_simplex_box_matrix<3>();
}

template <int dim>
void check_own_stiffness() {
  auto mesh = unit_box<dim>({dim == 2 ? 4 : 2, Cells::cubes, 0.15});
  refine_near_origin(mesh, 0.6);
  FlowModel<dim> model = flow_along_x<dim>(rough_mobility<dim>(10));
  model.source = [](const Point<dim> &x) { return x[0] - 2 * x[1]; };
  const Solved<dim> expected(mesh, 2, model, solved_by<dim>(SolverType::direct));

  // The constraints alone now tell where the pressure is given.
  const PressureSpace<dim> space(mesh, 2, model.pressures);
  model.pressures.clear();
  SerialSystem<dim> system(space, model);
  system.add_own_stiffness(space, model);
  for (const SolverType type : {SolverType::direct, SolverType::iterative}) {
    const FlowSolution<dim> flow = system.solve(type);
    EXPECT_LT(flow.max_relative_imbalance(), balance_tolerance);
    EXPECT_NEAR(flow.boundary_outflow(1), expected.flow.boundary_outflow(1), iterated_tolerance);
    expect_same_fields(flow, expected.flow, iterated_tolerance);
  }
}

TEST(Assembler, ServesAUsersOwnStiffnessLoop) {
  check_own_stiffness<2>();
  check_own_stiffness<3>();
}

TEST(Assembler, TrilinosAndSerialTypesAgree) {
  for (const Cells cells : {Cells::cubes, Cells::simplices}) {
    const auto mesh = unit_box<2>({5, cells, 0.15});
    FlowModel<2> model = polynomial_flow<2>(4).model;
    model.density = 2;
    model.gravity[1] = -1;
    model.wells = {{"producer", Point<2>(0.3, 0.6), -0.5}};
    const PressureSpace<2> space(mesh, 2, model.pressures);
    SerialSystem<2> system(space, model);
    system.add_stiffness();
    const FlowSolution<2> serial = system.solve(SolverType::direct);
    expect_same_fields(serial, Solved<2>(mesh, 2, model).flow, exact_tolerance);
    expect_same_fields(serial, solve_with_trilinos(space, model, SolverType::direct),
                       exact_tolerance);
    expect_same_fields(serial, solve_with_trilinos(space, model, SolverType::iterative),
                       iterated_tolerance);
  }
}

TEST(Assembler, KeptFactorsServeFurtherRightHandSides) {
  const auto mesh = unit_box<2>({5, Cells::cubes, 0.15});
  FlowModel<2> model = flow_along_x<2>(rough_mobility<2>(10));
  const PressureSpace<2> space(mesh, 2, model.pressures);
  BlockDirectSolver<2> solver(space.dual_mesh());
  {
    SerialSystem<2> first(space, model);
    first.add_stiffness();
    solver.factorize(first.matrix);
  }
  for (const double source : {1., -3.}) {
    model.source = source;
    SerialSystem<2> further(space, model);
    further.add_stiffness();
    further.load.block(1) = 0.;
    further.assembler.assemble_right_hand_side(further.load);
    dealii::BlockVector<double> solution(further.load);
    solver.solve(solution, further.load);
    const FlowSolution<2> flow(further.assembler, solution);
    EXPECT_LT(flow.max_relative_imbalance(), balance_tolerance);
    expect_same_fields(flow, Solved<2>(mesh, 2, model).flow, exact_tolerance);
  }
}

TEST(Assembler, EnergyIsMinimalAmongConservativeFunctions) {
  const auto mesh = unit_box<2>({4, Cells::cubes, 0.15});
  const FlowModel<2> model = smooth_flow<2>().model;
  const PressureSpace<2> space(mesh, 2, model.pressures);
  SerialSystem<2> system(space, model);
  system.add_stiffness();
  BlockDirectSolver<2> solver(system.dual_mesh);
  solver.factorize(system.matrix);
  dealii::BlockVector<double> best(system.load);
  solver.solve(best, system.load);
  const double least = FlowSolution<2>(system.assembler, best).energy();

  // Any f with the same g gives another conservative function, and all arise in this way.
  std::mt19937 random(3);
  for (unsigned int trial = 0; trial < 5; ++trial) {
    dealii::BlockVector<double> load(system.load);
    for (double &entry : load.block(0))
      entry += random_between(-0.1, 0.1, random);
    dealii::BlockVector<double> other(load);
    solver.solve(other, load);
    const FlowSolution<2> rival(system.assembler, other.block(0));
    EXPECT_LT(rival.max_relative_imbalance(), balance_tolerance);
    EXPECT_GT(rival.energy(), least + 1e-4);
    // The first variation vanishes, so the opposite step costs the same.
    other.sadd(-1., 2., best);
    EXPECT_NEAR(FlowSolution<2>(system.assembler, other).energy(), rival.energy(), exact_tolerance);
  }

  const Solved<2> galerkin(mesh, 2, model, solved_by<2>(SolverType::direct, Method::galerkin));
  EXPECT_LT(galerkin.flow.energy(), least);
  EXPECT_GT(galerkin.flow.max_relative_imbalance(), 1e-4);
}

template <int dim>
void check_hydrostatic(const Triangulation<dim> &mesh) {
  FlowModel<dim> model;
  model.mobility = rough_mobility<dim>(100);
  model.density = 2;
  model.gravity[dim - 1] = -3;
  model.pressures = {{2 * dim - 1, 1.}};
  const Solved<dim> solved(mesh, 2, model, solved_by<dim>(SolverType::direct));
  const ScalarField<dim> hydrostatic = [](const Point<dim> &x) { return 7 - 6 * x[dim - 1]; };
  EXPECT_LT(solved.flow.errors(hydrostatic).l2_corrected, exact_tolerance);
  for (const auto &face : solved.problem.dual_mesh().face_iterators())
    EXPECT_NEAR(solved.flow.flux(face), 0, exact_tolerance);
}

TEST(Assembler, HydrostaticPressureDrivesNoFlow) {
  auto hanging = unit_box<2>({4, Cells::cubes, 0.15});
  refine_randomly(hanging, 1);
  check_hydrostatic(hanging);
  check_hydrostatic(unit_box<2>({4, Cells::simplices, 0.15}));
  check_hydrostatic(unit_box<3>({2, Cells::cubes, 0.15}));
}

TEST(Assembler, GravityDrainsAColumnBetweenEqualPressures) {
  const auto mesh = unit_box<2>({4, Cells::cubes, 0.15});
  FlowModel<2> model;
  model.mobility = 5.;
  model.density = 2;
  model.gravity[1] = -3;
  model.pressures = {{2, 1.}, {3, 1.}};
  const Solved<2> solved(mesh, 2, model);
  EXPECT_NEAR(solved.flow.boundary_outflow(2), 30, exact_tolerance);
  EXPECT_NEAR(solved.flow.boundary_outflow(3), -30, exact_tolerance);
}

} // namespace
} // namespace dualflux::testing
