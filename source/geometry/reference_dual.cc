#include "geometry/reference_dual.h"

#include "base/compat.h"
#include "base/multilinear.h"

#include <deal.II/base/quadrature_lib.h>

namespace dualflux::internal {

template <int dim>
Point<dim> SubCell<dim>::map(const Point<dim> &unit) const {
  return multilinear_map<dim>(corners, unit);
}

template <int dim>
Tensor<2, dim> SubCell<dim>::jacobian(const Point<dim> &unit) const {
  return multilinear_jacobian<dim>(corners, unit);
}

template <int dim>
Point<dim> SubCell<dim>::inverse_map(const Point<dim> &point) const {
  return multilinear_inverse<dim>(corners, point).value_or(Point<dim>());
}

template <int dim>
VolumeRule<dim> SubCell<dim>::volume_rule(unsigned int n) const {
  const dealii::QGauss<dim> gauss(n);
  VolumeRule<dim> rule;
  for (unsigned int q = 0; q < gauss.size(); ++q) {
    rule.points.push_back(map(gauss.point(q)));
    rule.weights.push_back(gauss.weight(q) * determinant(jacobian(gauss.point(q))));
  }
  return rule;
}

template <int dim>
SurfaceRule<dim> SubCell<dim>::side_rule(unsigned int axis, unsigned int side,
                                         unsigned int n) const {
  const dealii::QGauss<dim - 1> gauss(n);
  SurfaceRule<dim> rule;
  for (unsigned int q = 0; q < gauss.size(); ++q) {
    const Point<dim> unit = point_on_side<dim>(gauss.point(q), axis, side);
    rule.points.push_back(map(unit));
    rule.areas.push_back((side == 1 ? 1. : -1.) * gauss.weight(q) *
                         adjugate_of(jacobian(unit))[axis]);
  }
  return rule;
}

namespace {

template <int dim>
SubCell<dim> make_sub_cell(const std::vector<Point<dim>> &vertices, unsigned int vertex,
                           const std::vector<unsigned int> &face_vertex_bits) {
  const bool is_simplex = vertices.size() == dim + 1;
  SubCell<dim> sub_cell;
  Tensor<2, dim> directions;
  for (unsigned int axis = 0; axis < dim; ++axis) {
    sub_cell.neighbor_vertex[axis] =
        is_simplex ? (vertex + 1 + axis) % (dim + 1) : vertex ^ (1U << axis);
    directions[axis] = vertices[sub_cell.neighbor_vertex[axis]] - vertices[vertex];
  }
  if (determinant(directions) < 0) {
    std::swap(sub_cell.neighbor_vertex[0], sub_cell.neighbor_vertex[1]);
    std::swap(directions[0], directions[1]);
  }

  for (unsigned int corner = 0; corner < sub_cell.corners.size(); ++corner) {
    Tensor<1, dim> sum;
    unsigned int n_directions = 0;
    for (unsigned int axis = 0; axis < dim; ++axis)
      if ((corner >> axis & 1U) != 0) {
        sum += directions[axis];
        ++n_directions;
      }
    sub_cell.corners[corner] = vertices[vertex] + sum / (is_simplex ? n_directions + 1. : 2.);
  }

  for (unsigned int axis = 0; axis < dim; ++axis)
    for (unsigned int face = 0; face < face_vertex_bits.size(); ++face)
      if ((face_vertex_bits[face] >> vertex & 1U) != 0 &&
          (face_vertex_bits[face] >> sub_cell.neighbor_vertex[axis] & 1U) == 0)
        sub_cell.cell_face[axis] = face;
  return sub_cell;
}

template <typename T>
void append_to(std::vector<T> &list, const std::vector<T> &more) {
  list.insert(list.end(), more.begin(), more.end());
}

} // namespace

template <int dim>
ReferenceDual<dim>::ReferenceDual(const dealii::Triangulation<dim> &triangulation) {
  const auto &shapes = triangulation.get_reference_cells();
  if (shapes.size() != 1 || !(shapes[0].is_simplex() || shapes[0].is_hyper_cube()))
    refuse("The triangulation is empty, or has cells of several shapes, prisms or pyramids. Use "
           "only cubes or only simplices; split_into_cubes() converts other meshes.");
  const auto shape = shapes[0];
  is_simplex = shape.is_simplex();

  std::vector<Point<dim>> vertices(shape.n_vertices());
  for (unsigned int v = 0; v < vertices.size(); ++v)
    for (unsigned int d = 0; d < dim; ++d)
      vertices[v][d] = (is_simplex ? v == d + 1 : (v >> d & 1U) != 0) ? 1 : 0;

  face_vertex_bits.assign(shape.n_faces(), 0);
  for (unsigned int face = 0; face < shape.n_faces(); ++face)
    for (unsigned int v = 0; v < shape.face_reference_cell(face).n_vertices(); ++v)
      face_vertex_bits[face] |= 1U << compat::face_vertex(shape, face, v);

  for (unsigned int v = 0; v < vertices.size(); ++v) {
    sub_cells.push_back(make_sub_cell(vertices, v, face_vertex_bits));
    for (unsigned int axis = 0; axis < dim; ++axis)
      if (v < sub_cells[v].neighbor_vertex[axis])
        edges.push_back({v, sub_cells[v].neighbor_vertex[axis], axis});
  }
}

template <int dim>
double ReferenceDual<dim>::hat(unsigned int vertex, const Point<dim> &point) const {
  if (!is_simplex)
    return multilinear_weight(vertex, point);
  if (vertex > 0)
    return point[vertex - 1];
  double rest = 1;
  for (unsigned int d = 0; d < dim; ++d)
    rest -= point[d];
  return rest;
}

template <int dim>
unsigned int ReferenceDual<dim>::sub_cells_at(const Point<dim> &point, double tolerance) const {
  for (unsigned int d = 0; d < dim; ++d)
    if (!(point[d] >= -tolerance && point[d] <= 1 + tolerance))
      return 0;
  if (is_simplex && hat(0, point) < -tolerance)
    return 0;
  double largest = 0;
  for (unsigned int v = 0; v < n_vertices(); ++v)
    largest = std::max(largest, hat(v, point));
  unsigned int bits = 0;
  for (unsigned int v = 0; v < n_vertices(); ++v)
    if (hat(v, point) >= largest - tolerance)
      bits |= 1U << v;
  return bits;
}

template <int dim>
bool ReferenceDual<dim>::lies_on_face(const Point<dim> &point, unsigned int face,
                                      double tolerance) const {
  for (unsigned int v = 0; v < n_vertices(); ++v)
    if ((face_vertex_bits[face] >> v & 1U) == 0 && std::abs(hat(v, point)) > tolerance)
      return false;
  return true;
}

template <int dim>
VolumeRule<dim> ReferenceDual<dim>::composite_rule(unsigned int n) const {
  VolumeRule<dim> all;
  for (const auto &sub_cell : sub_cells) {
    const VolumeRule<dim> rule = sub_cell.volume_rule(n);
    append_to(all.points, rule.points);
    append_to(all.weights, rule.weights);
  }
  return all;
}

template <int dim>
VolumeRule<dim> ReferenceDual<dim>::closed_composite_rule(unsigned int n) const {
  constexpr double inset = 1e-6;
  const dealii::QGaussLobatto<dim> lobatto(n);
  VolumeRule<dim> all;
  for (const SubCell<dim> &sub_cell : sub_cells)
    for (unsigned int q = 0; q < lobatto.size(); ++q) {
      Point<dim> unit = lobatto.point(q);
      for (unsigned int d = 0; d < dim; ++d)
        unit[d] = std::clamp(unit[d], inset, 1 - inset);
      all.points.push_back(sub_cell.map(unit));
      all.weights.push_back(lobatto.weight(q) * determinant(sub_cell.jacobian(lobatto.point(q))));
    }
  return all;
}

template <int dim>
SurfaceRule<dim> ReferenceDual<dim>::dual_face_rule(unsigned int n) const {
  SurfaceRule<dim> all;
  for (const Edge &edge : edges) {
    const SurfaceRule<dim> rule = sub_cells[edge.from].side_rule(edge.axis, 1, n);
    append_to(all.points, rule.points);
    append_to(all.areas, rule.areas);
  }
  return all;
}

template <int dim>
VolumeRule<dim> ReferenceDual<dim>::cell_rule(unsigned int n) const {
  if (!is_simplex) {
    const dealii::QGauss<dim> gauss(n);
    return {gauss.get_points(), gauss.get_weights()};
  }
  if (n > 4)
    return composite_rule(n + 1);
  const dealii::QWitherdenVincentSimplex<dim> rule(n);
  return {rule.get_points(), rule.get_weights()};
}

template struct SubCell<2>;
template struct SubCell<3>;
template class ReferenceDual<2>;
template class ReferenceDual<3>;

} // namespace dualflux::internal
