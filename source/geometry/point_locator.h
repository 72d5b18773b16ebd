#pragma once

#include "geometry/dual_data.h"

#include <deal.II/base/bounding_box.h>

#include <bitset>

namespace dualflux::internal {

/// A place in an owned cell.
template <int dim>
struct Location {
  unsigned int cell = no_index;
  Point<dim> unit_point;
  /// One bit for each sub-cell that holds the point; 0 if the cell does not.
  unsigned int sub_cells = 0;

  /// Equal among those sub-cells, and 0 for the others.
  double share_of(unsigned int vertex) const {
    return (sub_cells >> vertex & 1U) / static_cast<double>(std::bitset<8>(sub_cells).count());
  }
};

/// Finds the owned cells that hold a point.
template <int dim>
class PointLocator {
public:
  explicit PointLocator(const DualData<dim> &data);
  ~PointLocator();

  /// All owned cells that hold the point, their boundaries included.
  std::vector<Location<dim>> find(const Point<dim> &point) const;

  Location<dim> locate_in(unsigned int cell, const Point<dim> &point) const;

  /// The owned cells whose boxes meet the given one.
  std::vector<unsigned int> cells_near(const dealii::BoundingBox<dim> &box) const;

  /// A box that holds the cell with a margin.
  dealii::BoundingBox<dim> box_of(unsigned int cell) const;

private:
  struct Tree;
  const DualData<dim> &data;
  const bool straight;
  std::unique_ptr<Tree> tree;
};

} // namespace dualflux::internal
