// Shares the rates of wells among unknowns and control volumes.

#include "assembly/cell_integrator.h"
#include "assembly/loads.h"
#include "assembly/well_path.h"
#include "geometry/point_locator.h"

#include <deal.II/base/quadrature_lib.h>

namespace dualflux::internal {

namespace {

/// The points that stand for a well, with the share of its length that each has, and its direction
/// there.
template <int dim>
struct WellRule : VolumeRule<dim> {
  std::vector<Tensor<1, dim>> directions;
  double length = 0;
};

template <int dim>
WellRule<dim> well_points(const DualData<dim> &data, const PointLocator<dim> &locator,
                          const Well<dim> &well) {
  const std::vector<WellSpan<dim>> spans = cut_path(data, locator, well);
  WellRule<dim> rule;
  for (const WellSpan<dim> &span : spans)
    rule.length += span.length();
  for (const WellSpan<dim> &span : spans)
    for (const auto &[point, weight] : span.gauss_points(data.element.degree + 1)) {
      rule.points.push_back(point);
      rule.weights.push_back(weight * span.length() / rule.length);
      rule.directions.push_back(span.direction());
    }
  return rule;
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
  const WellRule<dim> rule = well_points(data, locator, well);

  std::vector<WellHit> hits;
  data.communicator.together([&] {
    for (unsigned int q = 0; q < rule.points.size(); ++q)
      for (const Location<dim> &at : locator.find(rule.points[q])) {
        check_off_barriers(data, barriers, well, at, rule.points[q]);
        const double mobility = mobility_across(
            mobility_at_well(data, model, at.cell, rule.points[q]), rule.directions[q]);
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
    refuse_well_outside(well);

  double total = 0;
  double &inside = loads.shares_inside[index] = 0;
  for (const auto &[q, point] : found) {
    total += rule.weights[q] * point.mean_mobility();
    inside += rule.weights[q];
  }

  loads.well_mobilities[index] = total * rule.length;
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
  loads.shares_inside.assign(model.wells.size(), 1.);
  loads.well_mobilities.assign(model.wells.size(), 0.);
  if (std::all_of(model.wells.begin(), model.wells.end(), is_bore<dim>))
    return;
  const PointLocator<dim> locator(data);
  const auto barriers = data.torn ? data.torn->barrier_faces() : BarrierFaces();
  for (unsigned int w = 0; w < model.wells.size(); ++w)
    if (!is_bore(model.wells[w]))
      add_well(data, model, locator, barriers, w, loads);
}

template void add_wells(const DualData<2> &, const FlowModel<2> &, Loads &);
template void add_wells(const DualData<3> &, const FlowModel<3> &, Loads &);

} // namespace dualflux::internal
