#include "race.h"

#include "../stock_galerkin.h"

namespace benchmark {

template <int dim>
void run_stock(const BoxProblem<dim> &problem, bool with_ml, const Finish<dim> &finish) {
  const auto use = [&](const auto &dof_handler, const auto &, const auto &solution,
                       unsigned int n_iterations) {
    finish(
        dof_handler, [&](auto i) -> double { return solution(i); }, n_iterations);
  };
  if (with_ml)
    solve_galerkin<WithMl>(problem, use);
  else
    solve_galerkin<WithBoomerAmg>(problem, use);
}

template void run_stock(const BoxProblem<2> &, bool, const Finish<2> &);
template void run_stock(const BoxProblem<3> &, bool, const Finish<3> &);

} // namespace benchmark
