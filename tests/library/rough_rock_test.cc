// Rate bounds must hold or be withheld, whatever the rock does inside the cells.

#include "checks.h"

#include <dualflux/flow/adaptivity.h>

namespace dualflux::testing {
namespace {

/// A permeability that depends on x alone, with the integral of its inverse over the unit interval.
struct Profile {
  std::function<double(double)> permeability;
  double resistance = 0;
};

Profile random_profile(unsigned int kind, std::mt19937 &random) {
  const double place = random_between(0.1, 0.8, random);
  const double depth = std::pow(10., random_between(-8, 0, random));
  if (kind == 0) {
    const double root = std::sqrt(depth);
    return {[=](double x) { return depth + (x - place) * (x - place); },
            (std::atan((1 - place) / root) + std::atan(place / root)) / root};
  }
  if (kind == 1) {
    // Wider than the gaps between the quadrature points, as the documentation demands.
    const double width = random_between(0.04, 0.2, random);
    return {[=](double x) { return x > place && x < place + width ? depth : 1.; },
            1 - width + width / depth};
  }
  const double waves = 2 * pi * std::floor(std::pow(40., random_between(0, 1, random)));
  const double height = random_between(0.1, 0.999, random);
  return {[=](double x) { return 1 + height * std::sin(waves * (x - place)); },
          1 / std::sqrt(1 - height * height)};
}

TEST(RoughRock, RateBoundsHoldOrAreWithheld) {
  unsigned int n_given = 0;
  unsigned int n_withheld = 0;
  for (unsigned int seed = 0; seed < 90; ++seed) {
    SCOPED_TRACE(::testing::Message() << "seed " << seed);
    std::mt19937 random(seed);
    const Profile profile = random_profile(seed % 3, random);
    const double unit = std::pow(10., random_between(-17, 0, random));
    const auto mesh =
        unit_box<2>({1, seed % 2 == 0 ? Cells::cubes : Cells::simplices}, {6 + seed % 7, 2, 0});
    const auto mobility =
        Mobility<2>::of_cell_and_position([&](const CellIterator<2> &, const Point<2> &x) {
          return unit * profile.permeability(x[0]);
        });
    const Solved<2> solved(mesh, 1 + seed / 6 % 2, flow_along_x<2>(mobility));
    const auto bounds = ConservativeVelocity<2>(solved.flow).rate_bounds();
    ++(bounds ? n_given : n_withheld);
    if (bounds) {
      EXPECT_LE(bounds->lower * profile.resistance / unit, 1 + 1e-12);
      EXPECT_GE(bounds->upper * profile.resistance / unit, 1 - 1e-12);
    }
  }
  EXPECT_GT(n_given, 10U);
  EXPECT_GT(n_withheld, 10U);
}

/// The rate bounds of each cycle.
std::vector<RateBounds> adaptive_bounds(const Mobility<2> &mobility, unsigned int n) {
  auto mesh = unit_box<2>({n});
  std::vector<RateBounds> cycles;
  AdaptivitySettings<2> settings;
  settings.max_unknowns = 1500;
  settings.observe = [&](const AdaptiveResult<2> &result) {
    cycles.push_back(result.velocity.rate_bounds().value());
    return true;
  };
  solve_adaptively<2>(
      mesh, [&] { return std::make_unique<DarcyProblem<2>>(mesh, 2, flow_along_x<2>(mobility)); },
      settings);
  return cycles;
}

TEST(RoughRock, AdaptivityNeverLoosensTheBounds) {
  std::mt19937 random(3);
  std::vector<double> shale(144);
  for (double &k : shale)
    k = random_between(0, 1, random) < 0.2 ? 1e-6 : 1;
  const auto cycles =
      adaptive_bounds(Mobility<2>::of_cell([&](const CellIterator<2> &cell) {
                        return shale.at(static_cast<std::size_t>(12 * cell->center()[0]) +
                                        12 * static_cast<std::size_t>(12 * cell->center()[1]));
                      }),
                      12);
  EXPECT_GT(cycles.size(), 3U);
  for (std::size_t i = 1; i < cycles.size(); ++i) {
    EXPECT_GE(cycles[i].lower, cycles[i - 1].lower);
    EXPECT_LE(cycles[i].upper, cycles[i - 1].upper);
  }
}

TEST(RoughRock, BoundsOfACoarserSampleOfTheRockAreDropped) {
  // The first mesh takes a block of 1/4 x 1/2 for twice as wide, and so has a smaller rate.
  const auto cycles =
      adaptive_bounds(Mobility<2>::of_cell([](const CellIterator<2> &cell) {
                        return cell->center()[0] < 0.3 && cell->center()[1] < 0.5 ? 0.01 : 1.;
                      }),
                      2);
  EXPECT_GT(cycles.back().lower, cycles.front().upper);
}

} // namespace
} // namespace dualflux::testing
