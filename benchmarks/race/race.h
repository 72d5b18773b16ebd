#pragma once

#include "../box_problem.h"

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/lac/la_parallel_vector.h>

namespace benchmark {

/// Stops the clock. It takes the owned entries of the pressure, and the number of iterations.
template <int dim>
using Finish = std::function<void(const dealii::DoFHandler<dim> &,
                                  const std::function<double(dealii::types::global_dof_index)> &,
                                  unsigned int)>;

template <int dim>
void run_stock(const BoxProblem<dim> &problem, bool with_ml, const Finish<dim> &finish);

template <int dim>
void run_matrix_free(const BoxProblem<dim> &problem, const Finish<dim> &finish);

} // namespace benchmark
