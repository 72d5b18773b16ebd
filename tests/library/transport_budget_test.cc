// What is stored at first, what passes each outlet, and which checkpoints carry both on.

#include "checks.h"

#include <dualflux/transport/transport.h>

#include <boost/crc.hpp>

#include <sstream>

namespace dualflux::testing {
namespace {

TEST(TransportBudget, AWellBetweenFourQuadrantsProducesAQuarterOfEach) {
  const auto mesh = unit_box<2>({20});
  FlowModel<2> flow;
  flow.pressures = {{0, 0.}, {1, 0.}, {2, 0.}, {3, 0.}};
  flow.wells = {{"centre", {0.5, 0.5}, -1}};
  TransportModel<2> model;
  model.initial_value = [](const Point<2> &x) { return x[0] > 0.5 && x[1] > 0.5 ? 1. : 0.; };
  const DarcyProblem<2> problem(mesh, 2, flow);
  Transport<2> transport(problem, model);
  transport.advance_to(0.2);
  EXPECT_NEAR(transport.well_rates(0).fraction, 0.25, 2e-3);
  EXPECT_NEAR(transport.budget().wells[0].produced, 0.05, 5e-4);
  expect_refusal("boundary id 7", [&] { transport.boundary_rates(7); });
}

TEST(TransportBudget, RatesAddUpToTheBudgetAndThatToTheTotals) {
  const auto mesh = unit_box<2>({6, Cells::cubes, 0.15});
  FlowModel<2> flow = flow_along_x<2>(rough_mobility<2>(100));
  flow.wells = {{"in", {0.3, 0.7}, 0.2}, {"out", {0.6, 0.3}, -0.3}};
  flow.source = [](const Point<2> &x) { return 0.2 * (x[1] - 0.5); };
  const DarcyProblem<2> problem(mesh, 2, flow);
  Transport<2> transport(problem, {});
  double time = 0;
  double from_well = 0;
  double from_side = 0;
  transport.advance_to(2, [&] {
    const double step = transport.time() - std::exchange(time, transport.time());
    from_well += step * transport.well_rates(1).carried;
    from_side += step * transport.boundary_rates(1).carried;
  });
  const TransportBudget budget = transport.budget();
  EXPECT_GT(from_well, 0.1);
  EXPECT_NEAR(from_well, budget.wells[1].produced, 1e-13);
  EXPECT_NEAR(from_side, budget.boundaries.at(1).produced - budget.boundaries.at(1).injected,
              1e-13);
  EXPECT_NEAR(budget.wells[0].injected, 0.4, 1e-13);
  EXPECT_NEAR(budget.wells[1].fluid_produced, 0.6, 1e-13);
  double produced = budget.source.produced + budget.wells[1].produced;
  for (const auto &[id, boundary] : budget.boundaries)
    produced += boundary.produced;
  EXPECT_NEAR(produced, transport.totals().produced, 1e-13);
}

template <int dim>
void check_contact(Cells cells, unsigned int seed) {
  std::mt19937 random(seed);
  const auto mesh = unit_box<dim>({3, cells, seed % 2 == 0 ? 0 : 0.1, seed});
  const double level = random_between(0.3, 0.7, random);
  const double tilt = seed < 2 ? 0 : random_between(-0.4, 0.4, random);
  const auto is_below = [=](const Point<dim> &x) {
    return x[dim - 1] < level + tilt * (x[0] - 0.5);
  };
  const Solved<dim> solved(mesh, 1, flow_along_x<dim>());
  const double tolerance = seed == 0 && cells == Cells::cubes ? 1e-6 : 1e-3;
  TransportModel<dim> model;
  model.initial_value = [&](const Point<dim> &x) { return is_below(x) ? 1. : 0.; };
  EXPECT_NEAR(Transport<dim>(solved.flow, model).totals().stored, level, tolerance);
  model.initial_value = 1.;
  model.porosity = [&](const CellIterator<dim> &, const Point<dim> &x) {
    return is_below(x) ? 0.3 : 0.1;
  };
  EXPECT_NEAR(Transport<dim>(solved.flow, model).totals().stored, 0.1 + 0.2 * level, tolerance);
}

TEST(TransportBudget, AContactInsideCellsStoresItsTrueVolume) {
  for (unsigned int seed = 0; seed < 6; ++seed)
    for (const Cells cells : {Cells::cubes, Cells::simplices}) {
      check_contact<2>(cells, seed);
      check_contact<3>(cells, seed);
    }
  const auto mesh = unit_box<2>({10});
  const Solved<2> solved(mesh, 1, flow_along_x<2>());
  TransportModel<2> diagonal;
  diagonal.initial_value = [](const Point<2> &x) { return x[0] + x[1] < 0.495 ? 1. : 0.; };
  EXPECT_NEAR(Transport<2>(solved.flow, diagonal).totals().stored, 0.495 * 0.495 / 2, 1e-4);
}

TEST(Checkpoint, AMirrorImageIsAnotherProblem) {
  // Each variant has the same number of unknowns, pore volume, stored volume and throughput.
  const auto run = [](unsigned int variant, const std::function<void(Transport<2> &)> &use) {
    const auto mesh = unit_box<2>({4, Cells::cubes, variant == 1 ? 0.1 : 0});
    FlowModel<2> flow = flow_along_x<2>();
    if (variant == 2)
      flow.pressures = {{0, 0.}, {1, 1.}};
    TransportModel<2> model;
    model.porosity = [=](const CellIterator<2> &, const Point<2> &x) {
      return 0.1 + 0.2 * (variant == 3 ? 1 - x[0] : x[0]);
    };
    model.initial_value = [=](const Point<2> &x) { return variant == 4 ? 1 - x[1] : x[1]; };
    const DarcyProblem<2> problem(
        mesh, 1, flow, solved_by<2>(variant == 5 ? SolverType::iterative : SolverType::direct));
    Transport<2> transport(problem, model);
    use(transport);
  };
  std::ostringstream saved;
  run(0, [&](Transport<2> &transport) {
    transport.advance_to(0.05);
    transport.save(saved);
  });
  const auto load = [&](Transport<2> &transport) {
    std::istringstream stream(saved.str());
    transport.load(stream);
    EXPECT_EQ(transport.time(), 0.05);
  };
  unsigned int variant = 1;
  for (const char *aspect : {"mesh", "flow", "porosity", "initial value"})
    expect_refusal(aspect, [&] { run(variant++, load); });
  run(variant, load);
}

TEST(Checkpoint, FormatOneLoads) {
  const auto crc_of = [](const std::string &text) -> std::uint64_t {
    boost::crc_32_type crc;
    crc.process_bytes(text.data(), text.size());
    return crc.checksum();
  };
  const auto checkpoint_of = [&](const std::string &problem) {
    std::string bytes = "dualflux";
    const auto append = [&](auto... words) {
      (bytes.append(reinterpret_cast<const char *>(&words), 8), ...);
    };
    append(std::uint64_t{1}, crc_of(problem), std::uint64_t{4}, 0.5, 0.5, 0.25, 0.25, 0.5);
    append(std::uint64_t{7}, std::uint64_t{1}, std::uint64_t{0}, 0.5, 0.5, 0.5, 0.5);
    append(crc_of(bytes));
    return std::istringstream(bytes);
  };
  const auto mesh = unit_box<2>({1});
  const DarcyProblem<2> problem(mesh, 1, flow_along_x<2>());
  TransportModel<2> model;
  model.initial_value = 0.25;
  Transport<2> transport(problem, model);
  // Unknowns, ranks, rank, pores, stored volume, fractional flow at 0.4, throughput.
  auto foreign = checkpoint_of("4 1 0 1 0.25 0.4 2");
  expect_refusal("another problem", [&] { transport.load(foreign); });
  auto own = checkpoint_of("4 1 0 1 0.25 0.4 1");
  transport.load(own);
  EXPECT_EQ(transport.totals().n_steps, 7U);
  EXPECT_NEAR(transport.outlet_fraction(), 0.5, 1e-14);
  transport.advance_to(2);
  EXPECT_NEAR(transport.totals().injected, 2, 1e-12);
  EXPECT_LT(transport.totals().balance_error(), 1e-12);
}

} // namespace
} // namespace dualflux::testing
