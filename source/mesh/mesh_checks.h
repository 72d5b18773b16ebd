#pragma once

#include "mesh/cell_faces.h"
#include "mesh/mesh_editing.h"

#include <string>
#include <vector>

// Checks of unstructured meshes. `file` is for messages.
namespace dualflux::internal {

/// Makes all cells positive, and refuses degenerate and tangled ones.
void orient_mesh_cells(MeshData &mesh, const std::string &file);

/// Refuses a face that is not on the boundary or between two cells, one on either side.
void check_face_neighbours(const MeshData &mesh, const std::vector<KeyedCellFace> &faces,
                           const std::string &file);

/// Refuses cells that give a shared edge or face different shapes.
void check_curved_neighbours(const MeshData &mesh, const MapOfCell &map_of_cell,
                             const std::string &file);

/// Refuses a cell whose Jacobian is not positive at each of its MeshData::curved_nodes.
void check_curved_jacobians(const MeshData &mesh, const std::string &file);

/// Adds a note if distinct corners of cells lie in the same place.
void note_coincident_vertices(MeshData &mesh);

} // namespace dualflux::internal
