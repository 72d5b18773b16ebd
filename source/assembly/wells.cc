// Shares the rates of wells among unknowns and control volumes.

#include "assembly/cell_integrator.h"
#include "assembly/loads.h"
#include "geometry/point_locator.h"

#include <deal.II/base/quadrature_lib.h>

namespace dualflux::internal {

namespace {

/// The parameters in [0, 1] at which a segment enters or leaves a sub-cell.
template <int dim>
class SegmentCutter {
public:
  SegmentCutter(const PointLocator<dim> &locator, const Well<dim> &well)
      : locator(locator), start(well.position), direction(*well.end - well.position) {}

  std::vector<double> local_cuts() {
    for (const unsigned int cell : locator.cells_near(
             dealii::BoundingBox<dim>(std::vector<Point<dim>>{start, start + direction}))) {
      const auto [from, to] = clip(locator.box_of(cell));
      constexpr unsigned int n_samples = 16;
      for (unsigned int i = 0; i < n_samples && from < to; ++i) {
        const double a = from + (to - from) * i / n_samples;
        const double b = from + (to - from) * (i + 1) / n_samples;
        bisect(cell, a, sub_cells_at(cell, a), b, sub_cells_at(cell, b));
      }
    }
    return cuts;
  }

private:
  unsigned int sub_cells_at(unsigned int cell, double t) const {
    return locator.locate_in(cell, start + t * direction).sub_cells;
  }

  std::pair<double, double> clip(const dealii::BoundingBox<dim> &box) const {
    double from = 0;
    double to = 1;
    for (unsigned int d = 0; d < dim; ++d)
      if (direction[d] != 0) {
        const double a = (box.lower_bound(d) - start[d]) / direction[d];
        const double b = (box.upper_bound(d) - start[d]) / direction[d];
        from = std::max(from, std::min(a, b));
        to = std::min(to, std::max(a, b));
      }
    return {from, to};
  }

  void bisect(unsigned int cell, double a, unsigned int at_a, double b, unsigned int at_b) {
    if (at_a == at_b)
      return;
    const double middle = (a + b) / 2;
    if (b - a < 1e-12)
      return cuts.push_back(middle);
    const unsigned int at_middle = sub_cells_at(cell, middle);
    bisect(cell, a, at_a, middle, at_middle);
    bisect(cell, middle, at_middle, b, at_b);
  }

  const PointLocator<dim> &locator;
  Point<dim> start;
  Tensor<1, dim> direction;
  std::vector<double> cuts;
};

/// The points that stand for a well, with the share of its length that each has.
template <int dim>
VolumeRule<dim> well_points(const DualData<dim> &data, const PointLocator<dim> &locator,
                            const Well<dim> &well) {
  if (!well.end || *well.end == well.position)
    return {{well.position}, {1.}};
  auto cuts = data.communicator.all_gather(SegmentCutter<dim>(locator, well).local_cuts());
  cuts.insert(cuts.end(), {0., 1.});
  std::sort(cuts.begin(), cuts.end());
  const dealii::QGauss<1> gauss(data.element.degree + 1);
  VolumeRule<dim> rule;
  for (std::size_t i = 0; i + 1 < cuts.size(); ++i)
    // Shorter pieces are only the tolerance of the point search.
    if (const double length = cuts[i + 1] - cuts[i]; length > 1e-8)
      for (unsigned int q = 0; q < gauss.size(); ++q) {
        rule.points.push_back(well.position +
                              (cuts[i] + length * gauss.point(q)[0]) * (*well.end - well.position));
        rule.weights.push_back(length * gauss.weight(q));
      }
  return rule;
}

/// The geometric mean of the mobility in the plane across a segment, or in all directions for a
/// point. On a seam it is the cell's own.
template <int dim>
double mobility_across(const DualData<dim> &data, const FlowModel<dim> &model,
                       const Well<dim> &well, const CellIterator<dim> &cell,
                       const Point<dim> &point) {
  const auto mobility =
      model.mobility.value(cell, data.torn ? just_inside<dim>(cell, point) : point);
  const auto shape = mobility / trace(mobility);
  if (!well.end || *well.end == well.position)
    return trace(mobility) * std::pow(determinant(shape), 1. / dim);
  const Tensor<1, dim> along = (*well.end - well.position) / well.end->distance(well.position);
  return trace(mobility) *
         std::pow(determinant(shape) * (along * (invert(shape) * along)), 1. / (dim - 1));
}

/// A sub-cell that holds a point of a well.
struct WellHit {
  unsigned int point;
  unsigned int rank;
  unsigned int cell;
  GlobalIndex volume;
  double mobility;
  /// The sub-cell's claim on the rate of the point.
  double claim;
};

/// All that the ranks know of one point of a well.
struct WellPoint {
  /// By rank and cell.
  std::map<std::pair<unsigned int, unsigned int>, double> cell_mobilities, cell_claims;
  std::map<GlobalIndex, double> volume_claims;

  /// Cells share the rate by mobility, which keeps it out of tight rock. Without seams the test
  /// functions are continuous, and the volumes share it equally.
  void add(const WellHit &hit, bool is_torn) {
    cell_mobilities[{hit.rank, hit.cell}] = hit.mobility;
    volume_claims[hit.volume] = is_torn ? volume_claims[hit.volume] + hit.claim : 1.;
    cell_claims[{hit.rank, hit.cell}] += hit.claim;
  }

  double mean_mobility() const {
    double sum = 0;
    for (const auto &entry : cell_mobilities)
      sum += entry.second;
    return sum / static_cast<double>(cell_mobilities.size());
  }
};

/// Whether a point lies on a face of its cell that is a barrier.
template <int dim>
bool lies_on_barrier(const DualData<dim> &data, const BarrierFaces &barriers,
                     const Location<dim> &at) {
  for (auto found = barriers.lower_bound({at.cell, 0});
       found != barriers.end() && found->first.first == at.cell; ++found)
    if (data.reference.lies_on_face(at.unit_point, found->first.second, 1e-9))
      return true;
  return false;
}

template <typename Key>
double sum_of_claims(const std::map<Key, double> &claims) {
  return std::accumulate(claims.begin(), claims.end(), 0.,
                         [](double sum, const auto &entry) { return sum + entry.second; });
}

template <int dim>
void add_well(const DualData<dim> &data, const FlowModel<dim> &model,
              const PointLocator<dim> &locator, const BarrierFaces &barriers, unsigned int index,
              Loads &loads) {
  const Well<dim> &well = model.wells[index];
  if (!std::isfinite(well.rate + well.position.norm() + well.end.value_or(Point<dim>()).norm()))
    refuse("The rate or position of well '", well.name, "' is not a finite number. Correct it.");
  const VolumeRule<dim> rule = well_points(data, locator, well);
  std::vector<WellHit> hits;
  data.communicator.together([&] {
    for (unsigned int q = 0; q < rule.points.size(); ++q)
      for (const Location<dim> &at : locator.find(rule.points[q])) {
        if (lies_on_barrier(data, barriers, at))
          refuse("Well '", well.name, "' lies on a barrier at ", describe(rule.points[q]),
                 ". Move it to the side that it is meant for.");
        const double mobility =
            mobility_across<dim>(data, model, well, data.cells[at.cell], rule.points[q]);
        for (unsigned int v = 0; v < data.reference.n_vertices(); ++v)
          if ((at.sub_cells >> v & 1U) != 0)
            hits.push_back({q, data.communicator.rank(), at.cell,
                            data.volumes->local_to_global(data.volumes_of(at.cell)[v]), mobility,
                            mobility * at.share_of(v)});
      }
  });

  std::map<unsigned int, WellPoint> found;
  for (const WellHit &hit : data.communicator.all_gather(hits))
    found[hit.point].add(hit, data.torn != nullptr);
  if (found.empty())
    refuse("Well '", well.name, "' at ", describe(well.position),
           " lies outside the domain, or in a cell that was removed from it. Move it into a "
           "permeable cell.",
           dim == 3 && well.position[dim - 1] > 0 ? " In a deck, z is the negative depth." : "");
  double total = 0;
  double &inside = loads.shares_inside.emplace_back(0.);
  for (const auto &[q, point] : found) {
    total += rule.weights[q] * point.mean_mobility();
    inside += rule.weights[q];
  }

  std::map<unsigned int, double> volume_rates;
  for (const auto &[q, point] : found) {
    const double rate = well.rate * (rule.weights[q] * point.mean_mobility() / total);
    for (const auto &[volume, claim] : point.volume_claims)
      if (data.volumes->in_local_range(volume))
        volume_rates[data.volumes->global_to_local(volume)] +=
            rate * (claim / sum_of_claims(point.volume_claims));
    for (const auto &[holder, claim] : point.cell_claims)
      if (const auto [rank, cell] = holder; rank == data.communicator.rank()) {
        const Location<dim> at = locator.locate_in(cell, rule.points[q]);
        const double share = claim / sum_of_claims(point.cell_claims);
        for (unsigned int i = 0; i < data.dofs_per_cell; ++i)
          loads.galerkin.local_element(data.dofs_of(cell)[i]) +=
              rate * share * data.element.shape_value(i, at.unit_point);
        add_point_excess(data, at, rate * share, loads);
        for (unsigned int v = 0; v < data.reference.n_vertices(); ++v)
          loads.sub_cell_sources[std::size_t{cell} * data.reference.n_vertices() + v] +=
              rate * share * at.share_of(v);
      }
  }
  for (const auto &[volume, rate] : volume_rates)
    loads.wells.push_back({index, volume, rate});
}

} // namespace

template <int dim>
void add_wells(const DualData<dim> &data, const FlowModel<dim> &model, Loads &loads) {
  const PointLocator<dim> locator(data);
  const auto barriers = data.torn ? data.torn->barrier_faces() : BarrierFaces();
  for (unsigned int w = 0; w < model.wells.size(); ++w)
    add_well(data, model, locator, barriers, w, loads);
}

template void add_wells(const DualData<2> &, const FlowModel<2> &, Loads &);
template void add_wells(const DualData<3> &, const FlowModel<3> &, Loads &);

} // namespace dualflux::internal
