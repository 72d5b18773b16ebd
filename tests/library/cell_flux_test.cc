#include "cell_flux_checks.h"
#include "own_program.h"
#include "torn.h"

#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_system.h>

namespace dualflux::testing {
namespace {

/// Without tearing, hanging nodes stay what they are.
template <int dim>
FlowSolution<dim> flow_on(const Triangulation<dim> &mesh, unsigned int degree,
                          const FlowModel<dim> &model, Tear tear,
                          Method method = Method::conservative) {
  const auto options = solved_by<dim>(SolverType::direct, method);
  return tear == Tear::none ? Solved<dim>(mesh, degree, model, options).flow
                            : SolvedTorn<dim>(mesh, degree, model, {tear, 4, {}}, options).flow;
}

template <int dim>
void check_rough_cells(unsigned int seed, Cells cells, Tear tear) {
  SCOPED_TRACE(::testing::Message() << dim << "D, seed " << seed);
  auto mesh = unit_box<dim>({dim == 2 ? 4U : cells == Cells::cubes ? 2U : 1U, cells, 0.1, seed});
  // Contacts along hanging edges would change the rates.
  if (cells != Cells::simplices && (dim == 2 || tear == Tear::none))
    refine_randomly(mesh, seed);
  FlowModel<dim> model;
  model.mobility = Mobility<dim>::of_cell([](const auto &cell) {
    return 1e-13 * std::pow(1e8, std::sin(1e3 * cell->center().norm()) / 2);
  });
  model.pressures = {{0, 2e7}, {1, 1e7}};
  model.outflows = {{2, [](const Point<dim> &x) { return 1e-7 * x[0]; }}};
  model.source = [](const Point<dim> &x) { return 1e-6 * std::sin(9 * x[1]); };
  model.wells = {{"well", mesh.begin_active()->vertex(dim), 1e-7}};
  model.density = 1e3;
  model.gravity[1] = -9.81;
  const auto flow = flow_on(mesh, 1 + seed % 2, model, tear,
                            seed % 3 == 0 ? Method::equilibrated : Method::conservative);
  const CellFluxes<dim> fluxes(flow);
  expect_balanced_cells(mesh, fluxes, flow);
  for (unsigned int degree = 0; degree < 2 && cells != Cells::simplices; ++degree)
    EXPECT_LT(RaviartThomasField<dim>(mesh, fluxes, degree).flux_mismatch(fluxes),
              balance_tolerance * flow.throughput());
}

TEST(CellFluxes, BalanceEveryCellOfAnyMesh) {
  unsigned int seed = 0;
  for (const Tear tear : {Tear::none, Tear::all})
    for (const Cells cells : {Cells::cubes, Cells::simplices, Cells::unstructured_cubes}) {
      check_rough_cells<2>(++seed, cells, tear);
      check_rough_cells<2>(++seed, cells, tear);
      check_rough_cells<3>(2 * seed, cells, tear);
    }
}

template <int dim>
void check_exact_velocity(Triangulation<dim> mesh, unsigned int degree, Tear tear) {
  refine_randomly(mesh, 3);
  const KnownFlow<dim> known = polynomial_flow<dim>(degree);
  const CellFluxes<dim> fluxes(flow_on(mesh, degree, known.model, tear));
  for (unsigned int order = 1; order <= 4 - dim; ++order)
    for (const double error : RaviartThomasField<dim>(mesh, fluxes, order)
                                  .errors(velocity_of(known, mesh), known.model.source))
      EXPECT_LT(error, 100 * exact_tolerance) << dim << "D, degree " << degree;
}

TEST(CellFluxes, HoldALinearVelocityExactly) {
  for (const Tear tear : {Tear::none, Tear::all}) {
    check_exact_velocity(unit_box<2>({3}), 2, tear);
    check_exact_velocity(unit_box<3>({2}), 2, tear);
    check_exact_velocity(unit_box<2>({2, Cells::unstructured_cubes, 0.1}), 1, tear);
    check_exact_velocity(unit_box<3>({1, Cells::unstructured_cubes}), 1, tear);
  }
}

TEST(CellFluxes, VelocityHasTheOrderOfItsElement) {
  const KnownFlow<2> known = smooth_flow<2>();
  const auto error = [&](unsigned int n, unsigned int degree) {
    const auto mesh = unit_box<2>({n});
    const Solved<2> solved(mesh, 2, known.model,
                           solved_by<2>(SolverType::direct, Method::equilibrated));
    return RaviartThomasField<2>(mesh, CellFluxes<2>(solved.flow), degree)
        .errors(velocity_of(known, mesh), known.model.source)[0];
  };
  for (unsigned int degree = 0; degree < 2; ++degree)
    EXPECT_NEAR(std::log2(error(8, degree) / error(16, degree)), degree + 1, 0.1);
}

template <int dim>
void check_conforming_velocity() {
  auto mesh = unit_box<dim>({dim == 2 ? 5U : 3U, Cells::cubes, 0.1});
  refine_randomly(mesh, 5);
  const Solved<dim> solved(mesh, 1, flow_along_x<dim>(rough_mobility<dim>(100)));
  const RaviartThomasField<dim> field(mesh, CellFluxes<dim>(solved.flow), 1);
  EXPECT_LT(field.errors([](const Point<dim> &) { return Tensor<1, dim>(); }, 0.)[1],
            exact_tolerance);
  dealii::AffineConstraints<double> hanging;
  dealii::DoFTools::make_hanging_node_constraints(field.dof_handler, hanging);
  hanging.close();
  DistributedVector conforming(field.vector);
  hanging.distribute(conforming);
  EXPECT_LT(largest_difference(conforming, field.vector), exact_tolerance);
}

TEST(CellFluxes, VelocityHasNoDivergenceAndFitsAtHangingNodes) {
  check_conforming_velocity<2>();
  check_conforming_velocity<3>();
}

TEST(CellFluxes, RespectLayersSealsAndContacts) {
  const auto mesh = unit_box<2>({6});
  const auto mobility = [](const auto &cell) { return cell->center()[1] < 0.5 ? 1e-9 : 1.; };
  const Solved<2> layers(mesh, 2, flow_along_x<2>(Mobility<2>::of_cell(mobility)));
  const CellFluxes<2> in_layers(layers.flow);
  const SolvedTorn<2> walled(mesh, 2, flow_along_x<2>(), wall_across_x<2>(sealed, 0.5));
  const CellFluxes<2> around_wall(walled.flow);
  expect_balanced_cells(mesh, around_wall, walled.flow);
  for (const auto &cell : mesh.active_cell_iterators()) {
    EXPECT_NEAR(6 * in_layers.outflow(cell, 1) / mobility(cell), 1, 1e-4);
    if (const Point<2> x = cell->face(1)->center(); std::abs(x[0] - 0.5) < 1e-9) {
      EXPECT_EQ(around_wall.outflow(cell, 1) == 0, x[1] > 0.5);
    }
  }

  const SolvedTorn<2> board(mesh, 2, checkerboard_flow(100));
  expect_balanced_cells(mesh, CellFluxes<2>(board.flow), board.flow);

  auto cube = unit_box<3>({2});
  cube.begin_active()->set_refine_flag();
  cube.execute_coarsening_and_refinement();
  const CellFluxes<3> beside_hanging_edges(
      SolvedTorn<3>(cube, 1, extruded_checkerboard<3>(100)).flow);
  for (const auto &cell : cube.active_cell_iterators()) {
    double net = 0;
    for (const unsigned int face : cell->face_indices())
      net += beside_hanging_edges.outflow(cell, face);
    EXPECT_NEAR(net, 0, exact_tolerance);
  }
}

TEST(CellFluxes, FollowARecoveredFlow) {
  auto mesh = unit_box<2>({4, Cells::cubes, 0.1});
  refine_randomly(mesh, 1);
  for (const AdvectionForm form : {AdvectionForm::convective, AdvectionForm::conservative}) {
    OwnProgram<2> program(mesh, 2, busy_equation<2>(form));
    program.solve();
    const auto flow = program.recovery(program.terms()).recover(program.solution);
    expect_balanced_cells(mesh, CellFluxes<2>(flow), flow);
  }

  OwnEquation<2> equation;
  equation.is_periodic_in_x = true;
  equation.velocity = [](const Point<2> &) { return Tensor<1, 2>({2, 0}); };
  equation.model.pressures = {{2, 1.}, {3, 4.}};
  const auto periodic = unit_box<2>({4});
  OwnProgram<2> program(periodic, 1, equation);
  program.solve();
  const CellFluxes<2> fluxes(program.recovery(program.terms()).recover(program.solution));
  const auto exact = [](const Point<2> &x) { return Tensor<1, 2>({2 + 6 * x[1], -3}); };
  EXPECT_LT(RaviartThomasField<2>(periodic, fluxes, 1).errors(exact, 0.)[0], exact_tolerance);
}

TEST(CellFluxes, PassPeriodicFacesWithHangingNodes) {
  auto mesh = unit_box<3>({3});
  for (const auto &cell : mesh.active_cell_iterators())
    if (cell->index() == 12 || cell->index() == 14)
      cell->set_refine_flag();
  mesh.execute_coarsening_and_refinement();
  OwnEquation<3> equation;
  equation.is_periodic_in_x = true;
  equation.velocity = [](const Point<3> &) { return Tensor<1, 3>({2, 0, 0}); };
  equation.model.pressures = {{2, 3.}};
  OwnProgram<3> program(mesh, 1, equation);
  program.solve();
  const CellFluxes<3> fluxes(program.recovery(program.terms()).recover(program.solution));
  for (const auto &cell : mesh.active_cell_iterators())
    EXPECT_NEAR(fluxes.outflow(cell, 1), 6 * cell->face(1)->measure(), exact_tolerance);
}

TEST(CellFluxes, FillOnlyTheirPartOfASystem) {
  const auto mesh = unit_box<2>({2});
  const CellFluxes<2> fluxes(Solved<2>(mesh, 1, flow_along_x<2>()).flow);
  dealii::DoFHandler<2> mixed(mesh);
  mixed.distribute_dofs(
      dealii::FESystem<2>(dealii::FE_DGQ<2>(0), 1, dealii::FE_RaviartThomas<2>(0), 1));
  dealii::Vector<double> vector(mixed.n_dofs());
  vector = 9;
  fluxes.get_velocity(mixed, vector);
  EXPECT_NEAR(vector.l1_norm(), 4 * 9 + 6 * 0.5, exact_tolerance);
}

TEST(CellFluxes, RefuseWhatCannotBalance) {
  const auto mesh = unit_box<2>({4});
  const FlowModel<2> model = smooth_flow<2>().model;
  const Solved<2> galerkin(mesh, 2, model, solved_by<2>(SolverType::direct, Method::galerkin));
  expect_refusal("equilibrated", [&] { CellFluxes<2>{galerkin.flow}; });

  const Solved<2> solved(mesh, 1, model);
  const CellFluxes<2> fluxes(solved.flow);
  const auto other = unit_box<2>({2});
  expect_refusal("no values", [&] { fluxes.source(other.begin_active()); });
  expect_refusal("no face 4", [&] { fluxes.outflow(mesh.begin_active(), 4); });
  dealii::Vector<double> vector(25);
  const auto &scalar = solved.problem.dual_mesh().get_dof_handler();
  expect_refusal("FE_RaviartThomas", [&] { fluxes.get_velocity(scalar, vector); });
  vector.reinit(2);
  expect_refusal("reinit()", [&] { fluxes.get_velocity(scalar, vector); });

  MeshData diagonal = box_data<2>({2});
  diagonal.cells = {diagonal.cells[0], diagonal.cells[3]};
  Triangulation<2> bow_tie;
  fill_unit_box<2>(diagonal, bow_tie);
  const Solved<2> through_a_point(bow_tie, 1, flow_along_x<2>());
  expect_refusal("share no face", [&] { CellFluxes<2>{through_a_point.flow}; });
}

} // namespace
} // namespace dualflux::testing
