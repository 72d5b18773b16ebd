#pragma once

#include "base/common.h"

#include <dualflux/geometry/connections.h>

#include <deal.II/base/bounding_box.h>

#include <optional>

namespace dualflux::internal {

/// While it lives, the faces in side s = 2 axis + (0 or 1) of a box have the boundary id s + 1, and
/// other boundary faces have 0.
template <int dim>
class BoxSides {
public:
  /// Without a box it takes the one around the mesh, and refuses if a side has no face. Collective.
  BoxSides(dealii::Triangulation<dim> &triangulation,
           const std::optional<dealii::BoundingBox<dim>> &given);
  BoxSides(const BoxSides &) = delete;
  BoxSides &operator=(const BoxSides &) = delete;
  ~BoxSides();

  /// Adds the overlaps of the coarse faces on opposite sides.
  void add_periods(Connections &connections) const;

  dealii::BoundingBox<dim> box;
  std::array<bool, std::size_t{2} *dim> has_faces = {};

private:
  using Face = typename dealii::Triangulation<dim>::face_iterator;

  const dealii::Triangulation<dim> &triangulation;
  std::vector<std::pair<Face, dealii::types::boundary_id>> former_ids;
};

} // namespace dualflux::internal
