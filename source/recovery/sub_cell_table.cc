#include "recovery/sub_cell_table.h"

#include <deal.II/grid/grid_tools.h>

namespace dualflux::internal {

template <int dim>
double SubCellTable<dim>::lacking_outflow(unsigned int cell, unsigned int vertex) const {
  double lacking = sources(cell)[vertex];
  for (unsigned int axis = 0; axis < dim; ++axis)
    lacking -= outflow({cell, vertex, axis});
  for (unsigned int e = 0; e < data->reference.n_edges(); ++e)
    if (const auto &edge = data->reference.edges[e]; edge.from == vertex || edge.to == vertex)
      lacking -= edge.from == vertex ? edge_fluxes(cell)[e] : -edge_fluxes(cell)[e];
  return lacking;
}

template <int dim>
void SubCellTable<dim>::update_ghost_cells() {
  if (data->communicator.size() == 1)
    return;
  using Cell = typename dealii::Triangulation<dim>::active_cell_iterator;
  const auto record_of = [&](const Cell &cell) {
    return values.begin() + data->number_of(cell) * stride;
  };
  dealii::GridTools::exchange_cell_data_to_ghosts<std::vector<double>, dealii::Triangulation<dim>>(
      data->user_triangulation(),
      [&](const Cell &cell) {
        return std::vector<double>(record_of(cell), record_of(cell) + stride);
      },
      [&](const Cell &cell, const std::vector<double> &record) {
        if (data->number_of(cell) != no_index)
          std::copy(record.begin(), record.end(), record_of(cell));
      });
}

template class SubCellTable<2>;
template class SubCellTable<3>;

} // namespace dualflux::internal
