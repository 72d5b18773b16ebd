#include "geometry/tear_plan.h"

#include "base/compat.h"
#include "base/definiteness.h"
#include "base/disjoint_sets.h"
#include "geometry/shared_flags.h"

#include <deal.II/distributed/shared_tria.h>

#include <boost/container/small_vector.hpp>

#include <numeric>
#include <unordered_map>

namespace dualflux::internal {

namespace {

template <int dim>
bool is_same_rock(const SymmetricTensor<2, dim> &a, const SymmetricTensor<2, dim> &b) {
  // Rounding in a cell's centre or axes must not tell two cells apart.
  for (unsigned int i = 0; i < dim; ++i)
    for (unsigned int j = i; j < dim; ++j)
      if (std::abs(a[i][j] - b[i][j]) > 1e-12 * std::sqrt(a[i][i]) * std::sqrt(a[j][j]))
        return false;
  return true;
}

/// Whether n·a n > contrast n·b n for some direction n.
template <int dim>
bool exceeds(const SymmetricTensor<2, dim> &a, const SymmetricTensor<2, dim> &b, double contrast) {
  return !is_positive_definite(contrast * (1 + 1e-9) * b - a);
}

} // namespace

template <int dim>
TearPlan<dim>::TearPlan(const dealii::Triangulation<dim> &triangulation,
                        const Mobility<dim> &mobility, const Options &options)
    : communicator(compat::communicator_of(triangulation)), reference(triangulation),
      connections(triangulation, options) {
  if (!(options.contrast >= 1 && options.contrast <= 1e30))
    refuse("The contrast for tearing is ", options.contrast, ". Give a ratio from 1 to 1e30.");
  communicator.together([&] {
    list_cells(triangulation);
    mobilities.reserve(cells.size());
    for (const auto &cell : cells)
      mobilities.push_back(mobility.value(cell, cell->center()));
    for (unsigned int c = 0; c < cells.size() && options.region && options.tear == Tear::contrasts;
         ++c)
      regions.push_back(options.region(cells[c]));
    if (options.interior_boundary)
      find_interior_boundaries(options);
    if (options.resistance || options.connections) {
      find_resistances(options);
      find_facing_resistances(options);
    }
  });

  const auto corners = Lists<Corner>::from_pairs(triangulation.n_vertices(), [&](const auto &add) {
    for (unsigned int c = 0; c < cells.size(); ++c)
      for (unsigned int v = 0; v < reference.n_vertices(); ++v)
        add(cells[c]->vertex_index(v), Corner{c, v});
  });
  copies.resize(cells.size() * reference.n_vertices());
  // Only at the vertices of its own cells does a rank see all that meet there.
  for (unsigned int vertex = 0; vertex < corners.size(); ++vertex)
    if (corners[vertex].size() > 0 && corners[vertex][0].cell < n_owned_cells)
      tear_vertex(corners[vertex], options);
  if (communicator.size() > 1)
    fetch_ghost_copies();
  for (double *count : {&n_vertices, &n_contrasts, &n_copies})
    *count = communicator.sum(*count);
}

template <int dim>
void TearPlan<dim>::list_cells(const dealii::Triangulation<dim> &triangulation) {
  if (communicator.size() > 1 && is_shared(triangulation) &&
      connections.facings.size() + connections.links.size() > 0)
    owners = dynamic_cast<const dealii::parallel::shared::Triangulation<dim> &>(triangulation)
                 .get_true_subdomain_ids_of_cells();
  const std::vector<bool> is_ghost = mark_ghosts(triangulation);
  numbers.assign(triangulation.n_active_cells(), no_index);
  for (const bool is_owned : {true, false}) {
    n_owned_cells = cells.size();
    for (const auto &cell : triangulation.active_cell_iterators())
      if (is_owned ? cell->is_locally_owned() : is_ghost[cell->active_cell_index()]) {
        numbers[cell->active_cell_index()] = cells.size();
        cells.push_back(cell);
      }
  }
  for (const auto &cell : cells)
    if (cell->level() > 0) {
      check_isotropic_refinement<dim>(cell);
      for (unsigned int f = 0; f < cell->n_faces() && reference.is_simplex; ++f)
        if (!cell->at_boundary(f) && cell->neighbor_level(f) < cell->level())
          refuse_hanging_simplices();
    }
}

/// Whoever holds a cell of another rank gives that rank one of its own, as deal.II needs it.
template <int dim>
std::vector<bool>
TearPlan<dim>::mark_ghosts(const dealii::Triangulation<dim> &triangulation) const {
  std::vector<bool> is_ghost(triangulation.n_active_cells(), false);
  std::vector<bool> is_owned_vertex(triangulation.n_vertices(), false);
  for (const auto &cell : triangulation.active_cell_iterators())
    for (unsigned int v = 0;
         !owners.empty() && cell->is_locally_owned() && v < reference.n_vertices(); ++v)
      is_owned_vertex[cell->vertex_index(v)] = true;
  // A shared triangulation may count all cells as ghosts. On one level, the neighbours are enough.
  const bool takes_neighbors =
      !owners.empty() && triangulation.n_cells(triangulation.n_levels() - 1) == is_ghost.size();
  for (const auto &cell : triangulation.active_cell_iterators())
    for (unsigned int v = 0; v < reference.n_vertices(); ++v)
      if (takes_neighbors ? !cell->is_locally_owned() && is_owned_vertex[cell->vertex_index(v)]
                          : cell->is_ghost())
        is_ghost[cell->active_cell_index()] = true;

  const auto add = [&](const std::array<CellIterator<dim>, 2> &pair, bool in_any_case) {
    for (unsigned int side = 0; side < 2; ++side)
      if (!pair[side]->is_locally_owned() && (in_any_case || pair[1 - side]->is_locally_owned()))
        is_ghost[pair[side]->active_cell_index()] = true;
  };
  // The cells around a corner of a periodic box lie at all its corners.
  const bool has_period =
      std::any_of(connections.facings.begin(), connections.facings.end(), [](const auto &facing) {
        return facing.period > 0 &&
               (facing.cells[0]->is_locally_owned() || facing.cells[1]->is_locally_owned());
      });
  for (const auto &facing : connections.facings)
    add(facing.cells, has_period && facing.period > 0);
  for (const auto &link : connections.links)
    add(link.cells, false);
  return is_ghost;
}

template <int dim>
unsigned int TearPlan<dim>::cell_behind(unsigned int cell, unsigned int face) const {
  if (cells[cell]->at_boundary(face))
    return no_index;
  const CellIterator<dim> neighbor = cells[cell]->neighbor(face);
  return neighbor->is_active() ? numbers[neighbor->active_cell_index()] : no_index;
}

template <int dim>
double TearPlan<dim>::given_resistance(const Options &options, const CellIterator<dim> &cell,
                                       unsigned int face) {
  const double value = options.resistance ? options.resistance(cell, face) : 0;
  if (!(value >= 0))
    refuse("The resistance of the face at ", describe(cell->face(face)->center()), " is ", value,
           ". Give 0 for an ordinary face, a positive number, or infinity for a seal.");
  if (value > 0)
    given_barriers[{cell->active_cell_index(), face}] = value;
  return value;
}

template <int dim>
void TearPlan<dim>::raise_resistance(unsigned int cell, unsigned int face, double value) {
  if (value == 0)
    return;
  resistances.resize(cells.size() * 2 * dim, 0.);
  double &known = resistances[std::size_t{cell} * 2 * dim + face];
  known = std::max(known, value);
}

template <int dim>
void TearPlan<dim>::find_resistances(const Options &options) {
  for (unsigned int c = 0; c < cells.size(); ++c)
    for (const unsigned int face : cells[c]->face_indices()) {
      const unsigned int other = cell_behind(c, face);
      if (other == no_index)
        continue;
      const double multiplier = connections.multiplier(cells[c], face);
      const double given = given_resistance(options, cells[c], face);
      if (given == 0 && multiplier == 1)
        continue;
      const bool is_peer = cells[other]->level() == cells[c]->level();
      const unsigned int opposite =
          (is_peer ? cells[c] : cells[c]->parent())->neighbor_of_neighbor(face);
      const double value =
          given + (half_resistance<dim>(cells[c], face, mobilities[c], multiplier) +
                   half_resistance<dim>(cells[other], opposite, mobilities[other], multiplier));
      raise_resistance(c, face, value);
      if (is_peer)
        raise_resistance(other, opposite, value);
    }
}

template <int dim>
void TearPlan<dim>::find_interior_boundaries(const Options &options) {
  for (const CellIterator<dim> &cell : cells)
    for (const unsigned int face : cell->face_indices()) {
      const auto id =
          cell->at_boundary(face) ? std::nullopt : options.interior_boundary(cell, face);
      if (!id)
        continue;
      if (*id >= seam_boundary_id)
        refuse("The interior face at ", describe(cell->face(face)->center()),
               " has the reserved boundary id ", *id, ". Choose a lower one.");
      interior_boundaries[{cell->active_cell_index(), face}] = *id;
      if (const CellIterator<dim> other = cell->neighbor(face);
          other->is_active() && other->level() == cell->level())
        interior_boundaries[{other->active_cell_index(), cell->neighbor_of_neighbor(face)}] = *id;
    }
}

template <int dim>
void TearPlan<dim>::find_facing_resistances(const Options &options) {
  for (const auto &facing : connections.facings) {
    double value = 0;
    for (unsigned int side = 0; side < 2 && facing.period == 0; ++side)
      value =
          std::max(value, given_resistance(options, facing.cells[side], facing.faces[side].number));
    for (unsigned int side = 0; side < 2 && (value > 0 || facing.multiplier < 1); ++side)
      for (const unsigned int v : facing.faces[side].vertices)
        fault_sides[facing.cells[side]->vertex_index(v)] |= 1U << side;
    if (const auto pair = numbers_of(facing.cells)) {
      for (unsigned int side = 0; side < 2; ++side)
        value += half_resistance<dim>(facing.cells[side], facing.faces[side].number,
                                      mobilities[(*pair)[side]], facing.multiplier);
      for (unsigned int side = 0; side < 2; ++side)
        raise_resistance((*pair)[side], facing.faces[side].number, value);
    }
    facing_resistances.push_back(value);
  }
}

template <int dim>
bool TearPlan<dim>::has_contrast(Range<Corner> corners, double contrast) const {

  for (std::size_t i = 1; i < corners.size(); ++i)
    for (std::size_t j = 0; j < i; ++j) {
      const auto &a = mobilities[corners[i].cell];
      const auto &b = mobilities[corners[j].cell];
      // The earlier cell has been compared with all before it.
      if (a == b)
        break;
      if (exceeds(a, b, contrast) || exceeds(b, a, contrast))
        return true;
    }
  return false;
}

/// For each cell at a vertex, the first of its group. Equally fine cells stay joined through an
/// ordinary face, at a contrast only if their rock is identical. Joining merely similar rock loses
/// about half of the gain on SPE10.
template <int dim>
std::vector<unsigned int> TearPlan<dim>::join_neighbors(Range<Corner> corners,
                                                        bool is_contrast) const {
  DisjointSets groups(corners.size());
  std::vector<std::pair<unsigned int, unsigned int>> barriers;
  for (unsigned int i = 0; i < corners.size(); ++i)
    for (const unsigned int face : reference.sub_cells[corners[i].vertex].cell_face) {
      const unsigned int cell = corners[i].cell;
      const unsigned int other = cell_behind(cell, face);
      if (other == no_index || other > cell || cells[other]->level() != cells[cell]->level())
        continue;
      const auto j = std::find_if(corners.begin(), corners.end(),
                                  [&](const Corner &corner) { return corner.cell == other; }) -
                     corners.begin();
      AssertIndexRange(j, corners.size());
      if (is_parted(cell, face))
        barriers.emplace_back(i, j);
      else if ((!is_contrast || is_same_rock(mobilities[cell], mobilities[other])) &&
               (regions.empty() || regions[cell] == regions[other]))
        groups.unite(i, j);
    }
  // At the rim of a barrier its two sides would be joined round the rim, so nothing is.
  const bool is_rim = std::any_of(barriers.begin(), barriers.end(), [&](const auto &sides) {
    return groups.find(sides.first) == groups.find(sides.second);
  });
  std::vector<unsigned int> firsts(corners.size());
  for (unsigned int i = 0; i < corners.size(); ++i)
    firsts[i] = is_rim ? i : groups.find(i);
  return firsts;
}

template <int dim>
void TearPlan<dim>::tear_vertex(Range<Corner> corners, const Options &options) {
  const bool is_contrast =
      options.tear == Tear::contrasts && has_contrast(corners, options.contrast);
  const bool parts_regions =
      !regions.empty() && std::any_of(corners.begin(), corners.end(), [&](const Corner &corner) {
        return regions[corner.cell] != regions[corners[0].cell];
      });
  bool is_torn = is_contrast || parts_regions;
  // Hanging faces are seams, so their vertices are torn as a barrier's are.
  for (const Corner &corner : corners) {
    const int level = cells[corner.cell]->level();
    is_torn = is_torn || level != cells[corners[0].cell]->level();
    for (const unsigned int face : reference.sub_cells[corner.vertex].cell_face)
      is_torn =
          is_torn ||
          ((level > 0 || !resistances.empty() || !interior_boundaries.empty()) &&
           !cells[corner.cell]->at_boundary(face) &&
           (is_parted(corner.cell, face) || cells[corner.cell]->neighbor_level(face) < level));
  }
  std::vector<unsigned int> groups(corners.size(), 0);
  // A vertex that both sides of a fault have is on its rim.
  const auto fault = fault_sides.find(cells[corners[0].cell]->vertex_index(corners[0].vertex));
  if (options.tear == Tear::all || (fault != fault_sides.end() && fault->second == 3))
    std::iota(groups.begin(), groups.end(), 0U);
  else if (is_torn)
    groups = join_neighbors(corners, is_contrast);

  // A copy is named after the corner of its group that has the lowest name.
  constexpr std::uint64_t unnamed = std::numeric_limits<std::uint64_t>::max();
  boost::container::small_vector<std::uint64_t, 32> names(corners.size(), unnamed);
  std::uint64_t lowest = unnamed;
  bool is_counted_here = false;
  for (unsigned int i = 0; i < corners.size(); ++i) {
    const std::uint64_t name = 8 * name_of(corners[i].cell) + corners[i].vertex;
    names[groups[i]] = std::min(names[groups[i]], name);
    if (name < lowest) {
      lowest = name;
      is_counted_here = corners[i].cell < n_owned_cells;
    }
  }
  for (unsigned int i = 0; i < corners.size(); ++i) {
    copies[std::size_t{corners[i].cell} * reference.n_vertices() + corners[i].vertex] =
        names[groups[i]];
    n_copies += is_counted_here && groups[i] == i ? 1 : 0;
  }
  n_vertices += is_counted_here ? 1 : 0;
  n_contrasts += is_counted_here && (is_contrast || parts_regions) ? 1 : 0;
}

template <int dim>
void TearPlan<dim>::fetch_ghost_copies() {
  const unsigned int n = reference.n_vertices();
  std::map<unsigned int, std::vector<std::uint64_t>> requests;
  std::map<unsigned int, std::vector<unsigned int>> requested_cells;
  for (unsigned int c = n_owned_cells; c < cells.size(); ++c) {
    requests[owner_of(c)].push_back(name_of(c));
    requested_cells[owner_of(c)].push_back(c);
  }
  std::unordered_map<std::uint64_t, unsigned int> owned;
  for (unsigned int c = 0; c < n_owned_cells; ++c)
    owned[name_of(c)] = c;

  std::map<unsigned int, std::vector<std::uint64_t>> replies;
  for (const auto &[rank, names] : communicator.exchange(std::move(requests)))
    for (const std::uint64_t name : names)
      for (unsigned int v = 0; v < n; ++v)
        replies[rank].push_back(copy_at(owned.at(name), v));
  for (const auto &[rank, reply] : communicator.exchange(std::move(replies)))
    for (std::size_t i = 0; i < reply.size(); ++i)
      copies[std::size_t{requested_cells[rank][i / n]} * n + i % n] = reply[i];
}

template class TearPlan<2>;
template class TearPlan<3>;

} // namespace dualflux::internal
