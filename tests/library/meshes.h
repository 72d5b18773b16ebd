#pragma once

#include <dualflux/io/triangulation.h>

#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_iterator.h>

#include <array>
#include <random>

namespace dualflux::testing {

using dealii::Point;
using dealii::SymmetricTensor;
using dealii::Tensor;
using dealii::Triangulation;

/// Unlike the standard distributions, this gives the same numbers on every platform.
inline double random_between(double low, double high, std::mt19937 &random) {
  return low + (high - low) * static_cast<double>(random()) * 0x1p-32;
}

enum class Cells {
  cubes,
  simplices,
  /// Simplices split into cubes, which then meet in all orientations.
  unstructured_cubes
};

/// A mesh of the unit square or cube.
struct Box {
  /// The number of divisions along each axis.
  unsigned int n = 1;
  Cells cells = Cells::cubes;
  /// The largest shift of a vertex along an axis, in cell widths. Below 1/6 no cell can invert.
  double distortion = 0;
  unsigned int seed = 1;
};

/// Cells are in lexicographic order. `divisions` replaces `box.n` where it is not 0.
template <int dim>
MeshData box_data(const Box &box, std::array<unsigned int, 3> divisions = {});

/// Creates a mesh inside the unit box. The sides at x_d = 0 and x_d = 1 get the boundary ids 2d and
/// 2d + 1, and any other boundary gets 2 dim.
template <int dim>
void fill_unit_box(const MeshData &mesh, Triangulation<dim> &triangulation);

template <int dim>
Triangulation<dim> unit_box(const Box &box, const std::array<unsigned int, 3> &divisions = {}) {
  Triangulation<dim> triangulation;
  fill_unit_box<dim>(box_data<dim>(box, divisions), triangulation);
  return triangulation;
}

/// The ring between the radii 1 and 2, with its manifold. The inner circle has id 0, the outer 1.
Triangulation<2> annulus(unsigned int n_refinements);

/// Refines the cells whose centres lie within `radius` of the origin.
template <int dim>
void refine_near_origin(Triangulation<dim> &triangulation, double radius);

/// Refines the first active cell, and each other one with probability 0.3.
template <int dim>
void refine_randomly(Triangulation<dim> &triangulation, unsigned int seed);

/// Moves every vertex of a serial mesh.
template <int dim>
void move_vertices(Triangulation<dim> &triangulation,
                   const std::function<Point<dim>(const Point<dim> &)> &move);

} // namespace dualflux::testing
