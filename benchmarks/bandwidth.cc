// How near the product with A at Q2 comes to the memory's bandwidth, on one core. All arrays are
// larger than the cache.

#include "box_problem.h"

#include "../source/assembly/system_operator.h"

#include <dualflux/flow/darcy_problem.h>

namespace {

template <typename Work>
double best_seconds_of(const Work &work) {
  double best = dualflux::internal::infinity;
  for (unsigned int repeat = 0; repeat < 5; ++repeat)
    best = std::min(best, benchmark::seconds_of(work));
  return best;
}

/// Of y += a x, which reads two numbers and writes one.
double bytes_per_second() {
  dualflux::DistributedVector x(80'000'000), y(x);
  x = 1;
  return 24. * x.size() / best_seconds_of([&] { y.add(0.5, x); });
}

template <int dim>
void measure_operator(unsigned int n_cells, bool is_distorted, double bandwidth) {
  benchmark::BoxProblem<dim> box;
  box.n_cells = n_cells;
  box.is_distorted = is_distorted;
  const auto triangulation = box.make_mesh();
  const dualflux::DarcyProblem<dim> problem(*triangulation, 2, {});
  const dualflux::internal::SystemOperator<dim> system(problem.assembler().internal_data());
  dualflux::DistributedVector pressure(system.data.dofs), forces(pressure);
  std::iota(pressure.begin(), pressure.end(), 0.);
  const double seconds = best_seconds_of([&] { system.add_forces(pressure, forces); });

  // Both vectors, and each cell's indices and metric.
  const double n = system.data.dofs_per_cell;
  const double bytes =
      24. * pressure.size() +
      system.data.n_owned_cells * (4 * n + 8 * (is_distorted ? n * dim * (dim + 1) / 2 : dim));
  std::printf("| %u^%d%s | %.1f | %.1f | %.2f |\n", n_cells, dim, is_distorted ? ", distorted" : "",
              1e9 * seconds / pressure.size(), 1e-9 * bytes / seconds, bytes / seconds / bandwidth);
}

} // namespace

int main(int argc, char **argv) try {
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
  const double bandwidth = bytes_per_second();
  std::printf("The memory gives %.1f GB/s.\n\n| Q2 on | ns per unknown | GB/s | Share "
              "|\n|---|---|---|---|\n",
              1e-9 * bandwidth);
  measure_operator<2>(2048, false, bandwidth);
  measure_operator<3>(128, false, bandwidth);
  measure_operator<3>(72, true, bandwidth);
} catch (const std::exception &error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
