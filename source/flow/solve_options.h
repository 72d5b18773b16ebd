#pragma once

#include "solvers/solve_driver.h"

#include <dualflux/flow/darcy_problem.h>

namespace dualflux::internal {

template <int dim>
SolveOptions solve_options_of(const DarcyProblem<dim> &problem, bool is_series = false) {
  const auto &options = problem.options();
  return {options.method == Method::conservative, options.solver, options.iteration, is_series,
          options.method == Method::equilibrated};
}

} // namespace dualflux::internal
