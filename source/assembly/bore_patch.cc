#include "assembly/bore_patch.h"

#include "assembly/discretization.h"
#include "base/disjoint_sets.h"
#include "geometry/cell_shape.h"
#include "geometry/hanging_constraints.h"

#include <unordered_map>
#include <unordered_set>

namespace dualflux::internal {

namespace {

/// The radius of a patch, in widths of its cells. For random bores in distorted squares and
/// triangles, a radius of 4.5 changes rates by at most 0.4%. In 3D higher degrees take a smaller
/// one, for the cost.
constexpr double patch_reach = 3.2;

/// A patch shrinks until its factorisation takes no more than a few seconds.
template <int dim>
constexpr double max_patch_unknowns = dim == 2 ? 60000 : 20000;

template <int dim>
bool is_small_patch(const DualData<dim> &data, const std::vector<unsigned int> &cells) {
  std::unordered_set<unsigned int> dofs;
  for (const unsigned int c : cells)
    for (const unsigned int dof : data.dof_range(c))
      if (dof < data.n_owned_dofs())
        dofs.insert(dof);
  return data.communicator.sum(static_cast<double>(dofs.size())) <= max_patch_unknowns<dim>;
}

template <int dim>
std::vector<unsigned int> cells_within(const PatchContext<dim> &context,
                                       const IsotropicFrame<dim> &frame,
                                       const std::vector<const BorePiece<dim> *> &pieces,
                                       const std::vector<double> &widths, double reach) {
  std::set<unsigned int> cells;
  for (std::size_t i = 0; i < pieces.size(); ++i) {
    const WellSpan<dim> span = pieces[i]->span();
    const LineSource<dim> line = {frame(span.from), frame(span.to)};
    auto corners = dealii::BoundingBox<dim>(std::vector{span.from, span.to}).get_boundary_points();
    for (unsigned int d = 0; d < dim; ++d) {
      corners.first[d] -= reach * widths[i] * std::sqrt(frame.mobility[d][d]);
      corners.second[d] += reach * widths[i] * std::sqrt(frame.mobility[d][d]);
    }
    for (const unsigned int c : context.locator.cells_near(dealii::BoundingBox<dim>(corners)))
      if (cells.count(c) == 0)
        if (const Point<dim> center = frame(context.data.cells[c]->center());
            line.nearest_to(center).distance(center) < reach * widths[i])
          cells.insert(c);
    if (pieces[i]->rank == context.data.communicator.rank())
      cells.insert(pieces[i]->cell);
  }
  return {cells.begin(), cells.end()};
}

/// Drops the cells that no way within the patch joins to the bore, such as those behind a seal.
template <int dim>
void keep_joined_cells(const PatchContext<dim> &context,
                       const std::vector<const BorePiece<dim> *> &pieces,
                       std::vector<unsigned int> &cells) {
  const DualData<dim> &data = context.data;
  const auto name = [&](unsigned int cell, unsigned int vertex = 0) {
    return data.dofs->local_to_global(data.dofs_of(cell)[vertex]);
  };
  constexpr GlobalIndex bore = dealii::numbers::invalid_dof_index;
  std::vector<std::array<GlobalIndex, 2>> within, across;
  for (const unsigned int c : cells) {
    for (unsigned int v = 1; v < data.reference.n_vertices(); ++v)
      within.push_back({name(c), name(c, v)});
    for (const unsigned int tear : context.tears[c]) {
      const auto &both = data.torn->seams.pieces.items[tear].cells;
      across.push_back({name(both[0]), name(both[1])});
    }
  }
  for (const BorePiece<dim> *piece : pieces)
    if (piece->rank == data.communicator.rank())
      within.push_back({bore, name(piece->cell)});

  within = data.communicator.all_gather(within);
  std::unordered_map<GlobalIndex, unsigned int> numbers;
  for (const auto &pair : within)
    for (const GlobalIndex node : pair)
      numbers.try_emplace(node, numbers.size());
  DisjointSets sets(numbers.size());
  for (const auto &pairs : {within, data.communicator.all_gather(across)})
    for (const auto &[a, b] : pairs)
      if (numbers.count(a) + numbers.count(b) == 2)
        sets.unite(numbers[a], numbers[b]);
  cells.erase(std::remove_if(cells.begin(), cells.end(),
                             [&](unsigned int c) {
                               return sets.find(numbers[name(c)]) != sets.find(numbers[bore]);
                             }),
              cells.end());
}

template <int dim>
std::vector<unsigned int> cells_around(const PatchContext<dim> &context,
                                       const std::vector<unsigned int> &inner) {
  std::vector<std::array<std::array<double, 3>, 2>> boxes;
  boxes.reserve(inner.size());
  for (const unsigned int c : inner) {
    const auto corners = context.locator.box_of(c).get_boundary_points();
    boxes.push_back({position_of(corners.first), position_of(corners.second)});
  }
  std::set<unsigned int> rim;
  for (const auto &[low, high] : context.data.communicator.all_gather(boxes))
    for (const unsigned int c : context.locator.cells_near(
             dealii::BoundingBox<dim>(std::pair(point_of<dim>(low), point_of<dim>(high)))))
      if (!std::binary_search(inner.begin(), inner.end(), c))
        rim.insert(c);
  return {rim.begin(), rim.end()};
}

template <int dim>
void add_bare_sides(const PatchContext<dim> &context, unsigned int c,
                    std::vector<typename BorePatch<dim>::Side> &sides) {
  const DualData<dim> &data = context.data;
  const CellIterator<dim> cell = data.cells[c];
  for (const unsigned int face : cell->face_indices()) {
    if (!cell->at_boundary(face) || !has_area<dim>(cell, face))
      continue;
    const auto covers = [&](unsigned int tear) {
      const SeamPiece &piece = data.torn->seams.pieces.items[tear];
      return data.torn->seams.shapes[piece.shape].faces[piece.cells[0] == c ? 0 : 1] == face;
    };
    const bool is_given = context.discretization.has_given_pressure(c, face);
    if (!is_given && std::any_of(context.tears[c].begin(), context.tears[c].end(), covers))
      continue;
    const bool is_wall =
        cell->face(face)->boundary_id() != seam_boundary_id || context.seals.count({c, face}) > 0;
    for (const auto &[vertex, axis] : data.reference.sides_on(face))
      sides.push_back({c, vertex, axis, is_given, is_wall});
  }
}

} // namespace

template <int dim>
PatchContext<dim>::PatchContext(const Discretization<dim> &discretization,
                                const PointLocator<dim> &locator)
    : discretization(discretization), data(discretization.data), locator(locator),
      hanging(hanging_constraints(data)) {
  tears = Lists<unsigned int>::from_pairs(data.n_owned_cells, [&](const auto &add) {
    for (unsigned int i = 0; data.torn && i < data.torn->seams.pieces.n_with_halo; ++i)
      for (const unsigned int cell : data.torn->seams.pieces.items[i].cells)
        if (cell < data.n_owned_cells && data.torn->seams.pieces.items[i].resistance == 0)
          add(cell, i);
  });
  for (unsigned int i = 0; data.torn && i < data.torn->seams.seals.n_with_halo; ++i)
    for (unsigned int side = 0; side < 2; ++side) {
      const SeamPiece &seal = data.torn->seams.seals.items[i];
      seals.insert({seal.cells[side], data.torn->seams.shapes[seal.shape].faces[side]});
    }
}

template <int dim>
double width_across(const DualData<dim> &data, const IsotropicFrame<dim> &frame,
                    const BorePiece<dim> &piece) {
  Tensor<1, dim> along = frame.inverse * piece.span().direction();
  along /= dim == 3 ? along.norm() : 1.;
  double widest = 0;
  for (const auto &edge : data.reference.edges) {
    const CellIterator<dim> cell = data.cells[piece.cell];
    const Tensor<1, dim> way = frame.inverse * (cell->vertex(edge.to) - cell->vertex(edge.from));
    widest = std::max(widest, (way - (way * along) * along).norm());
  }
  return widest;
}

template <int dim>
BorePatch<dim>::BorePatch(const PatchContext<dim> &context, const IsotropicFrame<dim> &frame,
                          const std::vector<const BorePiece<dim> *> &pieces) {
  const DualData<dim> &data = context.data;
  std::vector<double> widths(pieces.size(), 0.);
  for (std::size_t i = 0; i < pieces.size(); ++i)
    if (pieces[i]->rank == data.communicator.rank())
      widths[i] = width_across(data, frame, *pieces[i]);
  data.communicator.reduce(widths, MPI_MAX);
  width = *std::max_element(widths.begin(), widths.end());

  // Wider cells nearby have errors of their own, so the patch grows to take their surroundings in.
  double reach = dim == 3 && data.element.degree > 1 ? 0.7 * patch_reach : patch_reach;
  inner = cells_within(context, frame, pieces, widths, reach);
  for (span = width; is_small_patch(data, inner);) {
    double widest = 0;
    BorePiece<dim> there = *pieces[pieces.size() / 2];
    for (const unsigned int c : inner) {
      there.cell = c;
      widest = std::max(widest, width_across(data, frame, there));
    }
    widest = data.communicator.max(widest);
    if (widest < 1.3 * span)
      break;
    widths.assign(widths.size(), span = widest);
    inner = cells_within(context, frame, pieces, widths, reach);
  }
  while (reach > 1e-3 && !is_small_patch(data, inner))
    inner = cells_within(context, frame, pieces, widths, reach *= 0.8);
  keep_joined_cells(context, pieces, inner);
  rim = cells_around(context, inner);
  data.communicator.together([&] {
    for (const unsigned int c : inner)
      add_bare_sides(context, c, sides);
  });
}

template struct PatchContext<2>;
template struct PatchContext<3>;
template struct BorePatch<2>;
template struct BorePatch<3>;
template double width_across(const DualData<2> &, const IsotropicFrame<2> &, const BorePiece<2> &);
template double width_across(const DualData<3> &, const IsotropicFrame<3> &, const BorePiece<3> &);

} // namespace dualflux::internal
