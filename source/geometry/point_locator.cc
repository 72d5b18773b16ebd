#include "geometry/point_locator.h"

#include "geometry/cell_shape.h"

#include <deal.II/boost_adaptors/bounding_box.h>
#include <deal.II/numerics/rtree.h>

namespace dualflux::internal {

template <int dim>
struct PointLocator<dim>::Tree {
  using Entry = std::pair<dealii::BoundingBox<dim>, unsigned int>;
  dealii::RTree<Entry> boxes;
};

template <int dim>
PointLocator<dim>::PointLocator(const DualData<dim> &data)
    : data(data), straight(is_straight(data.mapping)), tree(std::make_unique<Tree>()) {
  std::vector<typename Tree::Entry> entries;
  entries.reserve(data.n_owned_cells);
  for (unsigned int c = 0; c < data.n_owned_cells; ++c)
    entries.emplace_back(box_of(c), c);
  tree->boxes = dealii::pack_rtree(entries);
}

template <int dim>
PointLocator<dim>::~PointLocator() = default;

template <int dim>
dealii::BoundingBox<dim> PointLocator<dim>::box_of(unsigned int cell) const {
  auto corners = (straight ? data.cells[cell]->bounding_box()
                           : data.mapping.get_bounding_box(data.cells[cell]))
                     .get_boundary_points();
  // A curved cell bulges beyond the box of its nodes.
  const Tensor<1, dim> margin = (straight ? 1e-3 : 0.3) * (corners.second - corners.first);
  corners.first -= margin;
  corners.second += margin;
  return dealii::BoundingBox<dim>(corners);
}

template <int dim>
std::vector<unsigned int> PointLocator<dim>::cells_near(const dealii::BoundingBox<dim> &box) const {
  std::vector<typename Tree::Entry> found;
  tree->boxes.query(boost::geometry::index::intersects(box), std::back_inserter(found));
  std::vector<unsigned int> cells;
  cells.reserve(found.size());
  for (const auto &entry : found)
    cells.push_back(entry.second);
  std::sort(cells.begin(), cells.end());
  return cells;
}

template <int dim>
Location<dim> PointLocator<dim>::locate_in(unsigned int c, const Point<dim> &point) const {
  const auto &cell = data.cells[c];
  std::optional<Point<dim>> unit;
  if (!straight) {
    try {
      unit = data.mapping.transform_real_to_unit_cell(cell, point);
    } catch (const typename dealii::Mapping<dim>::ExcTransformationFailed &) {
      return {};
    }
  } else if (data.reference.is_simplex) {
    Tensor<2, dim> edges;
    for (unsigned int d = 0; d < dim; ++d)
      edges[d] = cell->vertex(d + 1) - cell->vertex(0);
    unit = Point<dim>((point - cell->vertex(0)) * invert(edges));
  } else
    unit = multilinear_inverse<dim>(corners_of<dim>(cell), point);
  if (!unit)
    return {};
  const double tolerance = 1e-9 + 8 * epsilon * point.norm() / least_extent<dim>(cell);
  return {c, *unit, data.reference.sub_cells_at(*unit, tolerance)};
}

template <int dim>
std::vector<Location<dim>> PointLocator<dim>::find(const Point<dim> &point) const {
  std::vector<Location<dim>> locations;
  if (std::isfinite(point.norm()))
    for (const unsigned int cell : cells_near(dealii::BoundingBox<dim>(std::pair(point, point))))
      if (const auto location = locate_in(cell, point); location.sub_cells != 0)
        locations.push_back(location);
  return locations;
}

template class PointLocator<2>;
template class PointLocator<3>;

} // namespace dualflux::internal
