#include "program/case/box_mesh.h"

#include <deal.II/grid/grid_generator.h>

namespace dualflux::program {

namespace {

double box_coordinate(const Box &box, const GridSize &cells, unsigned int axis, double steps) {
  const auto n = static_cast<double>(cells[axis]);
  return steps == n ? box.upper[axis]
                    : box.lower[axis] + (box.upper[axis] - box.lower[axis]) * steps / n;
}

template <int dim>
void add_simplices(const Box &box, const GridSize &cells, MeshData &mesh) {
  dealii::Point<dim> lower;
  dealii::Point<dim> upper;
  for (unsigned int d = 0; d < dim; ++d) {
    lower[d] = box.lower[d];
    upper[d] = box.upper[d];
  }
  dealii::Triangulation<dim> triangulation;
  dealii::GridGenerator::subdivided_hyper_rectangle_with_simplices(
      triangulation, std::vector<unsigned int>(cells.begin(), cells.begin() + dim), lower, upper);
  for (const auto &vertex : triangulation.get_vertices())
    mesh.vertices.push_back({vertex[0], vertex[1], dim == 3 ? vertex[dim - 1] : 0.});
  for (const auto &cell : triangulation.active_cell_iterators()) {
    MeshData::Element &element = mesh.cells.emplace_back();
    element.shape = dim == 2 ? MeshData::Shape::triangle : MeshData::Shape::tetrahedron;
    element.label = mesh.cells.size();
    dealii::Tensor<2, dim> edges;
    for (unsigned int v = 0; v <= dim; ++v)
      element.vertices[v] = cell->vertex_index(v);
    for (unsigned int d = 0; d < dim; ++d)
      edges[d] = cell->vertex(d + 1) - cell->vertex(0);
    if (determinant(edges) < 0)
      std::swap(element.vertices[0], element.vertices[1]);
  }
}

void add_cubes(const Box &box, const GridSize &cells, MeshData &mesh) {
  const GridSize points = {cells[0] + 1, cells[1] + 1, mesh.dimension == 3 ? cells[2] + 1 : 1};
  mesh.vertices.resize(points[0] * points[1] * points[2]);
  for (std::size_t index = 0; index < mesh.vertices.size(); ++index)
    for (std::size_t d = 0, rest = index; d < mesh.dimension; rest /= points[d++])
      mesh.vertices[index][d] =
          box_coordinate(box, cells, d, static_cast<double>(rest % points[d]));

  mesh.cells.resize(cells[0] * cells[1] * cells[2]);
  for (std::size_t index = 0; index < mesh.cells.size(); ++index) {
    MeshData::Element &cell = mesh.cells[index];
    cell.shape = mesh.dimension == 2 ? MeshData::Shape::quadrilateral : MeshData::Shape::hexahedron;
    cell.label = index;
    const GridSize at = {index % cells[0], index / cells[0] % cells[1],
                         index / cells[0] / cells[1]};
    for (unsigned int v = 0; v < 1U << mesh.dimension; ++v)
      cell.vertices[v] =
          at[0] + (v & 1U) + points[0] * (at[1] + (v >> 1U & 1U) + points[1] * (at[2] + (v >> 2U)));
  }
  mesh.logical_size = cells;
}

} // namespace

MeshData make_box_mesh(unsigned int dimension, const Box &box, const GridSize &cells,
                       bool is_simplex) {
  MeshData mesh;
  mesh.dimension = dimension;
  if (!is_simplex)
    add_cubes(box, cells, mesh);
  else if (dimension == 2)
    add_simplices<2>(box, cells, mesh);
  else
    add_simplices<3>(box, cells, mesh);
  return mesh;
}

Position box_cell_center(const Box &box, const GridSize &cells, std::size_t index) {
  Position center = {};
  for (unsigned int d = 0; d < 3; index /= cells[d++])
    center[d] = box_coordinate(box, cells, d, static_cast<double>(index % cells[d]) + 0.5);
  return center;
}

} // namespace dualflux::program
