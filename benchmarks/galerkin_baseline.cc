// The time and memory of plain Galerkin. It uses nothing of dualflux.
//
// Usage: galerkin-baseline DIMENSION CELLS_PER_AXIS

#include "stock_galerkin.h"

#include <sys/resource.h>

#include <iostream>

namespace {

template <int dim>
void run_baseline(unsigned int n_cells) {
  using namespace dealii;
  benchmark::solve_galerkin<dim>(
      n_cells, [](const auto &dof_handler, const auto &, const auto &, unsigned int n_iterations) {
        rusage usage = {};
        getrusage(RUSAGE_SELF, &usage);
        const double memory =
            Utilities::MPI::sum(1024. * static_cast<double>(usage.ru_maxrss), MPI_COMM_WORLD);
        if (Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0)
          std::cout << R"({"unknowns": )" << dof_handler.n_dofs() << R"(, "iterations": )"
                    << n_iterations << R"(, "peak_memory_bytes": )" << memory << "}\n";
      });
}

} // namespace

int main(int argc, char **argv) try {
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
  if (argc != 3 || std::stoi(argv[2]) < 1)
    throw std::invalid_argument("Usage: galerkin-baseline DIMENSION CELLS_PER_AXIS");
  (std::stoi(argv[1]) == 2 ? run_baseline<2> : run_baseline<3>)(std::stoi(argv[2]));
} catch (const std::exception &error) {
  std::cerr << error.what() << '\n';
  return 1;
}
