#pragma once

#include "assembly/discretization.h"
#include "geometry/dual_data.h"
#include "solvers/multigrid.h"

namespace dualflux::internal {

/// Scales a matrix on the volumes to order one, and makes it regular: unit rows at given pressures,
/// and a doubled diagonal at the stiffest vertex of each closed component. Returns the factor.
/// Collective.
template <int dim>
double make_regular(const DualData<dim> &data, const Components &components, Lists<Weighted> &rows);

/// The same for the rows of any layout.
double make_regular(const Partitioner &layout, const std::vector<Component> &components,
                    const std::vector<unsigned int> &part_of, const std::vector<bool> &is_free,
                    Lists<Weighted> &rows);

/// Whether the cells mostly have vertices of their own.
template <int dim>
bool has_torn_hexahedra(const DualData<dim> &data) {
  return dim == 3 && data.torn && !data.reference.is_simplex &&
         data.volumes->size() / 3 > data.dof_handler.get_triangulation().n_global_active_cells();
}

/// Of a matrix on the vertices. Collective.
template <int dim>
MatrixOrigin origin_on(const Discretization<dim> &discretization, bool is_exact = false) {
  const DualData<dim> &data = discretization.data;
  const double n_boxes = data.communicator.sum(discretization.cells->n_boxes());
  const double n_cells = data.dof_handler.get_triangulation().n_global_active_cells();
  return {dim, is_exact,
          data.element.degree == 1 && n_boxes > 0.9 * n_cells && has_torn_hexahedra(data)};
}

} // namespace dualflux::internal
