#pragma once

#include "recovery/facing_sides.h"

namespace dualflux::internal {

/// Numbers for the sub-cells of all owned and ghost cells.
template <int dim>
class SubCellTable {
public:
  explicit SubCellTable(const DualData<dim> &data)
      : data(&data), n_vertices(data.reference.n_vertices()),
        stride((2 * dim + 1) * n_vertices + data.reference.n_edges()),
        values(data.cells.size() * stride, 0.) {}

  double &outflow(const CellSide &side) { return values[position(side)]; }
  double outflow(const CellSide &side) const { return values[position(side)]; }

  /// Those of two facing sides add up to the resistance between their sub-cells.
  double &resistance(const CellSide &side) { return values[position(side) + dim * n_vertices]; }

  /// By vertex.
  double *sources(unsigned int cell) { return &values[cell * stride + 2 * dim * n_vertices]; }
  const double *sources(unsigned int cell) const {
    return &values[cell * stride + 2 * dim * n_vertices];
  }

  /// By edge, from its first vertex to its second.
  double *edge_fluxes(unsigned int cell) { return sources(cell) + n_vertices; }
  const double *edge_fluxes(unsigned int cell) const { return sources(cell) + n_vertices; }

  /// The source of a sub-cell less all that leaves it.
  double lacking_outflow(unsigned int cell, unsigned int vertex) const;

  /// Collective.
  void update_ghost_cells();

private:
  std::size_t position(const CellSide &side) const {
    return side.cell * stride + side.vertex * dim + side.axis;
  }

  const DualData<dim> *data;
  std::size_t n_vertices, stride;
  std::vector<double> values;
};

} // namespace dualflux::internal
