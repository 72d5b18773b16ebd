#include "checks.h"
#include "parts.h"

#include <dualflux/flow/adaptivity.h>
#include <dualflux/solvers/block_solvers.h>
#include <dualflux/transport/transport.h>

#include <deal.II/fe/fe_dgq.h>

#include <limits>
#include <sstream>

namespace dualflux::testing {
namespace {

constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

/// Spoils a valid model, and expects the problem to refuse it.
void expect_model_refusal(const std::string &words,
                          const std::function<void(FlowModel<2> &)> &spoil) {
  const auto mesh = unit_box<2>({3});
  FlowModel<2> model = flow_along_x<2>();
  spoil(model);
  expect_refusal(words, [&] { DarcyProblem<2>(mesh, 2, model).solve(); });
}

TEST(Refusal, MobilityThatIsNotPositiveDefinite) {
  for (const double value : {0., -1., not_a_number, std::numeric_limits<double>::infinity()})
    expect_model_refusal("positive definite", [&](FlowModel<2> &model) { model.mobility = value; });
  for (const double off_diagonal : {1., 2.})
    expect_model_refusal("positive definite", [&](FlowModel<2> &model) {
      SymmetricTensor<2, 2> tensor = dealii::unit_symmetric_tensor<2>();
      tensor[0][1] = off_diagonal;
      model.mobility = tensor;
    });
  expect_model_refusal("positive definite", [](FlowModel<2> &model) {
    model.mobility = Mobility<2>::of_position([](const Point<2> &x) { return 0.9 - x[0]; });
  });
}

TEST(Refusal, DataThatAreNotFinite) {
  expect_model_refusal("source", [](FlowModel<2> &model) { model.source = not_a_number; });
  expect_model_refusal("boundary pressure",
                       [](FlowModel<2> &model) { model.pressures[0].value = not_a_number; });
  expect_model_refusal("boundary outflow", [](FlowModel<2> &model) {
    model.outflows = {{2, not_a_number}};
  });
  expect_model_refusal("gravity", [](FlowModel<2> &model) { model.gravity[1] = not_a_number; });
  expect_model_refusal("well 'W1'", [](FlowModel<2> &model) {
    model.wells = {{"W1", Point<2>(), not_a_number}};
  });
}

TEST(Refusal, BoundariesAndWellsThatDoNotFit) {
  expect_model_refusal("boundary id 9", [](FlowModel<2> &model) { model.pressures[0].id = 9; });
  expect_model_refusal("both a pressure and an outflow", [](FlowModel<2> &model) {
    model.outflows = {{1, 1.}};
  });
  expect_model_refusal("outside the domain", [](FlowModel<2> &model) {
    model.wells = {{"W1", Point<2>(1.01, 0.5), 1.}};
  });
  expect_model_refusal("net inflow", [](FlowModel<2> &model) {
    model.pressures.clear();
    model.source = [](const Point<2> &x) { return x[0] - 0.4999; };
  });
}

TEST(Refusal, MeshesAndDegreesThatAreNotSupported) {
  const FlowModel<2> model = flow_along_x<2>();
  const auto expect_refused = [&](const std::string &words, const Triangulation<2> &mesh,
                                  unsigned int degree) {
    expect_refusal(words, [&] { const DarcyProblem<2> problem(mesh, degree, model); });
  };
  expect_refused("empty", Triangulation<2>(), 1);
  expect_refused("Degree 0", unit_box<2>({2}), 0);
  expect_refused("Degree 4", unit_box<2>({2, Cells::simplices}), 4);

  auto tangled = unit_box<2>({2});
  move_vertices<2>(
      tangled, [](const Point<2> &x) { return x == Point<2>(0.5, 0.5) ? Point<2>(1.3, 1.3) : x; });
  expect_refused("tangled", tangled, 2);

  auto anisotropic = unit_box<2>({2});
  anisotropic.begin_active()->set_refine_flag(dealii::RefinementCase<2>::cut_x);
  anisotropic.execute_coarsening_and_refinement();
  expect_refused("anisotropically", anisotropic, 1);

  Triangulation<3> solid;
  expect_refusal("dimension", [&] { create_triangulation<3>(box_data<2>({2}), solid); });
  MeshData mixed = box_data<2>({2});
  mixed.cells[0].shape = MeshData::Shape::triangle;
  expect_refusal("several shapes", [&] { create_mapping<2>(mixed); });
}

TEST(Refusal, HandlersAndConstraintsThatDoNotFit) {
  auto mesh = unit_box<2>({2});
  refine_near_origin(mesh, 0.5);
  const PressureSpace<2> space(mesh, 1);
  dealii::DoFHandler<2> other(mesh);
  dealii::AffineConstraints<double> constraints;
  const auto expect_refused = [&](const std::string &words,
                                  const dealii::DoFHandler<2> &dof_handler) {
    expect_refusal(words,
                   [&] { const DualMesh<2> dual_mesh(space.mapping, dof_handler, constraints); });
  };
  expect_refused("distribute_dofs", other);
  other.distribute_dofs(dealii::FE_DGQ<2>(1));
  expect_refused("not supported", other);
  expect_refused("hanging node", space.dof_handler);
  constraints.add_line(0);
  expect_refused("close()", space.dof_handler);

  const auto triangles = unit_box<2>({2, Cells::simplices});
  const PressureSpace<2> simplex_space(triangles, 1);
  expect_refused("mapping", simplex_space.dof_handler);

  const auto square = unit_box<2>({1});
  const PressureSpace<2> square_space(square, 1);
  constraints.add_entry(0, 1, 0.5);
  constraints.close();
  expect_refused("neither a given pressure", square_space.dof_handler);

  VolumeChoice<2> both;
  both.vertex_label = [](const Point<2> &) { return 0; };
  both.cell_label = [](const CellIterator<2> &) { return 0; };
  expect_refusal("only one", [&] { space.dual_mesh(both); });
  expect_refusal("leave unknowns free",
                 [&] { const SerialSystem<2> system(space, flow_along_x<2>()); });
}

TEST(Refusal, BlockSystemsThatAreIncomplete) {
  const auto mesh = unit_box<2>({3});
  const PressureSpace<2> space(mesh, 2);
  SerialSystem<2> system(space, FlowModel<2>());
  BlockDirectSolver<2> solver(system.dual_mesh);
  dealii::BlockVector<double> solution(system.load);
  expect_refusal("factorize()", [&] { solver.solve(solution, system.load); });
  expect_refusal("stiffness block", [&] { solver.factorize(system.matrix); });

  dealii::BlockVector<double> wrong(2, 5);
  expect_refusal("block vector", [&] { system.assembler.assemble_right_hand_side(wrong); });
  expect_refusal("entries", [&] { const FlowSolution<2> flow(system.assembler, wrong.block(0)); });
  dealii::BlockSparseMatrix<double> empty;
  expect_refusal("block matrix", [&] { system.assembler.assemble(empty, system.load); });

  system.add_stiffness();
  solver.factorize(system.matrix);
  system.load.block(1)(0) = 1;
  expect_refusal("add up to zero", [&] { solver.solve(solution, system.load); });
  system.load.block(1)(0) = not_a_number;
  expect_refusal("finite", [&] { solver.solve(solution, system.load); });

  IterationSettings settings;
  settings.tolerance = 0;
  expect_refusal("tolerance",
                 [&] { const BlockIterativeSolver<2> iteration(system.assembler, settings); });
}

TEST(Refusal, FeaturesThatNeedVertexVolumesOrCubes) {
  auto mesh = unit_box<2>({4, Cells::simplices});
  DarcyProblem<2>::AdditionalData options;
  options.control_volumes.vertex_label = [](const Point<2> &) { return -1; };
  const Solved<2> chosen(mesh, 2, flow_along_x<2>(), options);
  expect_refusal("chosen control volumes",
                 [&] { const ConservativeVelocity<2> velocity(chosen.flow); });
  expect_refusal("chosen control volumes", [&] { time_of_flight(chosen.flow); });
  expect_refusal("cubes", [&] {
    solve_adaptively<2>(
        mesh, [&] { return std::make_unique<DarcyProblem<2>>(mesh, 1, flow_along_x<2>()); },
        AdaptivitySettings<2>());
  });
}

TEST(Refusal, TransportModelsThatMakeNoSense) {
  const auto mesh = unit_box<2>({2});
  const Solved<2> solved(mesh, 1, flow_along_x<2>());
  using Model = TransportModel<2>;
  const auto expect_refused = [&](const std::string &words,
                                  const std::function<void(Model &)> &spoil) {
    Model model;
    model.fluids.emplace();
    spoil(model);
    expect_refusal(words, [&] { const Transport<2> transport(solved.problem, model); });
  };
  expect_refused("porosity", [](Model &model) {
    model.porosity = [](const CellIterator<2> &, const Point<2> &) { return 20.; };
  });
  expect_refused("initial value", [](Model &model) { model.initial_value = -0.1; });
  expect_refused("step factor", [](Model &model) { model.step_factor = 0; });
  expect_refused("change in mobility", [](Model &model) { model.mobility_change = -1; });
  expect_refused("viscosity", [](Model &model) { model.fluids->viscosity_ratio = 0; });
  expect_refused("Corey exponent", [](Model &model) { model.fluids->oil_exponent = 0.5; });
  expect_refused("residual saturations", [](Model &model) { model.fluids->residual_oil = 1; });
  expect_refused("Row 2", [](Model &model) { model.fluids->table = {{0.5, 0, 1}, {0.4, 1, 0}}; });
  expect_refused("mobile range", [](Model &model) {
    model.fluids->table = {{0, 0, 1}, {1, 1, 0.1}};
  });

  Model two_phases;
  two_phases.fluids.emplace();
  expect_refusal("DarcyProblem", [&] { const Transport<2> transport(solved.flow, two_phases); });
  Transport<2> tracer(solved.flow, Model());
  expect_refusal("later time", [&] { tracer.advance_to(-1); });
  expect_refusal("later time", [&] { tracer.advance_to(not_a_number); });
  expect_refusal("no well", [&] { tracer.well_rates(0); });
}

TEST(Refusal, PressuresThatOnlyTheConstraintsHave) {
  const auto mesh = unit_box<2>({3});
  FlowModel<2> model = flow_along_x<2>();
  const PressureSpace<2> space(mesh, 2, model.pressures);
  model.pressures.pop_back();
  expect_refusal("List all pressure boundaries",
                 [&] { const FluxConstraintAssembler<2> assembler(space.dual_mesh(), model); });
}

TEST(Refusal, ACheckpointOfAnotherFlow) {
  const auto mesh = unit_box<2>({3});
  std::stringstream saved;
  Transport<2>(DarcyProblem<2>(mesh, 2, flow_along_x<2>(1.)), {}).save(saved);
  Transport<2> other(DarcyProblem<2>(mesh, 2, flow_along_x<2>(2.)), {});
  expect_refusal("another problem", [&] { other.load(saved); });
}

} // namespace
} // namespace dualflux::testing
