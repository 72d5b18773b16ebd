#include "geometry/active_connections.h"

#include "base/communicator.h"
#include "base/compat.h"
#include "geometry/cell_shape.h"
#include "geometry/shared_flags.h"
#include "mesh/distributed_cells.h"

#include <deal.II/distributed/shared_tria.h>

namespace dualflux::internal {

namespace {

/// Below this a multiplier seals, since the barrier's term would be lost in rounding.
constexpr double least_multiplier = 1e-12;

template <int dim>
CellIterator<dim> coarse_cell_at(const dealii::Triangulation<dim> &triangulation,
                                 unsigned int index) {
  if (index >= triangulation.n_cells(0))
    refuse("A connection names the cell ", index, ", but the coarse mesh has ",
           triangulation.n_cells(0), ". Use the connections that were made for it.");
  return {&triangulation, 0, static_cast<int>(index)};
}

double checked_multiplier(double value) {
  if (!(value >= 0 && value <= 1))
    refuse("A connection has the multiplier ", value, ". Give one from 0 to 1.");
  return value;
}

template <int dim>
ChartedFace charted(const CellIterator<dim> &cell, const Connections::Overlap::Face &given) {
  ChartedFace face = {{}, given.chart, no_index};
  for (unsigned char v = 0; v < 8 && face.vertices.size() < 4; ++v)
    if ((given.vertices >> v & 1U) != 0)
      face.vertices.push_back(v);
  face.number = face_with_vertices<dim>(cell, face);
  if (face.number == no_index || !cell->at_boundary(face.number) ||
      !std::isfinite(chart_measure(face.polygon())))
    refuse("An overlap names no boundary face of the cell at ", describe(cell->center()),
           ", or its chart is not finite. Use the connections that were made for this mesh.");
  return face;
}

/// Empty unless each corner of one face coincides with exactly one of the other.
template <int dim>
std::optional<typename ActiveConnections<dim>::Partners>
find_partners(const typename ActiveConnections<dim>::Facing &facing) {
  const auto &[first, second] = facing.faces;
  if (first.vertices.size() != second.vertices.size())
    return std::nullopt;
  std::array<double, 2> tolerances = {};
  for (unsigned int i = 1; i < first.vertices.size(); ++i)
    for (unsigned int d = 0; d < 2; ++d)
      tolerances[d] =
          std::max(tolerances[d], 1e-10 * std::abs(first.chart[i][d] - first.chart[0][d]));
  typename ActiveConnections<dim>::Partners partners;
  partners.fill(no_index);
  for (unsigned int i = 0; i < first.vertices.size(); ++i) {
    unsigned int &partner = partners[first.vertices[i]];
    unsigned int n_found = 0;
    for (unsigned int j = 0; j < second.vertices.size(); ++j)
      if (std::abs(first.chart[i][0] - second.chart[j][0]) <= tolerances[0] &&
          std::abs(first.chart[i][1] - second.chart[j][1]) <= tolerances[1]) {
        partner = second.vertices[j];
        ++n_found;
      }
    const Point<dim> &vertex = facing.cells[0]->vertex(first.vertices[i]);
    if (n_found != 1 || std::count(partners.begin(), partners.end(), partner) > 1 ||
        (facing.period == 0 &&
         vertex.distance(facing.cells[1]->vertex(partner)) > 4 * epsilon * vertex.norm()))
      return std::nullopt;
  }
  return partners;
}

/// The side to refine next; 2 if both are active.
template <int dim>
unsigned int coarser_refined_side(const std::array<CellIterator<dim>, 2> &cells) {
  if (cells[0]->has_children() && (cells[1]->is_active() || cells[0]->level() <= cells[1]->level()))
    return 0;
  return cells[1]->has_children() ? 1 : 2;
}

/// The coarse cell and its face that hold a face of a cell; no_index if that lies inside it.
template <int dim>
std::pair<CellIterator<dim>, unsigned int> coarse_face_of(CellIterator<dim> cell,
                                                          unsigned int face) {
  while (cell->level() > 0 && face != no_index) {
    const auto part = cell->face(std::exchange(face, no_index));
    cell = cell->parent();
    for (const unsigned int f : cell->face_indices())
      for (unsigned int child = 0; child < cell->face(f)->n_children(); ++child)
        if (cell->face(f)->child(child) == part)
          face = f;
  }
  return {cell, face};
}

} // namespace

template <int dim>
ActiveConnections<dim>::ActiveConnections(const dealii::Triangulation<dim> &triangulation,
                                          const typename TornMesh<dim>::AdditionalData &options) {
  if (!options.connections)
    return;
  const Connections &given = *options.connections;
  if (given.overlaps.size() + given.links.size() > 0 &&
      Communicator(compat::communicator_of(triangulation)).size() > 1 &&
      !is_shared(triangulation) &&
      dynamic_cast<const FullyDistributed<dim> *>(&triangulation) == nullptr)
    refuse("Faults, periodic sides and links join cells that this triangulation does not hold on "
           "one rank. "
           "Use a parallel::shared::Triangulation.");
  for (const Connections::Overlap &overlap : given.overlaps) {
    Facing facing = {{}, {}, checked_multiplier(overlap.multiplier), overlap.period, {}};
    if (overlap.period > dim)
      refuse("An overlap has the period ", overlap.period, ". Give 0, or 1 plus an axis.");
    for (unsigned int side = 0; side < 2; ++side) {
      facing.cells[side] = coarse_cell_at(triangulation, overlap.faces[side].cell);
      facing.faces[side] = charted<dim>(facing.cells[side], overlap.faces[side]);
    }
    add_facings(facing);
  }
  for (const auto &[ends, transmissibility] : given.links) {
    const double conductance = transmissibility / options.viscosity;
    if (!(transmissibility >= 0 && options.viscosity > 0 && std::isfinite(conductance)))
      refuse("A link has the transmissibility ", transmissibility, " at the viscosity ",
             options.viscosity, ". Give positive, finite numbers.");
    if (conductance > 0 && ends[0] != ends[1])
      add_links({{coarse_cell_at(triangulation, ends[0]), coarse_cell_at(triangulation, ends[1])},
                 conductance});
  }
  if (!given.multipliers.empty())
    multipliers = Lists<Weighted>::from_pairs(triangulation.n_cells(0), [&](const auto &add) {
      for (const auto &[ends, value] : given.multipliers)
        for (unsigned int side = 0; side < 2; ++side)
          add(coarse_cell_at(triangulation, ends[side])->index(),
              Weighted{ends[1 - side], checked_multiplier(value)});
    });
}

template <int dim>
void ActiveConnections<dim>::add_facings(const Facing &facing) {
  if (common_part(facing.faces[0].polygon(), facing.faces[1].polygon()).empty())
    return;
  const unsigned int side = coarser_refined_side<dim>(facing.cells);
  if (side == 2) {
    facings.emplace_back(facing).partners = find_partners<dim>(facing);
    return;
  }
  for (unsigned int child = 0; child < facing.cells[side]->n_children(); ++child)
    if (const auto face = face_of_child<dim>(facing.cells[side], facing.faces[side], child)) {
      Facing part = facing;
      part.cells[side] = facing.cells[side]->child(child);
      part.faces[side] = *face;
      add_facings(part);
    }
}

template <int dim>
void ActiveConnections<dim>::add_links(const Link &link) {
  const unsigned int n = std::max(link.cells[0]->n_children(), link.cells[1]->n_children());
  if (n == 0)
    links.push_back(link);
  for (unsigned int child = 0; child < n; ++child) {
    Link part = {link.cells, link.conductance / n};
    for (CellIterator<dim> &cell : part.cells)
      if (cell->has_children()) {
        check_isotropic_refinement<dim>(cell->child(0));
        cell = cell->child(child);
      }
    add_links(part);
  }
}

template <int dim>
double ActiveConnections<dim>::multiplier(const CellIterator<dim> &cell, unsigned int face) const {
  if (multipliers.size() == 0)
    return 1;
  const auto [coarse, coarse_face] = coarse_face_of<dim>(cell, face);
  double product = 1;
  if (coarse_face != no_index)
    for (const Weighted &other : multipliers[coarse->index()])
      if (static_cast<int>(other.index) == coarse->neighbor_index(coarse_face))
        product *= other.weight;
  return product;
}

template <int dim>
double half_resistance(const CellIterator<dim> &cell, unsigned int face,
                       const SymmetricTensor<2, dim> &mobility, double multiplier) {
  if (multiplier == 1)
    return 0;
  const auto [coarse, coarse_face] = coarse_face_of<dim>(cell, face);
  const Tensor<1, dim> area = face_area<dim>(coarse, coarse_face);
  if (multiplier < least_multiplier || !has_area<dim>(coarse, coarse_face))
    return infinity;
  const Tensor<1, dim> normal = area / area.norm();
  return (1 / multiplier - 1) *
         std::abs(normal * (coarse->face(coarse_face)->center() - coarse->center())) /
         (normal * (mobility * normal));
}

template class ActiveConnections<2>;
template class ActiveConnections<3>;
template double half_resistance<2>(const CellIterator<2> &, unsigned int,
                                   const SymmetricTensor<2, 2> &, double);
template double half_resistance<3>(const CellIterator<3> &, unsigned int,
                                   const SymmetricTensor<2, 3> &, double);

} // namespace dualflux::internal
