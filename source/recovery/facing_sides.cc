#include "recovery/facing_sides.h"

namespace dualflux::internal {

template <int dim>
FacingSides<dim>::FacingSides(const Discretization<dim> &discretization)
    : data(discretization.data) {
  for (const unsigned int face : data.element.reference_cell().face_indices())
    sides_on.push_back(data.reference.sides_on(face));
  if (data.has_periodicity)
    data.communicator.together([&] { pair_periodic_faces(discretization); });
}

/// Volumes wrap around periodic sides, except where the pressure is given. So two faces of a pair
/// have the same other volumes. Where more faces have, the two lie alike around them.
template <int dim>
void FacingSides<dim>::pair_periodic_faces(const Discretization<dim> &discretization) {
  using Candidate = std::pair<CellFace, Tensor<1, dim>>;
  std::map<std::vector<unsigned int>, std::vector<Candidate>> by_volumes;
  for (unsigned int c = 0; c < data.cells.size(); ++c)
    for (unsigned int face = 0; face < sides_on.size(); ++face)
      if (data.user_cell(c)->at_boundary(face) && discretization.is_periodic(c, face)) {
        std::map<unsigned int, Tensor<1, dim>> offsets;
        for (const auto &side : sides_on[face])
          if (!is_fixed(c, side.vertex))
            offsets[data.volumes_of(c)[side.vertex]] += offset({c, face}, side.vertex);
        std::vector<unsigned int> volumes;
        volumes.reserve(offsets.size());
        for (const auto &entry : offsets)
          volumes.push_back(entry.first);
        if (!offsets.empty())
          by_volumes[volumes].push_back({{c, face}, offsets.begin()->second});
      }
  for (const auto &entry : by_volumes)
    for (const Candidate &ours : entry.second) {
      const auto misfit = [&](const Candidate &theirs) {
        return &theirs == &ours ? infinity : (theirs.second - ours.second).norm();
      };
      const Candidate &best = *std::min_element(
          entry.second.begin(), entry.second.end(),
          [&](const Candidate &a, const Candidate &b) { return misfit(a) < misfit(b); });
      if (const unsigned int cell = ours.first.first;
          (&best == &ours || !pair_sides(ours.first, best.first)) && cell < data.n_owned_cells)
        refuse("The periodic face of the cell at ", describe(data.cells[cell]->center()),
               " has no counterpart. Use two cells or more along each periodic side, and under MPI "
               "call add_periodicity().");
    }
}

/// Returns whether each of our sides has found its own.
template <int dim>
bool FacingSides<dim>::pair_sides(const CellFace &ours, const CellFace &theirs) {
  std::set<unsigned int> taken;
  for (const auto &side : sides_on[ours.second]) {
    double least = infinity;
    for (const auto &other : sides_on[theirs.second]) {
      const bool may_fit =
          data.volumes_of(ours.first)[side.vertex] == data.volumes_of(theirs.first)[other.vertex] ||
          (is_fixed(ours.first, side.vertex) && is_fixed(theirs.first, other.vertex));
      const double misfit = (offset(ours, side.vertex) - offset(theirs, other.vertex)).norm();
      if (may_fit && misfit < least) {
        least = misfit;
        periodic_sides[{ours.first, side.vertex, side.axis}] = {theirs.first, other.vertex,
                                                                other.axis};
      }
    }
    if (least < infinity)
      taken.insert(periodic_sides[{ours.first, side.vertex, side.axis}].vertex);
  }
  return taken.size() == sides_on[ours.second].size();
}

template <int dim>
auto FacingSides<dim>::behind(const CellSide &side) const -> Sides {
  const CellIterator<dim> cell = data.user_cell(side.cell);
  const unsigned int face = face_of(side);
  Sides sides;
  const auto take = [&](unsigned int other, unsigned int their_face, const auto &is_wanted) {
    for (const auto [vertex, axis] : sides_on[their_face])
      if (other != no_index && is_wanted(vertex))
        sides.push_back({other, vertex, axis});
  };
  if (cell->at_boundary(face)) {
    if (is_periodic(side))
      sides.push_back(periodic_sides.at({side.cell, side.vertex, side.axis}));
    return sides;
  }
  const unsigned int corner = cell->vertex_index(side.vertex);
  const CellIterator<dim> neighbor = cell->neighbor(face);
  const unsigned int their_face = cell->neighbor_face_no(face);
  if (neighbor->has_children()) {
    for (unsigned int i = 0; i < cell->face(face)->n_children(); ++i)
      if (const CellIterator<dim> child = cell->neighbor_child_on_subface(face, i);
          child->is_active() && local_vertex<dim>(child, corner) != no_index)
        take(data.number_of(child), their_face, [](unsigned int) { return true; });
  } else if (neighbor->level() < cell->level())
    take(data.number_of(neighbor), their_face, [&](unsigned int v) {
      return local_vertex<dim>(cell, neighbor->vertex_index(v)) != no_index;
    });
  else
    take(data.number_of(neighbor), their_face,
         [&](unsigned int v) { return neighbor->vertex_index(v) == corner; });
  return sides;
}

template class FacingSides<2>;
template class FacingSides<3>;

} // namespace dualflux::internal
