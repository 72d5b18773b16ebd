#include "torn.h"

#include <dualflux/fields/conservative_velocity.h>

namespace dualflux::testing {
namespace {

double rate_along_x(const Mobility<2> &mobility) {
  const auto mesh = unit_box<2>({8});
  return Solved<2>(mesh, 3, flow_along_x<2>(mobility)).flow.boundary_reaction(1);
}

TEST(FieldForms, MobilityMayBeAFunctionOrATensor) {
  const dealii::ScalarFunctionFromFunctionObject<2> rising(
      [](const Point<2> &x) { return 1 + x[0]; });
  EXPECT_NEAR(rate_along_x(rising), 1 / std::log(2.), 1e-8);

  Tensor<2, 2> tensor;
  tensor[0][0] = 3;
  tensor[1][1] = 5;
  const dealii::ConstantTensorFunction<2, 2> constant(tensor);
  EXPECT_NEAR(rate_along_x(tensor), 3, exact_tolerance);
  EXPECT_NEAR(rate_along_x(constant), 3, exact_tolerance);
  EXPECT_NEAR(rate_along_x(Mobility<2>::of_cell([&](const auto &) { return tensor; })), 3,
              exact_tolerance);

  tensor[0][1] = 1;
  expect_refusal("not symmetric", [&] { rate_along_x(1e-20 * tensor); });
  const dealii::Functions::ConstantFunction<2> two_components(1., 2);
  expect_refusal("2 components", [&] { rate_along_x(two_components); });
  static_assert(!std::is_constructible_v<Mobility<2>, dealii::Functions::ConstantFunction<2>>);
}

/// With q = 8 in the left half and p = 0 at both ends, 3 leaves on the left and 1 on the right.
TEST(FieldForms, SourceMayBeGivenByCell) {
  auto mesh = unit_box<2>({2});
  mesh.refine_global();
  FlowModel<2> model;
  model.pressures = {{0, 0.}, {1, 0.}};
  model.source = ScalarField<2>::of_cell(
      [](const auto &cell) { return cell->parent()->center()[0] < 0.5 ? 8. : 0.; });
  for (const Tear tear : {Tear::none, Tear::all}) {
    const SolvedTorn<2> solved(mesh, 2, model, {tear, 4, {}});
    EXPECT_NEAR(solved.flow.boundary_outflow(0), 3, exact_tolerance);
    EXPECT_NEAR(solved.flow.boundary_outflow(1), 1, exact_tolerance);
    EXPECT_LT(ConservativeVelocity<2>(solved.flow).error_bound().value(), 1e-6);
  }
  model.outflows = {{2, model.source}};
  expect_refusal("Only a source", [&] { Solved<2>(mesh, 1, model); });
}

} // namespace
} // namespace dualflux::testing
