// What a caller can get wrong must be refused, or else be solved as it was meant.

#include "checks.h"
#include "parts.h"

#include <dualflux/solvers/block_solvers.h>
#include <dualflux/transport/transport.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_renumbering.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/hp/fe_collection.h>

namespace dualflux::testing {
namespace {

/// Adds ∫ (reaction p + drift ∂p/∂x) v to A and ∫ load v to f, over cells or the side y = 0.
struct ExtraTerm {
  double reaction = 0;
  double drift = 0;
  double load = 0;
  bool is_on_side = false;

  void add_to(SerialSystem<2> &system, const PressureSpace<2> &space) const {
    const auto &element = space.dof_handler.get_fe();
    const auto flags = dealii::update_values | dealii::update_gradients | dealii::update_JxW_values;
    dealii::FEValues<2> in_cell(element, dealii::QGauss<2>(3), flags);
    dealii::FEFaceValues<2> on_side(element, dealii::QGauss<1>(3), flags);
    const dealii::FEValuesBase<2> &values =
        is_on_side ? static_cast<const dealii::FEValuesBase<2> &>(on_side) : in_cell;
    const unsigned int n = element.n_dofs_per_cell();
    std::vector<dealii::types::global_dof_index> indices(n);
    for (const auto &cell : space.dof_handler.active_cell_iterators()) {
      if (is_on_side && !cell->at_boundary(2))
        continue;
      in_cell.reinit(cell);
      on_side.reinit(cell, 2);
      dealii::FullMatrix<double> matrix(n, n);
      dealii::Vector<double> loads(n);
      for (const unsigned int q : values.quadrature_point_indices())
        for (unsigned int i = 0; i < n; ++i) {
          const double test = values.shape_value(i, q) * values.JxW(q);
          loads(i) += load * test;
          for (unsigned int j = 0; j < n; ++j)
            matrix(i, j) +=
                (reaction * values.shape_value(j, q) + drift * values.shape_grad(j, q)[0]) * test;
        }
      cell->get_dof_indices(indices);
      space.constraints.distribute_local_to_global(matrix, loads, indices,
                                                   system.matrix.block(0, 0), system.load.block(0));
    }
  }
};

TEST(Misuse, ATermThatTheModelLacksIsRefusedInAnyUnits) {
  const auto mesh = unit_box<2>({6});
  for (const double k : {1., 1e-17})
    for (const SolverType type : {SolverType::direct, SolverType::iterative})
      for (const ExtraTerm &term :
           {ExtraTerm{25 * k}, ExtraTerm{1e-3 * k}, ExtraTerm{k, 0, 0, true}, ExtraTerm{0, k},
            ExtraTerm{0, 0, k}, ExtraTerm{0, 0, k, true}}) {
        const FlowModel<2> model = flow_along_x<2>(k);
        const PressureSpace<2> space(mesh, 2, model.pressures);
        SerialSystem<2> system(space, model);
        system.add_own_stiffness(space, model);
        EXPECT_NEAR(system.solve(type).boundary_outflow(1) / k, 1, iterated_tolerance);
        term.add_to(system, space);
        expect_refusal("FlowModel", [&] { system.solve(type); });
      }
}

TEST(Misuse, AnExtraLoadIsFoundBesideWellsAndGravityAndWithoutTheAssembler) {
  const auto mesh = unit_box<2>({20});
  FlowModel<2> with_wells;
  with_wells.wells = {{"in", {0.1, 0.1}, 1}, {"out", {0.9, 0.9}, -1}};
  with_wells.pressures = {{0, 0.}};
  FlowModel<2> with_gravity = flow_along_x<2>(
      Mobility<2>::of_cell_and_position([](const CellIterator<2> &, const Point<2> &x) {
        return 2 + std::sin(5 * x[0] + 3 * x[1]);
      }));
  with_gravity.density = 1;
  with_gravity.gravity = Point<2>(0, -10);
  for (const FlowModel<2> &model : {with_wells, with_gravity}) {
    const PressureSpace<2> space(mesh, 2, model.pressures);
    SerialSystem<2> system(space, model);
    system.add_stiffness();
    system.assembler = FluxConstraintAssembler<2>(system.dual_mesh, FlowModel<2>());
    EXPECT_NO_THROW(system.solve(SolverType::direct));
    ExtraTerm{0, 0, 0.3}.add_to(system, space);
    expect_refusal("FlowModel", [&] { system.solve(SolverType::direct); });
  }
}

TEST(Misuse, TheShareOfALoadThatIsScaledAwayIsReported) {
  const auto mesh = unit_box<2>({3});
  FlowModel<2> model;
  model.source = [](const Point<2> &x) { return std::exp(5 * x[0]) - (std::exp(5.) - 1) / 5; };
  const PressureSpace<2> space(mesh, 1);
  SerialSystem<2> system(space, model);
  system.add_own_stiffness(space, model);
  const dealii::Vector<double> &load = system.load.block(0);
  const double excess =
      std::abs(load.mean_value() * static_cast<double>(load.size())) / load.l1_norm();
  BlockDirectSolver<2> solver(system.dual_mesh);
  solver.factorize(system.matrix);
  dealii::BlockVector<double> solution(system.load);
  solver.solve(solution, system.load);
  EXPECT_GT(excess, 1e-4);
  EXPECT_NEAR(solver.load_correction() / excess, 1, 1e-6);
}

TEST(Misuse, RenumberingAfterTheDualMeshIsRefused) {
  const auto mesh = unit_box<2>({4});
  const FlowModel<2> model = flow_along_x<2>();
  PressureSpace<2> space(mesh, 2, model.pressures);
  SerialSystem<2> system(space, model);
  dealii::DoFRenumbering::Cuthill_McKee(space.dof_handler);
  expect_refusal("enumber", [&] { system.add_stiffness(); });
}

TEST(Misuse, EachSolveTakesTheModelAsItIsThen) {
  const auto mesh = unit_box<2>({5, Cells::cubes, 0.1});
  for (const SolverType type : {SolverType::direct, SolverType::iterative}) {
    double k = 1;
    double drop = 1;
    double source = 0;
    FlowModel<2> model;
    model.mobility = Mobility<2>::of_cell([&](const CellIterator<2> &) { return k; });
    model.pressures = {{0, [&](const Point<2> &) { return drop; }}, {1, 0.}};
    model.source = [&](const Point<2> &) { return source; };
    DarcyProblem<2> problem(mesh, 2, model, solved_by<2>(type));
    k = 2;
    const FlowSolution<2> first = problem.solve();
    for (double *changed : {&k, &drop, &source}) {
      *changed += 3;
      EXPECT_NEAR(problem.solve().boundary_outflow(1), k * drop + source / 2, 1e-6);
    }
    EXPECT_NEAR(first.boundary_outflow(1), 2, iterated_tolerance);
    drop = 0;
    EXPECT_NEAR(Transport<2>(problem, {}).boundary_rates(1).total, source / 2, 1e-6);
  }
}

TEST(Misuse, AnAuditWithZeroConstraintsKeepsTheBoundaryValues) {
  const auto mesh = unit_box<2>({4});
  const FlowModel<2> model = flow_along_x<2>();
  const Solved<2> solved(mesh, 2, model);
  const PressureSpace<2> space(mesh, 2, {{0, 0.}, {1, 0.}});
  const DualMesh<2> dual_mesh = space.dual_mesh();
  const FluxConstraintAssembler<2> assembler(dual_mesh, FlowModel<2>());
  const dealii::Vector<double> pressure(solved.flow.pressure().begin(),
                                        solved.flow.pressure().end());
  const FlowSolution<2> audit(assembler, pressure);
  EXPECT_NEAR(audit.boundary_outflow(1), 1, exact_tolerance);
  EXPECT_LT(audit.max_relative_imbalance(), exact_tolerance);

  const PressureSpace<2> deep(mesh, 2, {{0, 3e7 + 11}, {1, 3e7}});
  dealii::Vector<double> raised = pressure;
  raised.add(3e7);
  expect_refusal("boundary values", [&] {
    FlowSolution<2>(FluxConstraintAssembler<2>(deep.dual_mesh(), FlowModel<2>()), raised);
  });
}

TEST(Misuse, APinnedUnknownSwallowsNoSource) {
  const auto mesh = unit_box<2>({16});
  PressureSpace<2> space(mesh, 2);
  space.constraints.clear();
  space.constraints.add_line(0);
  space.constraints.close();
  FlowModel<2> model;
  model.source = 1.;
  EXPECT_THROW(Solved<2>(space.mapping, space.dof_handler, space.constraints, model), InputError);
  model.source = [](const Point<2> &x) { return pi * pi * std::cos(pi * x[0]); };
  const Solved<2> balanced(space.mapping, space.dof_handler, space.constraints, model);
  EXPECT_NEAR(balanced.flow.values_at({{1, 0.5}})[0].value().pressure, -2, 0.01);
}

TEST(Misuse, PeriodicityWithCellLabelsIsRefused) {
  const auto mesh = unit_box<2>({4});
  PressureSpace<2> space(mesh, 2);
  space.make_periodic_in_x();
  VolumeChoice<2> choice;
  choice.cell_label = [](const CellIterator<2> &cell) { return cell->center()[0] < 0.5 ? 0 : 1; };
  expect_refusal("eriodic", [&] { space.dual_mesh(choice); });
}

TEST(Misuse, ACollectionOfElementsIsRefused) {
  const auto mesh = unit_box<2>({4});
  dealii::DoFHandler<2> dof_handler(mesh);
  dof_handler.begin_active()->set_active_fe_index(1);
  dof_handler.distribute_dofs(dealii::hp::FECollection<2>(dealii::FE_Q<2>(1), dealii::FE_Q<2>(4)));
  dealii::AffineConstraints<double> constraints;
  constraints.close();
  const dealii::MappingQ<2> mapping(1);
  EXPECT_THROW(DualMesh<2>(mapping, dof_handler, constraints), InputError);
  EXPECT_THROW(DarcyProblem<2>(mapping, dof_handler, constraints, flow_along_x<2>()), InputError);
}

TEST(Misuse, ATemporaryMappingIsCopied) {
  const auto mesh = annulus(2);
  DarcyProblem<2> problem(dealii::MappingQ<2>(3), mesh, 3, flow_along_x<2>());
  EXPECT_NEAR(problem.solve().boundary_outflow(1), 2 * pi / std::log(2.), 1e-4);
  const auto &dof_handler = problem.dual_mesh().get_dof_handler();
  const DualMesh<2> dual_mesh(dealii::MappingQ<2>(3), dof_handler,
                              dealii::AffineConstraints<double>());
  EXPECT_EQ(dynamic_cast<const dealii::MappingQ<2> &>(dual_mesh.get_mapping()).get_degree(), 3U);
}

TEST(Misuse, AnUnknownBoundaryIdIsRefused) {
  const auto mesh = unit_box<2>({2});
  const Solved<2> solved(mesh, 1, flow_along_x<2>());
  EXPECT_EQ(solved.flow.boundary_outflow(2), 0);
  expect_refusal("boundary id 9", [&] { solved.flow.boundary_outflow(9); });
}

TEST(TightBarrier, TheRateIsThatOfLayersInSeriesAtAnyLevelOfPressure) {
  const auto mesh = unit_box<2>({20}, {20, 4, 0});
  for (const SolverType type : {SolverType::direct, SolverType::iterative})
    for (const double contrast : {1e6, 1e10, 1e12})
      for (const double level : {0., 3e7}) {
        SCOPED_TRACE(::testing::Message() << contrast << " at " << level);
        FlowModel<2> model;
        model.mobility = Mobility<2>::of_cell([=](const CellIterator<2> &cell) {
          return std::abs(cell->center()[0] - 0.5) < 0.05 ? 1e-7 / contrast : 1e-7;
        });
        model.pressures = {{0, level + 10}, {1, level}};
        const Solved<2> solved(mesh, 2, model, solved_by<2>(type));
        const double rate = 1e-6 / (0.9 + 0.1 * contrast);
        EXPECT_NEAR(solved.flow.boundary_outflow(1) / rate, 1, 1e-6);
        EXPECT_NEAR(solved.flow.throughput() / rate, 1, 1e-3);
      }
}

} // namespace
} // namespace dualflux::testing
