#pragma once

#include "program/case/property_grid.h"

namespace dualflux::program {

/// A box of equal cubes, or of simplices as deal.II splits them.
MeshData make_box_mesh(unsigned int dimension, const Box &box, const GridSize &cells,
                       bool is_simplex);

/// The centre of the cube with a lexicographic index.
Position box_cell_center(const Box &box, const GridSize &cells, std::size_t index);

} // namespace dualflux::program
