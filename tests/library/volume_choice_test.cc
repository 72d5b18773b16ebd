#include "checks.h"
#include "parts.h"

namespace dualflux::testing {
namespace {

TEST(Periodicity, ConvergesToAPeriodicSolution) {
  const ScalarField<2> wave = [](const Point<2> &x) {
    return std::sin(2 * pi * x[0] + 1) * std::sin(pi * x[1]);
  };
  const ScalarField<2> pressure = [&wave](const Point<2> &x) { return wave(x) + x[1]; };
  FlowModel<2> model;
  model.source = [&wave](const Point<2> &x) { return 5 * pi * pi * wave(x); };
  model.pressures = {{2, 0.}, {3, 1.}};
  for (const SolverType type : {SolverType::direct, SolverType::iterative}) {
    const auto error_at = [&](unsigned int n) {
      const auto mesh = unit_box<2>({n});
      PressureSpace<2> space(mesh, 2);
      space.make_periodic_in_x();
      const Solved<2> solved(space.mapping, space.dof_handler, space.constraints, model,
                             solved_by<2>(type));
      EXPECT_EQ(solved.problem.dual_mesh().n_multipliers(), n * (n - 1));
      EXPECT_LT(solved.flow.max_relative_imbalance(), balance_tolerance);
      return solved.flow.errors(pressure).l2_corrected;
    };
    EXPECT_NEAR(std::log2(error_at(8) / error_at(16)), 3, 0.3);
  }
}

template <int dim>
void check_periodic_circulation() {
  const auto mesh = unit_box<dim>({3});
  PressureSpace<dim> space(mesh, 2);
  space.make_periodic_in_x();
  FlowModel<dim> model;
  model.density = 2;
  model.gravity[0] = 1;
  model.gravity[1] = -4;
  const Solved<dim> solved(space.mapping, space.dof_handler, space.constraints, model);
  // The walls hold the fluid against gravity, but nothing does along x.
  for (const auto &face : solved.problem.dual_mesh().face_iterators())
    if (!face->at_boundary()) {
      EXPECT_NEAR(solved.flow.flux(face), 2 * face->area_vector()[0], exact_tolerance);
    }
}

TEST(Periodicity, LetsGravityDriveACirculation) {
  check_periodic_circulation<2>();
  check_periodic_circulation<3>();
}

/// Solves with unit source in rough rock, checks the chosen balances, and returns the energy.
template <int dim>
double energy_with_choice(const Triangulation<dim> &mesh, const VolumeChoice<dim> &choice,
                          unsigned int n_multipliers) {
  FlowModel<dim> model = flow_along_x<dim>(rough_mobility<dim>(100));
  model.source = 1.;
  auto options = solved_by<dim>(SolverType::direct);
  options.control_volumes = choice;
  const Solved<dim> solved(mesh, 2, model, options);
  EXPECT_EQ(solved.problem.dual_mesh().n_multipliers(), n_multipliers);
  for (const auto &volume : solved.problem.dual_mesh().volume_iterators())
    if (volume->has_multiplier()) {
      EXPECT_NEAR(outflow_of(volume, solved.flow), volume->measure(), balance_tolerance);
    } else {
      EXPECT_EQ(solved.flow.multiplier()(volume->index()), 0.);
    }
  return solved.flow.energy();
}

TEST(ChosenVolumes, FewerConstraintsLowerTheEnergyToGalerkins) {
  const auto mesh = unit_box<2>({8});
  const auto energy_with = [&mesh](const std::function<std::int64_t(const Point<2> &)> &label,
                                   unsigned int count) {
    VolumeChoice<2> choice;
    choice.vertex_label = label;
    return energy_with_choice(mesh, choice, count);
  };
  const auto own_label = [](const Point<2> &x) { return std::lround(8 * x[0] + 80 * x[1]); };
  const auto is_central = [](const Point<2> &x) { return x.distance(Point<2>(0.5, 0.5)) < 0.2; };
  const double all = energy_with(own_label, 63);
  const double subset =
      energy_with([&](const Point<2> &x) { return is_central(x) ? own_label(x) : -1; }, 9);
  const double merged = energy_with([&](const Point<2> &x) { return is_central(x) ? 0 : -1; }, 1);
  const double none = energy_with([](const Point<2> &) { return -1; }, 0);
  EXPECT_NEAR(all, energy_with(nullptr, 63), exact_tolerance);
  EXPECT_LT(subset, all);
  EXPECT_LT(merged, subset);
  EXPECT_LT(none, merged);

  FlowModel<2> model = flow_along_x<2>(rough_mobility<2>(100));
  model.source = 1.;
  const Solved<2> galerkin(mesh, 2, model, solved_by<2>(SolverType::direct, Method::galerkin));
  EXPECT_NEAR(none, galerkin.flow.energy(), exact_tolerance);
}

template <int dim>
void check_cell_regions(const Triangulation<dim> &mesh) {
  VolumeChoice<dim> choice;
  choice.cell_label = [](const CellIterator<dim> &cell) -> std::int64_t {
    if (std::abs(cell->center()[0] - 0.5) > 0.25)
      return -1;
    return cell->center()[1] < 0.5 ? 3 : 1000000000000;
  };
  energy_with_choice(mesh, choice, 2);

  // The average of two exact fluxes is exact, so a polynomial meets these constraints too.
  const KnownFlow<dim> known = polynomial_flow<dim>(2);
  typename DarcyProblem<dim>::AdditionalData options;
  options.control_volumes = choice;
  EXPECT_LT(Solved<dim>(mesh, 2, known.model, options).flow.errors(known.pressure).l2_corrected,
            exact_tolerance);
}

TEST(ChosenVolumes, UnionsOfCellsBalance) {
  check_cell_regions(unit_box<2>({4, Cells::cubes, 0.15}));
  check_cell_regions(unit_box<2>({4, Cells::simplices}));
  check_cell_regions(unit_box<3>({4}));
  auto hanging = unit_box<2>({4});
  refine_randomly(hanging, 3);
  check_cell_regions(hanging);
}

TEST(ChosenVolumes, DependentConstraintsAreRefused) {
  // 72 triangles cannot each balance with 49 unknowns.
  const auto mesh = unit_box<2>({6, Cells::simplices, 0.15});
  FlowModel<2> model;
  model.source = [](const Point<2> &x) { return x[0] * x[0] - x[1] * x[1]; };
  for (const SolverType type : {SolverType::direct, SolverType::iterative}) {
    auto options = solved_by<2>(type);
    options.control_volumes.cell_label = [](const CellIterator<2> &cell) {
      return cell->active_cell_index();
    };
    expect_refusal("dependent", [&] { DarcyProblem<2>(mesh, 1, model, options).solve(); });
  }
}

} // namespace
} // namespace dualflux::testing
