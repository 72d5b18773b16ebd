// What balanced fluxes cost a plain Galerkin program, beside its own run.

#include "stock_galerkin.h"

#include <dualflux/recovery/cell_fluxes.h>
#include <dualflux/recovery/flux_recovery.h>

#include <deal.II/base/timer.h>

#include <cstdio>
#include <iostream>

namespace {

template <int dim>
void time_recovery(unsigned int n_cells) {
  dealii::Timer timer;
  const auto lap = [&] {
    const double seconds = timer.wall_time();
    timer.restart();
    return seconds;
  };
  benchmark::BoxProblem<dim> problem;
  problem.n_cells = n_cells;
  benchmark::solve_galerkin<benchmark::WithMl>(
      problem,
      [&](const auto &dof_handler, const auto &constraints, const auto &solution, unsigned int) {
        const double own = lap();
        dualflux::FlowModel<dim> model;
        model.source = [&](const dealii::Point<dim> &x) { return problem.source(x); };
        const dualflux::FluxRecovery<dim> recovery(dof_handler, constraints, model);
        const double set_up = lap();
        const auto flow = recovery.recover(solution);
        const double recovering = lap();
        const dualflux::CellFluxes<dim> fluxes(flow);
        std::printf("| %u^%d | %.3g | %.2f | %.2f | %.2f | %.1e |\n", n_cells, dim, own,
                    set_up / own, recovering / own, lap() / own, flow.max_relative_imbalance());
      });
}

} // namespace

int main(int argc, char **argv) try {
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
  std::puts("| Q2 on | Galerkin, s | FluxRecovery | recover() | CellFluxes | Imbalance |\n"
            "|---|---|---|---|---|---|");
  time_recovery<2>(512);
  time_recovery<3>(48);
} catch (const std::exception &error) {
  std::cerr << error.what() << '\n';
  return 1;
}
