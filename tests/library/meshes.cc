#include "meshes.h"

#include <deal.II/grid/grid_generator.h>

#include <algorithm>
#include <cmath>

namespace dualflux::testing {

namespace {

using AxisCounts = std::array<unsigned int, 3>;

/// Kuhn's subdivision: one simplex for each path along the axes from `corner` to its opposite.
void add_kuhn_simplices(MeshData &mesh, unsigned int corner, const AxisCounts &strides) {
  AxisCounts axes = {0, 1, 2};
  do {
    MeshData::Element cell;
    cell.shape = mesh.dimension == 2 ? MeshData::Shape::triangle : MeshData::Shape::tetrahedron;
    cell.vertices[0] = corner;
    for (unsigned int d = 0; d < mesh.dimension; ++d)
      cell.vertices[d + 1] = cell.vertices[d] + strides[axes[d]];
    const bool is_even_permutation = axes[1] == (axes[0] + 1) % 3;
    if (!is_even_permutation)
      std::swap(cell.vertices[0], cell.vertices[1]);
    mesh.cells.push_back(cell);
  } while (std::next_permutation(axes.begin(), axes.begin() + mesh.dimension));
}

void add_lattice_cube(MeshData &mesh, unsigned int corner, const AxisCounts &strides) {
  MeshData::Element cell;
  cell.shape = mesh.dimension == 2 ? MeshData::Shape::quadrilateral : MeshData::Shape::hexahedron;
  for (unsigned int v = 0; v < 1U << mesh.dimension; ++v)
    cell.vertices[v] =
        corner + (v & 1U) * strides[0] + (v >> 1U & 1U) * strides[1] + (v >> 2U) * strides[2];
  mesh.cells.push_back(cell);
}

} // namespace

template <int dim>
MeshData box_data(const Box &box, std::array<unsigned int, 3> divisions) {
  AxisCounts strides = {};
  unsigned int n_points = 1;
  for (unsigned int d = 0; d < dim; ++d) {
    if (divisions[d] == 0)
      divisions[d] = box.n;
    strides[d] = n_points;
    n_points *= divisions[d] + 1;
  }

  std::mt19937 random(box.seed);
  MeshData mesh;
  mesh.dimension = dim;
  for (unsigned int point = 0; point < n_points; ++point) {
    MeshData::Position position = {};
    bool starts_cell = true;
    for (unsigned int d = 0; d < dim; ++d) {
      const unsigned int i = point / strides[d] % (divisions[d] + 1);
      const double shift = random_between(-box.distortion, box.distortion, random);
      position[d] = (i + (i > 0 && i < divisions[d] ? shift : 0.)) / divisions[d];
      starts_cell = starts_cell && i < divisions[d];
    }
    mesh.vertices.push_back(position);
    if (starts_cell && box.cells == Cells::cubes)
      add_lattice_cube(mesh, point, strides);
    else if (starts_cell)
      add_kuhn_simplices(mesh, point, strides);
  }
  if (box.cells == Cells::unstructured_cubes)
    split_into_cubes(mesh);
  return mesh;
}

template <int dim>
void fill_unit_box(const MeshData &mesh, Triangulation<dim> &triangulation) {
  create_triangulation<dim>(mesh, triangulation);
  for (const auto &cell : triangulation.active_cell_iterators())
    for (const auto &face : cell->face_iterators())
      if (face->at_boundary()) {
        unsigned int id = 0;
        while (id < 2 * dim && std::abs(face->center()[id / 2] - id % 2) > 1e-12)
          ++id;
        face->set_boundary_id(id);
      }
}

Triangulation<2> annulus(unsigned int n_refinements) {
  Triangulation<2> triangulation;
  dealii::GridGenerator::hyper_shell(triangulation, Point<2>(), 1., 2., 8, true);
  triangulation.refine_global(n_refinements);
  return triangulation;
}

template <int dim>
void refine_near_origin(Triangulation<dim> &triangulation, double radius) {
  for (const auto &cell : triangulation.active_cell_iterators())
    if (cell->is_locally_owned() && cell->center().norm() < radius)
      cell->set_refine_flag();
  triangulation.execute_coarsening_and_refinement();
}

template <int dim>
void refine_randomly(Triangulation<dim> &triangulation, unsigned int seed) {
  std::mt19937 random(seed);
  for (const auto &cell : triangulation.active_cell_iterators())
    if (cell->active_cell_index() == 0 || random_between(0, 1, random) < 0.3)
      cell->set_refine_flag();
  triangulation.execute_coarsening_and_refinement();
}

template <int dim>
void move_vertices(Triangulation<dim> &triangulation,
                   const std::function<Point<dim>(const Point<dim> &)> &move) {
  // NOLINTNEXTLINE(performance-unnecessary-copy-initialization): the loop changes the source.
  const std::vector<Point<dim>> original = triangulation.get_vertices();
  for (const auto &cell : triangulation.active_cell_iterators())
    for (const unsigned int v : cell->vertex_indices())
      cell->vertex(v) = move(original[cell->vertex_index(v)]);
}

template MeshData box_data<2>(const Box &, std::array<unsigned int, 3>);
template MeshData box_data<3>(const Box &, std::array<unsigned int, 3>);
template void fill_unit_box<2>(const MeshData &, Triangulation<2> &);
template void fill_unit_box<3>(const MeshData &, Triangulation<3> &);
template void refine_near_origin<2>(Triangulation<2> &, double);
template void refine_near_origin<3>(Triangulation<3> &, double);
template void refine_randomly<2>(Triangulation<2> &, unsigned int);
template void refine_randomly<3>(Triangulation<3> &, unsigned int);
template void move_vertices<2>(Triangulation<2> &,
                               const std::function<Point<2>(const Point<2> &)> &);
template void move_vertices<3>(Triangulation<3> &,
                               const std::function<Point<3>(const Point<3> &)> &);

} // namespace dualflux::testing
