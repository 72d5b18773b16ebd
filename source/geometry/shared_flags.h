#pragma once

#include "base/common.h"
#include "base/communicator.h"

#include <deal.II/distributed/shared_tria.h>

namespace dualflux::internal {

/// Whether every rank holds the geometry of all cells.
template <int dim>
bool is_shared(const dealii::Triangulation<dim> &triangulation) {
  return dynamic_cast<const dealii::parallel::shared::Triangulation<dim> *>(&triangulation) !=
         nullptr;
}

/// Flags the cells that any rank has flagged, in a triangulation that all hold whole. Collective.
template <int dim>
void share_refine_flags(dealii::Triangulation<dim> &triangulation, const Communicator &ranks) {
  std::vector<double> flags(triangulation.n_active_cells());
  for (const auto &cell : triangulation.active_cell_iterators())
    flags[cell->active_cell_index()] = cell->refine_flag_set() ? 1 : 0;
  ranks.reduce(flags, MPI_MAX);
  for (const auto &cell : triangulation.active_cell_iterators())
    if (flags[cell->active_cell_index()] > 0)
      cell->set_refine_flag();
}

} // namespace dualflux::internal
