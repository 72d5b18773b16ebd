#include "assembly/bore_response.h"

#include "assembly/bore_patch.h"
#include "assembly/discretization.h"
#include "assembly/patch_system.h"
#include "assembly/shape_values.h"
#include "assembly/trace_bounds.h"
#include "base/multilinear.h"

#include <unordered_map>

#include <deal.II/base/quadrature_lib.h>

namespace dualflux::internal {

namespace {

constexpr double full_round = 2 * dealii::numbers::PI;

/// The local problem of some pieces of one bore.
template <int dim>
class BoreProblem {
public:
  /// The pieces are numbers in `all`: those of the whole bore in the order of its path, and the
  /// chosen ones.
  BoreProblem(const PatchContext<dim> &context, BorePieces<dim> &all,
              const std::vector<unsigned int> &bore, const std::vector<unsigned int> &chosen)
      : context(context), data(context.data), all(all), bore(bore), chosen(chosen),
        well(context.discretization.model.wells[all.all[bore[0]].well]),
        frame(mean_shape(), all.all[chosen[0]].center()), patch(context, frame, chosen_pieces()),
        core(0.01 * frame.radius(well.radius, all.all[chosen[0]].span().direction())),
        system(data, context.hanging, context.discretization.options.with_multipliers) {
    model.mobility = frame.mobility;
  }

  void solve() {
    trace_path();
    add_images();
    data.communicator.together([&] {
      declare_cells();
      add_cell_terms();
      add_other_terms();
      for (const auto &side : patch.sides)
        if (!side.has_given_pressure)
          add_inflow(side);
      add_pieces();
    });
    const std::vector<double> results = system.solve(chosen.size());
    for (std::size_t i = 0; i < chosen.size(); ++i) {
      BorePiece<dim> &piece = all.all[chosen[i]];
      double on_wall = 0;
      for (const auto &[point, weight] : piece.span().gauss_points(8))
        on_wall +=
            weight * pressure(frame(point), frame.radius(well.radius, piece.span().direction()));
      piece.logarithm = full_round * (on_wall - results[2 * i]);
      piece.multiplier = full_round * results[2 * i + 1];
    }
  }

private:
  std::vector<const BorePiece<dim> *> chosen_pieces() const {
    std::vector<const BorePiece<dim> *> pieces(chosen.size());
    std::transform(chosen.begin(), chosen.end(), pieces.begin(),
                   [&](unsigned int i) { return &all.all[i]; });
    return pieces;
  }

  /// Each piece counts by the rate that it takes.
  SymmetricTensor<2, dim> mean_shape() const {
    SymmetricTensor<2, dim> sum;
    for (const unsigned int i : chosen)
      sum += all.all[i].opening * all.all[i].tensor();
    return sum;
  }

  /// From the first piece to the last. Going on through the gaps keeps the flow around a bore level
  /// in a stack of layers.
  void trace_path() {
    const BorePiece<dim> &first = all.all[bore.front()];
    const BorePiece<dim> &last = all.all[bore.back()];
    const auto segments = segments_of(well);
    ends = {first.span().from, last.span().to};
    for (unsigned int s = first.segment; s <= last.segment; ++s)
      path.push_back({frame(s == first.segment ? ends[0] : segments[s][0]),
                      frame(s == last.segment ? ends[1] : segments[s][1])});
    sources = path;
  }

  /// Of all ranks.
  std::vector<Mirror<dim>> find_walls() const {
    struct Wall {
      std::array<double, 3> point, normal;
      double reach, sign;
    };
    std::vector<Wall> walls;
    data.communicator.together([&] {
      for (const auto &side : patch.sides) {
        if (!side.is_wall)
          continue;
        const SubCell<dim> &sub_cell = data.reference.sub_cells[side.vertex];
        const SurfaceRule<dim> rule = sub_cell.side_rule(side.axis, 0, 1);
        auto mapped = data.mapped(rule.points);
        mapped.reinit(data.cells[side.cell]);
        const Tensor<1, dim> normal = mapped.area(0, rule.areas[0]) * frame.factor;
        const Point<dim> center = frame(mapped.point(0));
        Wall wall = {position_of(center), position_of(Point<dim>(normal / normal.norm())),
                     1.5 * center.distance(frame(data.cells[side.cell]->vertex(side.vertex))),
                     side.has_given_pressure ? -1. : 1.};
        walls.push_back(wall);
        // A twisted face is mirrored where the path ends on it.
        for (const Point<dim> &end : ends)
          if (const Location<dim> at = context.locator.locate_in(side.cell, end);
              dim == 3 && at.share_of(side.vertex) > 0 &&
              data.reference.lies_on_face(at.unit_point, sub_cell.cell_face[side.axis], 1e-6))
            walls.push_back({position_of(frame(end)), wall.normal, 0., wall.sign});
      }
    });
    std::vector<Mirror<dim>> mirrors;
    for (const Wall &wall : data.communicator.all_gather(walls))
      mirrors.push_back(
          {point_of<dim>(wall.point), point_of<dim>(wall.normal), wall.reach, wall.sign});
    return mirrors;
  }

  /// Behind a corner that juts into the rock, an image can fall into the patch, and is left out.
  void add_images() {
    const std::vector<LineSource<dim>> images = images_of(path, find_walls(), patch.span);
    std::vector<double> is_inside(images.size(), 0.);
    for (std::size_t i = 0; i < images.size(); ++i)
      for (const double t : {0.1, 0.3, 0.5, 0.7, 0.9})
        for (const Location<dim> &at : context.locator.find(frame.physical(images[i].at(t))))
          if (std::binary_search(patch.inner.begin(), patch.inner.end(), at.cell))
            is_inside[i] = 1;
    data.communicator.reduce(is_inside, MPI_MAX);
    for (std::size_t i = 0; i < images.size(); ++i)
      if (is_inside[i] == 0)
        add_joined(images[i], sources);
  }

  double pressure(const Point<dim> &y, double radius) const {
    double sum = 0;
    for (const LineSource<dim> &source : sources)
      sum += source.pressure(y, radius);
    return sum;
  }

  double distance_to_path(const Point<dim> &y) const {
    double least = infinity;
    for (const LineSource<dim> &segment : path)
      least = std::min(least, segment.nearest_to(y).distance(y));
    return least;
  }

  /// On the bore itself G is infinite. Where the rim crosses it, the value is that of about the
  /// radius at which the elements cut the logarithm off.
  void declare_cells() {
    auto mapped = data.mapped(data.element.get_unit_support_points());
    std::vector<double> values(mapped.size()), nearness(mapped.size());
    std::unordered_map<unsigned int, double> known;
    for (const auto *cells : {&patch.inner, &patch.rim})
      for (const unsigned int c : *cells) {
        mapped.reinit(data.cells[c]);
        for (unsigned int i = 0; i < mapped.size(); ++i) {
          const Point<dim> y = frame(mapped.point(i));
          nearness[i] = -distance_to_path(y);
          const auto [found, is_new] = known.try_emplace(data.dofs_of(c)[i]);
          if (is_new)
            found->second = pressure(y, dim == 3 && -nearness[i] < cut_off() ? cut_off() : core);
          values[i] = found->second;
        }
        system.add_cell(c, cells == &patch.rim, values, nearness);
      }
  }

  double cut_off() const { return 0.1 * patch.width / data.element.degree; }

  void add_cell_terms() {
    CellIntegrator<dim> stiffness(
        data, model,
        WeakForm<dim>::stiffness(data, data.reference.cell_rule(data.element.degree + 1)));
    CellIntegrator<dim> fluxes(data, model, WeakForm<dim>::dual_faces(data));
    LocalTerm term;
    for (const unsigned int c : patch.inner) {
      static_cast<const TermList &>(*context.discretization.cells).describe(c, term);
      std::vector<double> matrix(term.dofs.size() * term.dofs.size(), 0.),
          rows(term.n_links * term.dofs.size(), 0.);
      stiffness.reinit(c);
      stiffness.add_matrix(matrix.data());
      fluxes.reinit(c);
      fluxes.add_matrix(rows.data());
      system.add_term(term, matrix.data(), rows.data());
    }
  }

  void add_all_of(const TermList &terms) {
    LocalTerm term;
    for (unsigned int index = 0; index < terms.size(); ++index) {
      terms.describe(index, term);
      const std::size_t n = term.dofs.size();
      std::vector<double> matrix(n * n), rows(term.n_links * n);
      if (terms.has_stiffness())
        terms.get_stiffness_rows(index, n, {}, 0, n, matrix.data());
      terms.get_flux_rows(index, term, {}, rows.data());
      system.add_term(term, terms.has_stiffness() ? matrix.data() : nullptr, rows.data());
    }
  }

  void add_other_terms() {
    const auto is_on_rim = [&](unsigned int c) {
      return std::binary_search(patch.rim.begin(), patch.rim.end(), c);
    };
    const auto is_inner = [&](unsigned int c) {
      return std::binary_search(patch.inner.begin(), patch.inner.end(), c);
    };
    std::vector<unsigned int> sides;
    JointList<SeamPiece> tears;
    for (const auto *cells : {&patch.inner, &patch.rim})
      for (const unsigned int c : *cells) {
        for (auto side =
                 std::partition_point(data.side_pieces.begin(), data.side_pieces.end(),
                                      [c](const SidePiece &piece) { return piece.cell < c; });
             side != data.side_pieces.end() && side->cell == c; ++side)
          if (side->outside != no_index)
            sides.push_back(side - data.side_pieces.begin());
        for (const unsigned int tear : context.tears[c])
          if (const SeamPiece &piece = data.torn->seams.pieces.items[tear];
              piece.cells[0] == c &&
              (!is_on_rim(c) || is_inner(piece.cells[1]) || piece.cells[1] >= data.n_owned_cells))
            tears.items.push_back(piece);
      }
    add_all_of(SideTerms<dim>(data, model, std::move(sides)));
    if (tears.items.empty())
      return;
    tears.sort(data.n_owned_cells);
    TraceBounds<dim> bounds(data, model);
    add_all_of(SeamTerms<dim>(data, model, bounds, tears));
  }

  /// ∫ Λ∇G·n over a side, which is halved where it is long against its distance from the bore.
  void add_inflow(const typename BorePatch<dim>::Side &side) {
    const SubCell<dim> &sub_cell = data.reference.sub_cells[side.vertex];
    std::vector<double> at_dofs(data.dofs_per_cell, 0.);
    std::array<double, 1U << dim> at_vertices = {};
    struct Tile {
      Point<dim - 1> corner, size;
    };
    std::vector<Tile> tiles(1);
    for (unsigned int d = 0; d + 1 < dim; ++d)
      tiles[0].size[d] = 1;
    while (!tiles.empty()) {
      Tile tile = tiles.back();
      tiles.pop_back();
      std::vector<Point<dim>> units(gauss.size()), points(gauss.size());
      double measure = 1;
      for (unsigned int d = 0; d + 1 < dim; ++d)
        measure *= tile.size[d];
      for (unsigned int q = 0; q < gauss.size(); ++q) {
        units[q] = point_on_side<dim>(tile.corner + schur_product(tile.size, gauss.point(q)),
                                      side.axis, 0);
        points[q] = sub_cell.map(units[q]);
      }
      auto mapped = data.mapped(points);
      mapped.reinit(data.cells[side.cell]);

      std::vector<double> rates(gauss.size());
      double gross = 0;
      double distance = infinity;
      for (unsigned int q = 0; q < gauss.size(); ++q) {
        const Tensor<2, dim> jacobian = sub_cell.jacobian(units[q]);
        const Tensor<1, dim> area =
            mapped.area(q, -std::abs(determinant(jacobian)) * invert(jacobian)[side.axis]) *
            frame.factor;
        const Point<dim> y = frame(mapped.point(q));
        for (const LineSource<dim> &source : sources)
          rates[q] += gauss.weight(q) * measure * (source.gradient(y, core) * area);
        gross += std::abs(rates[q]);
        distance = std::min(distance, distance_to_path(y));
      }

      const Tensor<2, dim> tangents =
          transpose(frame.inverse * mapped.jacobian(0) * sub_cell.jacobian(units[0]));
      std::array<double, dim - 1> lengths = {};
      for (unsigned int d = 0; d + 1 < dim; ++d)
        lengths[d] = tile.size[d] * tangents[d < side.axis ? d : d + 1].norm();
      const auto longest = static_cast<unsigned int>(
          std::max_element(lengths.begin(), lengths.end()) - lengths.begin());
      // The rate of a source is 1 in 2D, and its length in 3D.
      if (lengths[longest] > std::max(distance, 20 * core) &&
          gross > 1e-5 * (dim == 2 ? 1. : lengths[0] * lengths[dim - 2] / patch.width)) {
        tile.size[longest] /= 2;
        tiles.push_back(tile);
        tile.corner[longest] += tile.size[longest];
        tiles.push_back(tile);
        continue;
      }
      for (unsigned int q = 0; q < gauss.size(); ++q) {
        shapes.move_to(points[q]);
        for (unsigned int i = 0; i < data.dofs_per_cell; ++i)
          at_dofs[i] += rates[q] * shapes.values[i];
        at_vertices[side.vertex] += rates[q];
      }
    }
    system.add_load(side.cell, at_dofs.data(), at_vertices.data());
  }

  void add_pieces() {
    const auto shapes_of = [&](unsigned int i) { return all.shapes[i - all.first_owned]; };
    for (const unsigned int i : bore)
      if (const BorePiece<dim> &piece = all.all[i]; piece.rank == data.communicator.rank()) {
        const double rate =
            piece.opening / full_round * mobility_across(frame.mobility, piece.span().direction());
        std::vector<double> at_dofs(shapes_of(i).begin(), shapes_of(i).end());
        auto at_vertices = piece.shares;
        for (double &value : at_dofs)
          value *= rate;
        for (double &value : at_vertices)
          value *= rate;
        system.add_load(piece.cell, at_dofs.data(), at_vertices.data());
      }
    for (unsigned int k = 0; k < chosen.size(); ++k)
      if (const BorePiece<dim> &piece = all.all[chosen[k]]; piece.rank == data.communicator.rank())
        system.add_probe(k, piece.cell, shapes_of(chosen[k]).begin(), piece.shares.data());
  }

  const PatchContext<dim> &context;
  const DualData<dim> &data;
  BorePieces<dim> &all;
  const std::vector<unsigned int> &bore, &chosen;
  const Well<dim> &well;
  const IsotropicFrame<dim> frame;
  const BorePatch<dim> patch;
  /// Keeps G finite.
  const double core;
  FlowModel<dim> model;
  PatchSystem<dim> system;
  std::array<Point<dim>, 2> ends;
  /// In the frame: the bore, and that with its images.
  std::vector<LineSource<dim>> path, sources;
  const dealii::QGauss<dim - 1> gauss{std::max(3U, data.element.degree + 1)};
  ShapeValues<dim> shapes{data.element};
};

/// How unlike two mobilities are in the plane across a piece, whatever their size: (ρ + 1/ρ) / 2,
/// where ρ² is the ratio of their anisotropies.
template <int dim>
double unlikeness(const BorePiece<dim> &piece, const SymmetricTensor<2, dim> &other) {
  const Tensor<1, dim> along = piece.span().direction();
  const Tensor<2, dim> axis = outer_product(along, along);
  const Tensor<2, dim> plane = Tensor<2, dim>(dealii::unit_symmetric_tensor<dim>()) - axis;
  const auto section = [&](const SymmetricTensor<2, dim> &mobility) {
    return plane * Tensor<2, dim>(mobility / mobility_across(mobility, along)) * plane + axis;
  };
  return (trace(section(piece.tensor()) * invert(section(other))) - (dim - 2)) / 2;
}

/// Splits a bore by the anisotropy of its rock, and into lengths that are quick to solve.
template <int dim>
std::vector<std::vector<unsigned int>> group_pieces(const DualData<dim> &data,
                                                    const BorePieces<dim> &pieces,
                                                    const std::vector<unsigned int> &bore) {
  // Anisotropies within 15% change a rate by about 0.5%. A length is in widths of a cell.
  constexpr double alike = 1.0025;
  constexpr std::size_t max_kinds = 6;
  constexpr double max_length = 40;
  std::vector<double> lengths(bore.size(), 0.);
  for (std::size_t k = 0; k < bore.size(); ++k)
    if (const BorePiece<dim> &piece = pieces.all[bore[k]];
        dim == 3 && piece.rank == data.communicator.rank()) {
      const IsotropicFrame<dim> frame(piece.tensor(), piece.span().from);
      lengths[k] = piece.opening / full_round * (frame.inverse * piece.span().direction()).norm() /
                   width_across(data, frame, piece);
    }
  data.communicator.reduce(lengths, MPI_SUM);
  const double total = std::accumulate(lengths.begin(), lengths.end(), 0.);
  const double n_parts = std::max(1., std::ceil(total / max_length));

  std::vector<std::vector<unsigned int>> groups;
  std::size_t first_of_part = 0;
  double passed = 0;
  for (std::size_t k = 0; k < bore.size(); passed += lengths[k++]) {
    if (n_parts > 1 && passed > total / n_parts) {
      first_of_part = groups.size();
      passed = 0;
    }
    const auto measure = [&](const std::vector<unsigned int> &group) {
      return unlikeness(pieces.all[bore[k]], pieces.all[group[0]].tensor());
    };
    const auto best =
        std::min_element(groups.begin() + first_of_part, groups.end(),
                         [&](const auto &a, const auto &b) { return measure(a) < measure(b); });
    if (best != groups.end() &&
        (measure(*best) < alike || groups.size() - first_of_part == max_kinds))
      best->push_back(bore[k]);
    else
      groups.push_back({bore[k]});
  }
  return groups;
}

} // namespace

template <int dim>
void find_bore_responses(const Discretization<dim> &discretization,
                         const PointLocator<dim> &locator, BorePieces<dim> &pieces) {
  const PatchContext<dim> context(discretization, locator);
  std::map<unsigned int, std::vector<unsigned int>> bores;
  for (unsigned int i = 0; i < pieces.all.size(); ++i)
    bores[pieces.all[i].well].push_back(i);
  for (auto &[well, bore] : bores) {
    const auto segments = segments_of(discretization.model.wells[well]);
    const auto place = [&](unsigned int i) {
      const BorePiece<dim> &piece = pieces.all[i];
      return std::tuple(piece.segment, piece.center().distance(segments[piece.segment][0]),
                        piece.mobility);
    };
    std::sort(bore.begin(), bore.end(),
              [&](unsigned int a, unsigned int b) { return place(a) < place(b); });
    for (const std::vector<unsigned int> &group : group_pieces(discretization.data, pieces, bore))
      BoreProblem<dim>(context, pieces, bore, group).solve();
  }
}

template void find_bore_responses(const Discretization<2> &, const PointLocator<2> &,
                                  BorePieces<2> &);
template void find_bore_responses(const Discretization<3> &, const PointLocator<3> &,
                                  BorePieces<3> &);

} // namespace dualflux::internal
