#pragma once

#include "bounds/reconstruction.h"

namespace dualflux::internal {

template <int dim>
std::vector<Streamline<dim>> trace_streamlines(const Reconstruction<dim> &velocity,
                                               const std::vector<Point<dim>> &seeds,
                                               const Porosity<dim> &porosity);

template <int dim>
std::vector<Point<dim>> find_inflow_seeds(const FlowState<dim> &state, unsigned int n);

} // namespace dualflux::internal
