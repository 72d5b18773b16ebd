#include "upscaling/box_sides.h"

#include "base/communicator.h"
#include "base/compat.h"
#include "geometry/cell_shape.h"
#include "mesh/box_search.h"
#include "mesh/chart.h"

#include <deal.II/grid/grid_tools.h>

namespace dualflux::internal {

namespace {

/// Its chart has the coordinates across the axis, from the corner of the box.
template <int dim>
Connections::Overlap::Face face_across(const CellIterator<dim> &cell, unsigned int number,
                                       unsigned int axis, const dealii::BoundingBox<dim> &box) {
  Connections::Overlap::Face face = {static_cast<unsigned int>(cell->index()), 0, {}};
  for (const unsigned int i : cell->face(number)->vertex_indices())
    face.vertices |= 1U << compat::face_vertex(cell->reference_cell(), number, i);
  for (unsigned int v = 0, corner = 0; v < cell->n_vertices(); ++v)
    if ((face.vertices >> v & 1U) != 0) {
      for (unsigned int d = 0, next = 0; d < dim; ++d)
        if (d != axis)
          face.chart[corner][next++] = cell->vertex(v)[d] - box.lower_bound(d);
      ++corner;
    }
  return face;
}

} // namespace

template <int dim>
BoxSides<dim>::BoxSides(dealii::Triangulation<dim> &mesh,
                        const std::optional<dealii::BoundingBox<dim>> &given)
    : triangulation(mesh) {
  const Communicator ranks(compat::communicator_of(mesh));
  auto corners =
      given.value_or(dealii::GridTools::compute_bounding_box(mesh)).get_boundary_points();
  for (unsigned int d = 0; d < dim; ++d) {
    corners.first[d] = ranks.min(corners.first[d]);
    corners.second[d] = ranks.max(corners.second[d]);
    if (!(corners.first[d] < corners.second[d]) ||
        !std::isfinite(corners.second[d] - corners.first[d]))
      refuse("The box to upscale has no extent along ", "xyz"[d],
             ". Give the box around the mesh.");
  }
  box = dealii::BoundingBox<dim>(corners);

  std::vector<std::pair<Face, dealii::types::boundary_id>> ids;
  for (const auto &cell : mesh.cell_iterators())
    for (const unsigned int f : cell->face_indices()) {
      if (!cell->at_boundary(f))
        continue;
      ids.emplace_back(cell->face(f), 0);
      for (unsigned int side = 0; side < 2 * dim; ++side)
        if (lies_in_side<dim>(cell, f, box, side) && has_area<dim>(cell, f)) {
          ids.back().second = side + 1;
          has_faces[side] = true;
        }
    }
  for (unsigned int side = 0; side < 2 * dim; ++side)
    if (has_faces[side] = ranks.any(has_faces[side]); !has_faces[side] && !given)
      refuse("No face lies in the ", side % 2 == 0 ? "lower" : "upper", " side along ",
             "xyz"[side / 2],
             " of the box around the mesh. Upscaling needs a box along the axes, so cut the mesh "
             "to one.");
  former_ids.reserve(ids.size());
  for (const auto &[face, id] : ids) {
    former_ids.emplace_back(face, face->boundary_id());
    face->set_boundary_id(id);
  }
}

template <int dim>
BoxSides<dim>::~BoxSides() {
  for (const auto &[face, id] : former_ids)
    face->set_boundary_id(id);
}

template <int dim>
void BoxSides<dim>::add_periods(Connections &connections) const {
  for (unsigned int axis = 0; axis < dim; ++axis) {
    std::array<std::vector<Connections::Overlap::Face>, 2> faces;
    std::array<std::vector<SearchBox>, 2> boxes;
    for (const auto &cell : triangulation.cell_iterators_on_level(0))
      for (const unsigned int f : cell->face_indices())
        if (const unsigned int end = cell->face(f)->boundary_id() - (2 * axis + 1);
            cell->at_boundary(f) && end < 2) {
          const auto &chart = faces[end].emplace_back(face_across<dim>(cell, f, axis, box)).chart;
          SearchBox &around =
              boxes[end].emplace_back(MeshData::Position{chart[0][0], chart[0][1], 0});
          for (const unsigned int i : cell->face(f)->vertex_indices())
            around.add({chart[i][0], chart[i][1], 0});
        }
    const BoxSearch lower(boxes[0]);
    for (std::size_t i = 0; i < faces[1].size(); ++i)
      for (const unsigned int j : lower.meeting(boxes[1][i]))
        if (!common_part(chart_polygon(faces[1][i]), chart_polygon(faces[0][j])).empty())
          connections.overlaps.push_back({{faces[1][i], faces[0][j]}, 1, axis + 1});
  }
}

template class BoxSides<2>;
template class BoxSides<3>;

} // namespace dualflux::internal
