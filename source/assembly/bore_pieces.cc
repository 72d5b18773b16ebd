#include "assembly/bore_pieces.h"

#include "assembly/bore_response.h"
#include "assembly/discretization.h"
#include "geometry/cell_shape.h"

namespace dualflux::internal {

namespace {

/// A cell that holds a span.
struct SpanHolder {
  unsigned int span;
  unsigned int rank;
  unsigned int cell;
  double angle;
  bool is_on_wall;
};

/// The angle between the faces that a point lies on, in the coordinates that make the mobility
/// isotropic: cos θ = -n₁·Λn₂ / √(n₁·Λn₁ n₂·Λn₂).
template <int dim>
SpanHolder examine_holder(const Discretization<dim> &discretization, const Well<dim> &well,
                          const Location<dim> &at, const Point<dim> &point) {
  const DualData<dim> &data = discretization.data;
  const CellIterator<dim> cell = data.cells[at.cell];
  const double tolerance = 2e-9 + 16 * epsilon * point.norm() / least_extent<dim>(cell);
  SpanHolder holder = {0, data.communicator.rank(), at.cell, 2 * dealii::numbers::PI, false};
  std::vector<Tensor<1, dim>> normals;
  for (const unsigned int face : cell->face_indices()) {
    if (!data.reference.lies_on_face(at.unit_point, face, tolerance))
      continue;
    if (cell->at_boundary(face) && discretization.has_given_pressure(at.cell, face))
      refuse("The bore of well '", well.name, "' lies on a boundary of given pressure at ",
             describe(point), ". Move it inside.");
    holder.is_on_wall = holder.is_on_wall || (data.user_cell(at.cell)->at_boundary(face) &&
                                              cell->face(face)->boundary_id() != seam_boundary_id);
    const auto [vertex, axis] = data.reference.sides_on(face).front();
    auto mapped = data.mapped({at.unit_point});
    mapped.reinit(cell);
    normals.push_back(
        mapped.area(0, data.reference.sub_cells[vertex].side_rule(axis, 0, 1).areas[0]));
  }
  if (normals.size() == 1)
    holder.angle /= 2;
  if (normals.size() > 1) {
    const auto mobility = mobility_at_well(data, discretization.model, at.cell, point);
    const auto product = [&](unsigned int i, unsigned int j) {
      return normals[i] * (mobility * normals[j]);
    };
    holder.angle = std::acos(
        std::clamp(-product(0, 1) / std::sqrt(product(0, 0)) / std::sqrt(product(1, 1)), -1., 1.));
  }
  return holder;
}

/// Of all ranks. Away from walls, the angles around a span add up to a full round.
template <int dim>
std::vector<SpanHolder> find_holders(const Discretization<dim> &discretization,
                                     const PointLocator<dim> &locator, const BarrierFaces &barriers,
                                     const Well<dim> &well,
                                     const std::vector<WellSpan<dim>> &spans) {
  const DualData<dim> &data = discretization.data;
  std::vector<SpanHolder> holders;
  data.communicator.together([&] {
    for (unsigned int s = 0; s < spans.size(); ++s) {
      const Point<dim> middle = (spans[s].from + spans[s].to) / 2;
      for (const Location<dim> &at : locator.find(middle)) {
        check_off_barriers(data, barriers, well, at, middle);
        holders.push_back(examine_holder(discretization, well, at, middle));
        holders.back().span = s;
      }
    }
  });
  holders = data.communicator.all_gather(holders);
  if (holders.empty())
    refuse_well_outside(well);
  std::vector<double> sums(spans.size(), 0.);
  std::vector<bool> is_on_wall(spans.size(), false);
  for (const SpanHolder &holder : holders) {
    sums[holder.span] += holder.angle;
    is_on_wall[holder.span] = is_on_wall[holder.span] || holder.is_on_wall;
  }
  for (SpanHolder &holder : holders)
    if (!is_on_wall[holder.span])
      holder.angle *= 2 * dealii::numbers::PI / sums[holder.span];
  return holders;
}

/// From the holders of one cell and one segment, in the order of their spans. Appends the shapes.
template <int dim>
BorePiece<dim> join_spans(const Discretization<dim> &discretization,
                          const PointLocator<dim> &locator, const std::vector<WellSpan<dim>> &spans,
                          const std::vector<SpanHolder> &holders, Lists<double> &shapes) {
  const DualData<dim> &data = discretization.data;
  BorePiece<dim> piece = {};
  const unsigned int cell = piece.cell = holders[0].cell;
  piece.segment = spans[holders[0].span].segment;
  piece.rank = holders[0].rank;
  piece.part = discretization.rock_components.of_dof[data.dofs_of(cell)[0]];
  piece.from = position_of(spans[holders.front().span].from);
  piece.to = position_of(spans[holders.back().span].to);
  for (const SpanHolder &holder : holders)
    piece.opening += holder.angle * spans[holder.span].length();

  std::vector<double> means(data.dofs_per_cell, 0.);
  SymmetricTensor<2, dim> mobility;
  for (const SpanHolder &holder : holders) {
    const WellSpan<dim> &span = spans[holder.span];
    for (const auto &[point, weight] : span.gauss_points(data.element.degree + 1)) {
      const double share = weight * holder.angle * span.length() / piece.opening;
      Location<dim> at = locator.locate_in(cell, point);
      if (at.sub_cells == 0)
        at = locator.locate_in(cell, (span.from + span.to) / 2);
      for (unsigned int i = 0; i < data.dofs_per_cell; ++i)
        means[i] += share * data.element.shape_value(i, at.unit_point);
      for (unsigned int v = 0; v < data.reference.n_vertices(); ++v)
        piece.shares[v] += share * std::max(data.reference.hat(v, at.unit_point), 0.);
      mobility += share * discretization.model.mobility.value(
                              data.cells[cell], just_inside<dim>(data.cells[cell], point));
    }
  }
  for (unsigned int i = 0; i < mobility.n_independent_components; ++i)
    piece.mobility[i] = mobility.access_raw_entry(i);
  shapes.items.insert(shapes.items.end(), means.begin(), means.end());
  shapes.close_list();

  const double sum = std::accumulate(piece.shares.begin(), piece.shares.end(), 0.);
  for (unsigned int v = 0; v < data.reference.n_vertices(); ++v) {
    const unsigned int volume = data.volumes_of(cell)[v];
    const unsigned int dof = data.dofs_of(cell)[v];
    piece.shares[v] /= sum;
    piece.volumes[v] = data.volumes->local_to_global(volume);
    piece.free_volumes[v] =
        data.volume_kinds[volume] == VolumeKind::constrained ? piece.volumes[v] : piece.not_free;
    piece.free_dofs[v] =
        data.dof_kinds[dof] == DofKind::free ? data.dofs->local_to_global(dof) : piece.not_free;
  }
  return piece;
}

} // namespace

template <int dim>
BorePieces<dim>::BorePieces(const Discretization<dim> &discretization) {
  const DualData<dim> &data = discretization.data;
  const std::vector<Well<dim>> &wells = discretization.model.wells;
  if (data.has_chosen_volumes || data.has_periodicity)
    refuse("A bore needs one control volume per vertex. Leave out its radius, or the chosen "
           "control volumes or the periodicity.");
  const PointLocator<dim> locator(data);
  const auto barriers = data.torn ? data.torn->barrier_faces() : BarrierFaces();
  shares_inside.assign(wells.size(), 1.);
  for (unsigned int w = 0; w < wells.size(); ++w) {
    if (!is_bore(wells[w]))
      continue;
    const std::vector<WellSpan<dim>> spans = cut_path(data, locator, wells[w]);
    std::map<std::array<unsigned int, 2>, std::vector<SpanHolder>> owned;
    std::vector<bool> is_inside(spans.size(), false);
    for (const SpanHolder &holder :
         find_holders(discretization, locator, barriers, wells[w], spans)) {
      is_inside[holder.span] = true;
      if (holder.rank == data.communicator.rank() && holder.angle > 0)
        owned[{spans[holder.span].segment, holder.cell}].push_back(holder);
    }
    std::array<double, 2> lengths = {};
    for (std::size_t s = 0; s < spans.size(); ++s)
      lengths[is_inside[s] ? 0 : 1] += spans[s].length();
    shares_inside[w] = lengths[0] / (lengths[0] + lengths[1]);
    data.communicator.together([&] {
      for (const auto &entry : owned) {
        all.push_back(join_spans(discretization, locator, spans, entry.second, shapes));
        all.back().well = w;
      }
    });
  }
  all = data.communicator.all_gather(all);
  first_owned = std::count_if(all.begin(), all.end(), [&](const BorePiece<dim> &piece) {
    return piece.rank < data.communicator.rank();
  });
  find_bore_responses(discretization, locator, *this);
}

template struct BorePieces<2>;
template struct BorePieces<3>;

} // namespace dualflux::internal
