#pragma once

// The experiments. Each solves on one mesh and returns one row of a table.

#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/tria.h>

#include <string>
#include <vector>

namespace paper {

enum class Mesh { squares, triangles, cubes };

/// Elements of one degree on the unit square or cube, with 2^level intervals a side.
struct Discretization {
  Mesh mesh = Mesh::squares;
  unsigned int degree = 1;
  unsigned int level = 1;
};

/// One entry of a row; NaN where it is not defined.
struct Figure {
  std::string name;
  double value = 0;
  /// Whether it falls like a power of the cell size, so that its order is of interest.
  bool has_order = true;
};

using Row = std::vector<Figure>;

/// The errors, energies and imbalances of both methods for a smooth solution with given boundary
/// pressure.
Row smooth_example(const Discretization &discretization);

/// The L1 and L2 errors of p + λ and the W^{1,1} error of p in a closed square, on squares.
Row five_spot(const Discretization &discretization);
Row linear_source(const Discretization &discretization);

/// The discrete inf-sup constant in 2D, with zero boundary pressure.
Row inf_sup(const Discretization &discretization);

template <int dim>
void make_mesh(const Discretization &discretization, dealii::Triangulation<dim> &triangulation) {
  if (discretization.mesh == Mesh::triangles) {
    dealii::GridGenerator::subdivided_hyper_cube_with_simplices(triangulation,
                                                                1U << discretization.level);
  } else {
    dealii::GridGenerator::hyper_cube(triangulation);
    triangulation.refine_global(discretization.level);
  }
}

} // namespace paper
