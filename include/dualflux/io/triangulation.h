#pragma once

#include <dualflux/base/fields.h>
#include <dualflux/geometry/torn_mesh.h>
#include <dualflux/io/mesh_data.h>

#include <deal.II/fe/mapping.h>

#include <memory>

namespace dualflux {

/// Fills an empty triangulation, serial or parallel. Coarse cell i is `mesh.cells[i]`. Material
/// ids and boundary ids are indices into MeshData::group_sets.
///
/// The mesh must be all simplices or all cubes, as the readers return it.
/// @throws InputError if it has MeshData::connections, which would become walls.
template <int dim>
void create_triangulation(const MeshData &mesh, dealii::Triangulation<dim> &triangulation);

/// The same for any mesh. It sets the connections in `tearing`, for the TornMesh to solve on.
template <int dim>
void create_triangulation(const MeshData &mesh, dealii::Triangulation<dim> &triangulation,
                          typename TornMesh<dim>::AdditionalData &tearing);

/// The mapping for that triangulation at any refinement: quadratic if the mesh is curved. It keeps
/// its own copy of the geometry.
template <int dim>
std::unique_ptr<dealii::Mapping<dim>> create_mapping(const MeshData &mesh);

/// The index in MeshData::cells of the coarse cell that a cell descends from.
template <int dim>
unsigned int coarse_cell_index(CellIterator<dim> cell) {
  while (cell->level() > 0)
    cell = cell->parent();
  return cell->index();
}

} // namespace dualflux
