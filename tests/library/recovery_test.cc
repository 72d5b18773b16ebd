#include "own_program.h"

#include <dualflux/fields/conservative_velocity.h>
#include <dualflux/geometry/torn_mesh.h>
#include <dualflux/transport/transport.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/lac/block_vector.h>
#include <deal.II/numerics/vector_tools.h>

namespace dualflux::testing {
namespace {

/// -Δp + 25p = 0 from p = 1 to p = 0, which sinh(5 (1 - x)) / sinh(5) solves.
OwnEquation<2> decay_equation() {
  OwnEquation<2> equation;
  equation.model = flow_along_x<2>();
  equation.reaction = 25;
  return equation;
}

double error_of_decay_rates(unsigned int n, unsigned int degree) {
  const auto mesh = unit_box<2>({n});
  OwnProgram<2> program(mesh, degree, decay_equation());
  program.solve();
  const auto recovery = program.recovery(program.terms());
  const auto flow = recovery.recover(program.solution);
  expect_closed_budget(recovery, flow);
  return std::abs(flow.boundary_outflow(0) + 5 / std::tanh(5.)) +
         std::abs(flow.boundary_outflow(1) - 5 / std::sinh(5.)) +
         std::abs(flow.total(Term::reaction) - 5 * std::tanh(2.5));
}

TEST(Recovery, BudgetOfAReactionHasOrderTwoR) {
  for (unsigned int degree = 1; degree <= 3; ++degree)
    EXPECT_NEAR(std::log2(error_of_decay_rates(8, degree) / error_of_decay_rates(16, degree)),
                2 * degree, 0.1);
  EXPECT_LT(error_of_decay_rates(16, 2), 1e-4);
}

/// u = exp(-t) cos(x) cools through x = 1 by h = tan(1). Each step of Euler's method multiplies
/// that mode by exactly 1 / (1 + Δt).
TEST(Recovery, HeatThatIsLostLeavesThroughTheRobinSide) {
  constexpr double step = 0.1;
  OwnEquation<2> equation;
  equation.reaction = 1 / step;
  equation.robin_id = 1;
  equation.transfer = std::tan(1.);
  const auto mesh = unit_box<2>({8});
  OwnProgram<2> program(mesh, 3, equation);
  dealii::VectorTools::interpolate(
      program.dof_handler,
      dealii::ScalarFunctionFromFunctionObject<2>([](const Point<2> &x) { return std::cos(x[0]); }),
      program.owned);
  auto old = program.solution = program.owned;
  const auto recovery = program.recovery(program.terms(&old));
  for (unsigned int k = 1; k <= 5; ++k) {
    old = program.solution;
    program.solve(&old);
    const auto flow = recovery.recover(program.solution);
    const double amplitude = std::pow(1 + step, -1. * k);
    EXPECT_NEAR(expect_closed_budget(recovery, flow), amplitude * std::sin(1.), 1e-7);
    EXPECT_NEAR(flow.total(Term::time_derivative), -amplitude * std::sin(1.), 1e-7);
    EXPECT_EQ(flow.boundary_outflow(0), 0);
    for (const auto &face : recovery.dual_mesh().face_iterators())
      EXPECT_NEAR(flow.flux(face), amplitude * std::sin(face->center()[0]) * face->area_vector()[0],
                  1e-5 * face->measure());
  }
}

/// u = 2 + exp(β·x) has the flux βu - ∇u = 2β, whatever β is.
double error_of_advection(unsigned int n, unsigned int degree, AdvectionForm form, Cells cells) {
  const Tensor<1, 2> velocity({3, -1});
  OwnEquation<2> equation;
  equation.velocity = [=](const Point<2> &) { return velocity; };
  equation.form = form;
  for (unsigned int id = 0; id < 4; ++id)
    equation.model.pressures.push_back(
        {id, [=](const Point<2> &x) { return 2 + std::exp(velocity * x); }});
  const auto mesh = unit_box<2>({n, cells});
  OwnProgram<2> program(mesh, degree, equation);
  program.solve();
  const auto recovery = program.recovery(program.terms());
  const auto flow = recovery.recover(program.solution);
  EXPECT_NEAR(expect_closed_budget(recovery, flow), 0, 1e-11);
  EXPECT_LT(flow.integrals(Term::expansion).linfty_norm(), 1e-12);
  double sum = 0;
  for (const auto &face : recovery.dual_mesh().face_iterators())
    sum += std::abs(flow.flux(face) - 2 * velocity * face->area_vector()) / n;
  return sum;
}

TEST(Recovery, AdvectiveFluxesConvergeToTheClosedForm) {
  for (const AdvectionForm form : {AdvectionForm::convective, AdvectionForm::conservative})
    for (const Cells cells : {Cells::cubes, Cells::simplices})
      for (unsigned int degree = 1; degree <= 2; ++degree) {
        const double fine = error_of_advection(16, degree, form, cells);
        EXPECT_GT(std::log2(error_of_advection(8, degree, form, cells) / fine),
                  cells == Cells::cubes ? degree + 0.7 : degree - 0.1);
        EXPECT_LT(fine, degree == 1 ? 1 : 0.02);
      }
}

template <int dim>
void check_every_term(const Triangulation<dim> &mesh, unsigned int degree, unsigned int variant) {
  SCOPED_TRACE(::testing::Message() << dim << "D, degree " << degree << ", variant " << variant);
  auto equation = busy_equation<dim>(variant % 2 == 0 ? AdvectionForm::convective
                                                      : AdvectionForm::conservative);
  equation.extra_points = variant / 2;
  OwnProgram<dim> program(mesh, degree, equation, 1 + variant / 2);
  program.solve();
  const auto recovery = program.recovery(program.terms());
  const auto flow = recovery.recover(program.owned);
  expect_closed_budget(recovery, flow);
  EXPECT_LT(flow.residual(), 1e-10);
  EXPECT_NEAR(flow.boundary_outflow(0), flow.boundary_reaction(0), exact_tolerance);
  if (equation.form == AdvectionForm::conservative) {
    EXPECT_NEAR(flow.boundary_outflow(2), -0.2, exact_tolerance);
  }
}

TEST(Recovery, ReproducesEveryTermOfTheUsersWeakForm) {
  for (unsigned int variant = 0; variant < 4; ++variant)
    for (const Cells cells : {Cells::cubes, Cells::simplices, Cells::unstructured_cubes}) {
      auto square = unit_box<2>({3, cells, 0.15, variant});
      auto cube = unit_box<3>({cells == Cells::cubes ? 2U : 1U, cells, 0.1, variant});
      if (cells != Cells::simplices)
        refine_randomly(square, variant);
      if (cells == Cells::cubes)
        refine_randomly(cube, variant);
      check_every_term(square, 1 + (variant + 1) / 2 % 2, variant);
      check_every_term(cube, cells == Cells::simplices ? 1 + variant % 2 : 1, variant);
    }
}

/// u = x + y and β = (x, 2) give exact fluxes with Q2, and the convective form creates ∫u.
TEST(Recovery, IsExactWhereTheElementsAre) {
  OwnEquation<2> equation;
  equation.velocity = [](const Point<2> &x) { return Tensor<1, 2>({x[0], 2}); };
  equation.model.source = [](const Point<2> &x) { return x[0] + 2; };
  for (unsigned int id = 0; id < 4; ++id)
    equation.model.pressures.push_back({id, [](const Point<2> &x) { return x[0] + x[1]; }});
  auto mesh = unit_box<2>({3});
  refine_randomly(mesh, 2);
  OwnProgram<2> program(mesh, 2, equation);
  program.solve();
  const auto recovery = program.recovery(program.terms());
  const auto flow = recovery.recover(program.solution);
  EXPECT_NEAR(flow.total(Term::expansion), 1, exact_tolerance);
  const std::array<double, 4> rates = {1, 0.5, 0, 2};
  for (unsigned int id = 0; id < 4; ++id) {
    EXPECT_NEAR(flow.boundary_outflow(id), rates[id], exact_tolerance);
    EXPECT_NEAR(flow.boundary_reaction(id), rates[id], exact_tolerance);
  }
  for (const auto &volume : recovery.dual_mesh().volume_iterators())
    EXPECT_NEAR(outflow_of<2>(volume, flow),
                volume->measure() * (2 * volume->center()[0] + volume->center()[1] + 2),
                exact_tolerance);
}

TEST(Recovery, CarriesThroughPeriodicSides) {
  OwnEquation<2> equation;
  equation.is_periodic_in_x = true;
  equation.velocity = [](const Point<2> &) { return Tensor<1, 2>({2, 0}); };
  equation.reaction = 1;
  equation.model.source = 3.;
  const auto mesh = unit_box<2>({4});
  OwnProgram<2> program(mesh, 1, equation);
  program.solve();
  const auto recovery = program.recovery(program.terms());
  const auto flow = recovery.recover(program.solution);
  for (const auto &face : recovery.dual_mesh().face_iterators())
    EXPECT_NEAR(flow.flux(face), face->at_boundary() ? 0 : 6 * face->area_vector()[0],
                exact_tolerance);
}

TEST(Recovery, TakesACellResidualAndAnyVectorAndBoundariesFromTheModel) {
  const auto mesh = unit_box<2>({4, Cells::cubes, 0.15});
  OwnProgram<2> program(mesh, 2, decay_equation(), 2);
  program.solve();
  const auto expected = program.recovery(program.terms()).recover(program.solution);

  dealii::FEValues<2> values(program.dof_handler.get_fe(), dealii::QGauss<2>(3),
                             dealii::update_values | dealii::update_JxW_values);
  EquationTerms<2> terms;
  terms.cell_residual = [&](const auto &cell, dealii::Vector<double> &residual) {
    std::vector<double> u(values.n_quadrature_points);
    values.reinit(cell);
    values[dealii::FEValuesExtractors::Scalar(1)].get_function_values(program.solution, u);
    for (const unsigned int q : values.quadrature_point_indices())
      for (const unsigned int i : values.dof_indices())
        residual[i] += 18 * u[q] * values.shape_value(i, q) * values.JxW(q);
  };
  const dealii::Vector<double> plain(program.owned);
  dealii::BlockVector<double> blocks(2, plain.size() / 2);
  blocks = plain;
  terms.reaction = [&](const auto &at) { return at.value_of(blocks, 0) * at.value_of(plain); };
  const FluxRecovery<2> recovery(program.dof_handler, dealii::AffineConstraints<double>(),
                                 program.equation.model, terms, program.options);
  for (const auto &flow : {recovery.recover(plain), recovery.recover(blocks)}) {
    EXPECT_NEAR(flow.total(Term::cell_residual), 0.72 * expected.total(Term::reaction),
                exact_tolerance);
    for (const auto &face : recovery.dual_mesh().face_iterators())
      EXPECT_NEAR(flow.flux(face), expected.flux(face), exact_tolerance);
  }
  std::swap(terms.cell_residual, terms.stabilization);
  const FluxRecovery<2> misnamed(program.dof_handler, program.constraints, {}, terms,
                                 program.options);
  EXPECT_NEAR(misnamed.recover(plain).total(Term::cell_residual),
              0.72 * expected.total(Term::reaction), exact_tolerance);
  EXPECT_NEAR(recovery.recover(dealii::Vector<float>(plain)).boundary_outflow(0),
              expected.boundary_outflow(0), 1e-5);
}

TEST(Recovery, GivesTheEquilibratedFluxesForDarcyFlowInAnyUnits) {
  const auto mesh = unit_box<2>({5, Cells::cubes, 0.15});
  FlowModel<2> model;
  model.mobility = rough_mobility<2>(1e4, 1e-17);
  model.pressures = {{0, 2e7}, {1, 1e7}};
  model.wells = {{"producer", {0.31, 0.64}, -1e-12}};
  model.source = ScalarField<2>::of_cell([](const auto &cell) { return 1e-13 * cell->index(); });
  const Solved<2> solved(mesh, 2, model, solved_by<2>(SolverType::direct, Method::equilibrated));
  const FluxRecovery<2> recovery(solved.problem.dual_mesh().get_dof_handler(),
                                 dealii::AffineConstraints<double>(), model);
  const auto flow = recovery.recover(solved.flow.pressure());
  expect_closed_budget(recovery, flow);
  EXPECT_NEAR(flow.boundary_outflow(1) / solved.flow.boundary_outflow(1), 1, 1e-9);
  EXPECT_LT(largest_difference(time_of_flight(flow), time_of_flight(solved.flow)),
            1e-2 * time_of_flight(flow).linfty_norm());
}

TEST(Recovery, SaysWhenTheVectorSolvesAnotherEquation) {
  const auto mesh = unit_box<2>({16});
  const auto expect_mismatch = [&](const std::function<void(OwnProgram<2> &)> &change) {
    OwnProgram<2> program(mesh, 2, busy_equation<2>(AdvectionForm::convective));
    program.solve();
    change(program);
    expect_refusal("does not solve",
                   [&] { program.recovery(program.terms()).recover(program.owned); });
  };
  expect_mismatch([](auto &program) { program.equation.reaction *= 1.05; });
  expect_mismatch([](auto &program) { program.equation.transfer *= 1.05; });
  expect_mismatch([](auto &program) { program.equation.model.source = 0.; });
  expect_mismatch([](auto &program) { program.equation.model.mobility = 1.; });
  expect_mismatch([](auto &program) { program.equation.form = AdvectionForm::conservative; });
  expect_mismatch([](auto &program) { program.equation.stabilization = 0; });
  expect_mismatch([](auto &program) { program.constraints.set_zero(program.owned); });
  expect_mismatch([](auto &program) { program.constraints.clear(); });
  expect_mismatch([](auto &program) { program.owned[program.owned.size() - 1] += 0.1; });
}

TEST(Recovery, SeesAMissingTermOnAHighLevelInAClosedBox) {
  OwnEquation<2> equation;
  equation.reaction = 1;
  equation.model.source = 1.;
  const auto mesh = unit_box<2>({8});
  OwnProgram<2> program(mesh, 1, equation);
  program.owned = 300;
  const auto old = program.solution = program.owned;
  program.solve(&old);
  const auto heated = program.recovery(program.terms(&old)).recover(program.solution);
  EXPECT_NEAR(heated.total(Term::time_derivative), 1, exact_tolerance);
  program.equation.model.source = 0.99;
  expect_refusal("does not solve",
                 [&] { program.recovery(program.terms(&old)).recover(program.solution); });
}

TEST(Recovery, SeesAMissingWellBelowTheNoiseOfTheWholeDomain) {
  OwnEquation<2> equation;
  equation.model.mobility = 1e-4;
  equation.reaction = 1;
  equation.model.source =
      ScalarField<2>::of_cell([](const auto &cell) { return cell->index() == 99 ? 300. : 0.; });
  const auto mesh = unit_box<2>({32});
  OwnProgram<2> program(mesh, 1, equation);
  program.owned = 1e7;
  const auto old = program.solution = program.owned;
  program.solve(&old);
  program.equation.model.source = 0.;
  expect_refusal("does not solve",
                 [&] { program.recovery(program.terms(&old)).recover(program.solution); });
}

TEST(Recovery, SeesAMissingSourceInAStreamWhateverItsZero) {
  const auto mesh = unit_box<2>({8});
  for (const double level : {0., 300.}) {
    OwnEquation<2> equation;
    equation.velocity = [](const Point<2> &) { return Tensor<1, 2>({10, 0}); };
    equation.model.pressures = {{0, level}};
    equation.model.source = 1.;
    OwnProgram<2> program(mesh, 2, equation);
    program.solve();
    EXPECT_LT(program.recovery(program.terms()).recover(program.solution).residual(), 1e-8);
    program.equation.model.source = 0.;
    expect_refusal("does not solve",
                   [&] { program.recovery(program.terms()).recover(program.solution); });
  }
}

TEST(Recovery, BalancesWhatASolverLeavesAndReportsIt) {
  OwnEquation<2> at_rest;
  at_rest.robin_id = 1;
  at_rest.transfer = 2;
  at_rest.ambient = 300.;
  const auto mesh = unit_box<2>({24});
  std::mt19937 random(3);
  for (const auto &[equation, noise] :
       {std::pair(decay_equation(), 2e-6), std::pair(at_rest, 1e-7)}) {
    OwnProgram<2> program(mesh, 2, equation);
    program.solve();
    dealii::Vector<double> rough(program.owned);
    for (double &value : rough)
      value += random_between(-noise, noise, random);
    const auto recovery = program.recovery(program.terms());
    const auto flow = recovery.recover(rough);
    expect_closed_budget(recovery, flow);
    EXPECT_GT(flow.residual(), 1e-6);
  }
}

TEST(Recovery, RefusesWhatItCannotRead) {
  auto mesh = unit_box<2>({4});
  OwnProgram<2> program(mesh, 1, decay_equation(), 2);
  program.solve();
  const auto recover = [&](const EquationTerms<2> &terms) {
    return program.recovery(terms).recover(program.solution);
  };
  const auto expect_refused_terms = [&](const std::string &words, const auto &change) {
    EquationTerms<2> terms = program.terms();
    change(terms);
    expect_refusal(words, [&] { recover(terms); });
  };
  using Terms = EquationTerms<2>;
  expect_refused_terms("not a finite", [](Terms &t) { t.reaction = [](auto &) { return NAN; }; });
  expect_refused_terms("no face", [](Terms &t) { t.robin[9] = t.reaction; });
  expect_refused_terms("is empty", [](Terms &t) { t.robin[2] = {}; });
  expect_refused_terms("its size",
                       [](Terms &t) { t.cell_residual = [](auto &, auto &r) { r.reinit(1); }; });
  expect_refused_terms("component 2", [&](Terms &t) {
    t.reaction = [&](auto &at) { return at.value_of(program.solution, 2); };
  });
  expect_refusal("dualflux has solved", [&] { ConservativeVelocity<2>{recover(program.terms())}; });

  const auto recovery = program.recovery(program.terms());
  expect_refusal("3 entries", [&] { recovery.recover(dealii::Vector<double>(3)); });
  dealii::Vector<double> broken(program.owned);
  broken[broken.size() - 1] = INFINITY;
  expect_refusal("converged", [&] { recovery.recover(broken); });

  FlowModel<2> other;
  other.pressures = {{0, 2.}, {1, 0.}};
  expect_refusal("boundary id 0", [&] {
    FluxRecovery<2>(program.dof_handler, program.constraints, other, program.terms(),
                    program.options)
        .recover(program.solution);
  });
  program.options.quadrature = dealii::QGaussSimplex<2>(2);
  expect_refusal("does not fit", [&] { program.recovery({}); });
  program.options.component.reset();
  expect_refusal("2 components", [&] { program.recovery({}); });
  const TornMesh<2> torn(mesh, {}, {Tear::all, 4, {}});
  const OwnProgram<2> on_torn(torn.get_triangulation(), 1, {});
  expect_refusal("seams", [&] { on_torn.recovery({}); });
  program.dof_handler.distribute_dofs(dealii::FE_Q<2>(1));
  expect_refusal("no longer", [&] { recovery.recover(program.solution); });
  mesh.refine_global();
  expect_refusal("changed", [&] { recovery.recover(program.solution); });
}

} // namespace
} // namespace dualflux::testing
