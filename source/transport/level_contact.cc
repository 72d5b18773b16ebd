#include "transport/level_contact.h"

#include "assembly/well_path.h"

namespace dualflux::internal {

namespace {

template <int dim>
class LevelFinder {
public:
  LevelFinder(const Discretization<dim> &discretization, const TransportModel<dim> &model,
              const RockCurves &curves)
      : discretization(discretization), data(discretization.data), model(model), curves(curves),
        is_water_heavier(discretization.model.density > model.fluids->oil_density),
        up(-discretization.model.gravity / discretization.model.gravity.norm()) {}

  /// By component, the heights between which a contact must lie: above the foot of every volume
  /// that has the heavier phase, and below the top of every one that has the lighter.
  void bracket(const FlowGraph &graph, const DistributedVector &values) {
    std::vector<Point<dim>> corners;
    for (const SubCell<dim> &sub_cell : data.reference.sub_cells)
      corners.insert(corners.end(), sub_cell.corners.begin(), sub_cell.corners.end());
    auto mapped = data.mapped(corners);
    std::vector<double> feet(data.n_local_volumes(), infinity), tops(feet.size(), -infinity);
    for (unsigned int c = 0; c < data.cells.size(); ++c) {
      mapped.reinit(data.cells[c]);
      for (unsigned int q = 0; q < corners.size(); ++q) {
        const unsigned int v = graph.leaders[data.volumes_of(c)[q >> dim]];
        feet[v] = std::min(feet[v], up * mapped.point(q));
        tops[v] = std::max(tops[v], up * mapped.point(q));
      }
    }
    const Components &parts = discretization.rock_components;
    lowest.assign(parts.size(), -infinity);
    highest.assign(parts.size(), infinity);
    for (const unsigned int v : graph.nodes) {
      const unsigned int part = parts.of_volume[v];
      const double share = heavy_share(v, values.local_element(v));
      const double margin = 1e-6 * (tops[v] - feet[v]);
      if (share > 1e-9)
        lowest[part] = std::max(lowest[part], feet[v] + margin);
      if (share < 1 - 1e-9)
        highest[part] = std::min(highest[part], tops[v] - margin);
    }
    data.communicator.reduce(lowest, MPI_MAX);
    data.communicator.reduce(highest, MPI_MIN);
  }

  bool has_contact(unsigned int part) const {
    return std::isfinite(lowest[part] + highest[part]) && lowest[part] < highest[part];
  }

  /// By bisection on the initial value, in a cell of that part that the contact meets.
  double find_height(unsigned int part) const {
    double height = -infinity;
    data.communicator.together([&] {
      for (unsigned int c = 0; c < data.n_owned_cells && std::isinf(height); ++c) {
        const Point<dim> center = data.cells[c]->center();
        if (discretization.rock_components.of_dof[data.dofs_of(c)[0]] != part ||
            std::abs(up * center - lowest[part]) > data.diameter(c))
          continue;
        std::array<double, 2> ends = {lowest[part], highest[part]};
        for (unsigned int i = 0; i < 60; ++i) {
          height = (ends[0] + ends[1]) / 2;
          const double value =
              model.initial_value.value(data.user_cell(c), center + (height - up * center) * up);
          ends[heavy_share(data.volumes_of(c)[0], value) > 0.5 ? 0 : 1] = height;
        }
      }
    });
    return data.communicator.max(height);
  }

  ScalarField<dim> hydrostatic_pressure(double contact) const {
    const double pull = discretization.model.gravity.norm();
    const double water = pull * discretization.model.density;
    const double oil = pull * model.fluids->oil_density;
    return [up = up, contact, light = std::min(water, oil),
            heavy = std::max(water, oil)](const Point<dim> &x) {
      const double depth = contact - up * x;
      return depth * (depth > 0 ? heavy : light);
    };
  }

  std::vector<double> lowest, highest;

private:
  double heavy_share(unsigned int volume, double value) const {
    const double share = curves[volume].fraction(value).value;
    return is_water_heavier ? share : 1 - share;
  }

  const Discretization<dim> &discretization;
  const DualData<dim> &data;
  const TransportModel<dim> &model;
  const RockCurves &curves;
  const bool is_water_heavier;
  const Tensor<1, dim> up;
};

/// A user's own constraints can give pressures that the model cannot change.
template <int dim>
bool has_all_boundary_data(const Discretization<dim> &discretization) {
  bool has_all = !discretization.data.has_periodicity;
  for (unsigned int f = 0; f < discretization.pressure_measures.size(); ++f)
    has_all = has_all && (discretization.pressure_measures[f] == 0 ||
                          entry_on(discretization.model.pressures,
                                   discretization.data.faces[f].boundary_id) != nullptr);
  return !discretization.data.communicator.any(!has_all);
}

} // namespace

template <int dim>
LevelContact<dim>::LevelContact(const Discretization<dim> &discretization,
                                const TransportModel<dim> &model, const RockCurves &curves,
                                const FlowGraph &graph, const DistributedVector &values)
    : resting_model(discretization.given_model),
      is_at_rest(discretization.rock_components.size(), false) {
  if (!has_all_boundary_data(discretization))
    return;
  LevelFinder<dim> finder(discretization, model, curves);
  finder.bracket(graph, values);

  // One formula serves all boundaries, so the parts that have any must share their contact.
  std::optional<double> height;
  for (unsigned int part = 0; part < is_at_rest.size(); ++part) {
    is_at_rest[part] = finder.has_contact(part);
    if (!is_at_rest[part] ||
        (discretization.rock_components[part].is_closed && !discretization.leaks))
      continue;
    if (!height)
      height = finder.find_height(part);
    is_at_rest[part] = finder.lowest[part] <= *height && *height <= finder.highest[part];
  }

  const ScalarField<dim> pressure =
      finder.hydrostatic_pressure(height && std::isfinite(*height) ? *height : 0.);
  for (BoundaryValue<dim> &boundary : resting_model.pressures)
    boundary.value = pressure;
  for (LeakyBoundary<dim> &leak : resting_model.leaks)
    leak.pressure = pressure;
  resting_model.outflows.clear();
  resting_model.source = 0.;
  for (Well<dim> &well : resting_model.wells) {
    well.rate = 0;
    well.pressure = well.pressure_limit = std::nullopt;
    well.skin = is_bore(well) ? infinity : 0.;
  }
}

template struct LevelContact<2>;
template struct LevelContact<3>;

} // namespace dualflux::internal
