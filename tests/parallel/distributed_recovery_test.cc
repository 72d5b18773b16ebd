#include "../library/cell_flux_checks.h"
#include "../library/own_program.h"
#include "../library/torn.h"
#include "partitions.h"

#include <deal.II/distributed/shared_tria.h>

namespace dualflux::testing {
namespace {

/// The cells are matched by their centres.
template <int dim>
void expect_same_cell_fluxes(const Triangulation<dim> &serial, const FlowSolution<dim> &expected,
                             const Triangulation<dim> &distributed,
                             const FlowSolution<dim> &found) {
  const CellFluxes<dim> whole(expected);
  const CellFluxes<dim> parts(found);
  expect_balanced_cells(distributed, parts, found);
  double worst = 0;
  for (const auto &cell : distributed.active_cell_iterators())
    for (const auto &twin : serial.active_cell_iterators())
      if (!cell->is_artificial() && cell->center().distance(twin->center()) < 1e-9)
        for (const unsigned int face : cell->face_indices())
          worst = std::max(worst, std::abs(parts.outflow(cell, face) - whole.outflow(twin, face)));
  EXPECT_LT(worst, 1e-9);
  if (distributed.all_reference_cells_are_hyper_cube()) {
    EXPECT_LT(RaviartThomasField<dim>(distributed, parts, 1).flux_mismatch(parts), 1e-9);
  }
}

template <int dim>
void expect_same_recovery(const Triangulation<dim> &serial, const Triangulation<dim> &distributed,
                          unsigned int degree, OwnEquation<dim> equation,
                          unsigned int n_components) {
  OwnProgram<dim> alone(serial, degree, equation);
  OwnProgram<dim> together(distributed, degree, equation, n_components);
  alone.solve();
  together.solve();
  const auto expected = alone.recovery(alone.terms()).recover(alone.solution);
  const auto recovery = together.recovery(together.terms());
  for (const auto *vector : {&together.owned, &together.solution}) {
    const auto found = recovery.recover(*vector);
    expect_closed_budget(recovery, found);
    EXPECT_LT(found.residual(), 1e-10);
    EXPECT_NEAR(found.boundary_reaction(0), expected.boundary_reaction(0), exact_tolerance);
    EXPECT_NEAR(found.total(Term::expansion), expected.total(Term::expansion), exact_tolerance);
    expect_same_cell_fluxes<dim>(serial, expected, distributed, found);
  }
}

TEST(ParallelRecovery, AgreesWithOneRank) {
  const MeshPair<2> square({5, Cells::cubes, 0.1}, 0.6);
  auto equation = busy_equation<2>(AdvectionForm::convective);
  expect_same_recovery<2>(square.serial, square.distributed, 2, equation, 2);
  equation.model.pressures.clear();
  expect_same_recovery<2>(square.serial, square.distributed, 1, equation, 1);
  const MeshPair<3> cube({2}, 0.9);
  expect_same_recovery<3>(cube.serial, cube.distributed, 1,
                          busy_equation<3>(AdvectionForm::conservative), 1);
  const MeshPair<2> one_cell({1});
  expect_same_recovery<2>(one_cell.serial, one_cell.distributed, 2, equation, 1);

  dealii::parallel::shared::Triangulation<2> shared(
      MPI_COMM_WORLD, Triangulation<2>::none, true,
      dealii::parallel::shared::Triangulation<2>::partition_zorder);
  fill_unit_box<2>(box_data<2>({4, Cells::simplices}), shared);
  expect_same_recovery<2>(unit_box<2>({4, Cells::simplices}), shared, 2, equation, 1);
}

TEST(ParallelRecovery, RefusesOnAllRanks) {
  const MeshPair<2> square({6});
  OwnProgram<2> program(square.distributed, 1, busy_equation<2>(AdvectionForm::convective));
  program.solve();
  expect_refusal("ghost",
                 [&] { program.recovery(program.terms(&program.owned)).recover(program.owned); });
  expect_refusal("does not solve", [&] { program.recovery({}).recover(program.owned); });
}

TEST(ParallelCellFluxes, AgreeWithOneRankAcrossSeams) {
  const MeshPair<2> square({6}, 0.6);
  FlowModel<2> model = flow_along_x<2>(wild_mobility<2>(1e3, 3));
  model.wells = {{"well", {0.25, 0.5}, 0.3}};
  for (const Tear tear : {Tear::none, Tear::all}) {
    const auto tearing = wall_across_x<2>(2, 0.5, tear);
    const auto options = solved_by<2>(SolverType::direct, Method::equilibrated);
    const SolvedTorn<2> expected(square.serial, 2, model, tearing, options);
    const SolvedTorn<2> found(square.distributed, 2, model, tearing, options);
    expect_same_cell_fluxes<2>(square.serial, expected.flow, square.distributed, found.flow);
  }
}

} // namespace
} // namespace dualflux::testing
