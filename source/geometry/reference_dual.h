#pragma once

#include "base/common.h"

#include <array>

namespace dualflux::internal {

/// Quadrature on a surface in the reference cell: each weight is an area times a normal.
template <int dim>
struct SurfaceRule {
  std::vector<Point<dim>> points;
  std::vector<Tensor<1, dim>> areas;
};

/// Quadrature in the reference cell.
template <int dim>
struct VolumeRule {
  std::vector<Point<dim>> points;
  std::vector<double> weights;
};

/// The part of the reference cell that belongs to one vertex, as an image of the unit cube. The
/// cube's origin is the vertex, and its axes run along the cell's edges. Along each axis, side 0
/// lies on a face of the cell and side 1 is the dual face of that edge.
template <int dim>
struct SubCell {
  std::array<Point<dim>, 1U << dim> corners;
  std::array<unsigned int, dim> neighbor_vertex;
  std::array<unsigned int, dim> cell_face;

  /// The axis whose side 0 lies on a face of the cell; dim if there is none.
  unsigned int axis_towards(unsigned int face) const {
    return std::find(cell_face.begin(), cell_face.end(), face) - cell_face.begin();
  }

  Point<dim> map(const Point<dim> &unit) const;
  Tensor<2, dim> jacobian(const Point<dim> &unit) const;
  Point<dim> inverse_map(const Point<dim> &point) const;

  /// Gauss rules with n points per direction. Normals point out of the sub-cell.
  VolumeRule<dim> volume_rule(unsigned int n) const;
  SurfaceRule<dim> side_rule(unsigned int axis, unsigned int side, unsigned int n) const;
};

/// The split of the reference cube or simplex into sub-cells.
template <int dim>
class ReferenceDual {
public:
  /// An edge of the cell. Its dual face is side 1 of `from` along `axis`.
  struct Edge {
    unsigned int from;
    unsigned int to;
    unsigned int axis;
  };

  /// Side 0 of a sub-cell along an axis.
  struct Side {
    unsigned int vertex;
    unsigned int axis;
  };

  explicit ReferenceDual(const dealii::Triangulation<dim> &triangulation);

  bool is_simplex = false;
  std::vector<SubCell<dim>> sub_cells;
  std::vector<Edge> edges;

  unsigned int n_vertices() const { return static_cast<unsigned int>(sub_cells.size()); }
  unsigned int n_edges() const { return static_cast<unsigned int>(edges.size()); }
  const Point<dim> &vertex(unsigned int v) const { return sub_cells[v].corners.front(); }
  Point<dim> center() const { return sub_cells.front().corners.back(); }

  /// The sides that a face of the cell consists of, by ascending vertex.
  std::vector<Side> sides_on(unsigned int face) const {
    std::vector<Side> sides;
    for (unsigned int v = 0; v < n_vertices(); ++v)
      if (const unsigned int axis = sub_cells[v].axis_towards(face); axis < dim)
        sides.push_back({v, axis});
    return sides;
  }

  /// The degree-one shape function of a vertex. A point lies in the sub-cell whose is largest.
  double hat(unsigned int vertex, const Point<dim> &point) const;

  /// One bit for each sub-cell that holds the point, to within `tolerance`; 0 outside the cell.
  unsigned int sub_cells_at(const Point<dim> &point, double tolerance) const;

  bool lies_on_face(const Point<dim> &point, unsigned int face,
                    double tolerance = 100 * epsilon) const;

  /// The rules of all sub-cells, one after the other.
  VolumeRule<dim> composite_rule(unsigned int n) const;

  /// The same with Lobatto's points, which reach to a millionth of each sub-cell from its sides.
  /// They see what lies between Gauss's points and a side, but not a jump on the side itself.
  VolumeRule<dim> closed_composite_rule(unsigned int n) const;

  /// The rules of all dual faces, one after the other, with normals from `from` to `to`.
  SurfaceRule<dim> dual_face_rule(unsigned int n) const;

  /// A rule on the whole cell that is exact for Gauss's degree 2n - 1.
  VolumeRule<dim> cell_rule(unsigned int n) const;

private:
  std::vector<unsigned int> face_vertex_bits;
};

/// The lowest of the sub-cells that some bits stand for.
inline unsigned int first_sub_cell(unsigned int bits) {
  unsigned int vertex = 0;
  while ((bits >> vertex & 1U) == 0)
    ++vertex;
  return vertex;
}

/// Sub-cells at hanging nodes are known only for cubes that are halved along every axis.
[[noreturn]] inline void refuse_hanging_simplices() {
  refuse("The simplex mesh has hanging nodes, which only cubes may have. Refine it uniformly, or "
         "convert it with split_into_cubes() first.");
}

template <int dim>
void check_isotropic_refinement(const CellIterator<dim> &cell) {
  if (cell->level() > 0 && cell->parent()->n_children() != 1U << dim)
    refuse("The cell at ", describe(cell->center()),
           " was refined anisotropically. Refine in all directions at once.");
}

} // namespace dualflux::internal
