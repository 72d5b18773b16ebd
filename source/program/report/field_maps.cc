#include "program/report/field_maps.h"

#include "fields/flow_state.h"
#include "program/report/report.h"

namespace dualflux::program {

namespace {

/// Along the longer side. Small meshes take fewer, which keeps the page a small part of a short
/// run.
constexpr double most_pixels = 640;
constexpr double least_pixels = 320;
/// A flatter picture is stretched to this.
constexpr double flattest_map = 4;
constexpr std::size_t max_markers = 60;

struct Pixel {
  unsigned int index;
  /// The nearer of two pixels wins.
  double nearness;
  /// The permeability, the pressure or head, and the value.
  std::array<double, 3> fields;
};

/// A corner of a triangle: its column and row, its nearness, and its pressure or head.
using MapCorner = std::array<double, 4>;

/// Draws the sub-cells of this rank's cells, with the pressure linear between their corners.
template <int dim>
class MapPainter {
public:
  /// With `cut`, the picture is the plane y = cut.
  MapPainter(const Settings<dim> &settings, const internal::FlowState<dim> &state,
             const DistributedVector *values, const FieldMap &map, std::optional<double> cut)
      : settings(settings), state(state), data(state.data), values(values), map(map), cut(cut),
        pressure(data, corners_of_sub_cells()),
        pixels(std::size_t{map.size[0]} * map.size[1], Pixel{0, -internal::infinity, {}}) {}

  std::vector<Pixel> paint() {
    for (unsigned int c = 0; c < data.n_owned_cells; ++c)
      if (is_in_view(c))
        paint_cell(c);
    pixels.erase(std::remove_if(pixels.begin(), pixels.end(),
                                [](const Pixel &pixel) { return std::isinf(pixel.nearness); }),
                 pixels.end());
    return std::move(pixels);
  }

private:
  static constexpr unsigned int n_corners = 1U << dim;

  std::vector<dealii::Point<dim>> corners_of_sub_cells() const {
    std::vector<dealii::Point<dim>> points;
    for (const internal::SubCell<dim> &sub_cell : data.reference.sub_cells)
      points.insert(points.end(), sub_cell.corners.begin(), sub_cell.corners.end());
    return points;
  }

  MapCorner project(const dealii::Point<dim> &x, double value) const {
    return {(x[0] - map.lower[0]) / (map.upper[0] - map.lower[0]) * map.size[0],
            (map.upper[1] - x[cut ? dim - 1 : 1]) / (map.upper[1] - map.lower[1]) * map.size[1],
            dim == 2 ? 0.
            : cut    ? x[1] - *cut
                     : x[dim - 1],
            value};
  }

  /// Whether the cell meets the plane or the boundary, and is around the centre of a pixel.
  bool is_in_view(unsigned int c) const {
    if (dim == 3 && !cut && !data.user_cell(c)->at_boundary())
      return false;
    const auto [low, high] = data.cells[c]->bounding_box().get_boundary_points();
    if (cut && (*cut < low[1] || *cut > high[1]))
      return false;
    const MapCorner first = project(low, 0);
    const MapCorner second = project(high, 0);
    return std::floor(first[0] + 0.5) < std::floor(second[0] + 0.5) &&
           std::floor(second[1] + 0.5) < std::floor(first[1] + 0.5);
  }

  void paint_cell(unsigned int c) {
    pressure.reinit(c, state.pressure);
    for (unsigned int v = 0; v < data.reference.n_vertices(); ++v) {
      std::array<MapCorner, n_corners> corners;
      dealii::Point<dim> center;
      for (unsigned int i = 0; i < n_corners; ++i) {
        const dealii::Point<dim> x = pressure.mapped.point(v * n_corners + i);
        const double value = pressure.value(v * n_corners + i);
        corners[i] = project(
            x, settings.fluid.uses_heads ? settings.fluid.head_of(value, position_of(x)) : value);
        center += x / n_corners;
      }
      const double mobility =
          trace(state.discretization.given_model.mobility.value(data.user_cell(c), center)) / dim;
      fields = {mobility * (settings.fluid.uses_conductivity ? settings.fluid.specific_weight
                                                             : settings.fluid.viscosity),
                0., values != nullptr ? values->local_element(data.volumes_of(c)[v]) : 0.};
      if constexpr (dim == 2)
        paint_quadrilateral({corners[0], corners[1], corners[2], corners[3]});
      else if (cut)
        paint_cut(corners);
      else
        for (unsigned int axis = 0; axis < dim; ++axis)
          if (const unsigned int a = 1U << (axis + 1) % dim, b = 1U << (axis + 2) % dim;
              data.user_cell(c)->at_boundary(data.reference.sub_cells[v].cell_face[axis]))
            paint_quadrilateral({corners[0], corners[a], corners[b], corners[a + b]});
    }
  }

  /// Six tetrahedra around the diagonal of a cube each meet the plane in a triangle or a
  /// quadrilateral.
  void paint_cut(const std::array<MapCorner, n_corners> &corners) {
    for (const auto &[first, second] :
         {std::pair(1U, 3U), {1U, 5U}, {2U, 3U}, {2U, 6U}, {4U, 5U}, {4U, 6U}}) {
      const std::array tetrahedron = {0U, first, second, n_corners - 1};
      std::array<MapCorner, 4> crossings = {};
      unsigned int n = 0;
      for (const unsigned int i : tetrahedron)
        for (const unsigned int j : tetrahedron)
          if (const MapCorner &a = corners[i % n_corners], &b = corners[j % n_corners];
              a[2] < 0 && b[2] >= 0) {
            for (unsigned int k = 0; k < 4; ++k)
              crossings[n][k] = a[k] + a[2] / (a[2] - b[2]) * (b[k] - a[k]);
            ++n;
          }
      if (n == 3)
        paint_triangle(crossings[0], crossings[1], crossings[2]);
      if (n == 4)
        paint_quadrilateral(crossings);
    }
  }

  /// In lexicographic order.
  void paint_quadrilateral(const std::array<MapCorner, 4> &corners) {
    paint_triangle(corners[0], corners[1], corners[2]);
    paint_triangle(corners[1], corners[2], corners[3]);
  }

  void paint_triangle(const MapCorner &a, const MapCorner &b, const MapCorner &c) {
    const double area = (b[0] - a[0]) * (c[1] - a[1]) - (c[0] - a[0]) * (b[1] - a[1]);
    if (!(std::abs(area) > 1e-12))
      return;
    std::array<std::array<unsigned int, 2>, 2> ranges = {};
    for (unsigned int d = 0; d < 2; ++d) {
      const auto [low, high] = std::minmax({a[d], b[d], c[d]});
      ranges[d] = {
          static_cast<unsigned int>(std::clamp<double>(std::ceil(low - 0.501), 0, map.size[d])),
          static_cast<unsigned int>(std::clamp<double>(high + 0.501, 0, map.size[d]))};
    }
    for (unsigned int row = ranges[1][0]; row < ranges[1][1]; ++row)
      for (unsigned int column = ranges[0][0]; column < ranges[0][1]; ++column) {
        const double x = column + 0.5 - a[0];
        const double y = row + 0.5 - a[1];
        const double s = (x * (c[1] - a[1]) - y * (c[0] - a[0])) / area;
        const double t = (y * (b[0] - a[0]) - x * (b[1] - a[1])) / area;
        const auto at = [&](unsigned int k) {
          return a[k] + s * (b[k] - a[k]) + t * (c[k] - a[k]);
        };
        if (const unsigned int index = row * map.size[0] + column;
            s > -1e-6 && t > -1e-6 && s + t < 1 + 1e-6 && at(2) > pixels[index].nearness)
          pixels[index] = {index, at(2), {fields[0], at(3), fields[2]}};
      }
  }

  const Settings<dim> &settings;
  const internal::FlowState<dim> &state;
  const internal::DualData<dim> &data;
  const DistributedVector *values;
  const FieldMap &map;
  const std::optional<double> cut;
  internal::PressureEvaluator<dim> pressure;
  std::vector<Pixel> pixels;
  /// Of the present sub-cell.
  std::array<double, 3> fields = {};
};

template <int dim>
FieldMap frame_map(const Settings<dim> &settings, const Domain<dim> &domain,
                   std::optional<double> cut) {
  const std::array<unsigned int, 2> axes = {0, cut ? dim - 1U : 1U};
  FieldMap map;

  for (unsigned int d = 0; d < 2; ++d) {
    map.letters[d] = "xyz"[axes[d]];
    map.lower[d] = domain.geology.box.lower[axes[d]];
    map.upper[d] = domain.geology.box.upper[axes[d]];
  }
  const double pixels =
      domain.triangulation->n_global_active_cells() > 4000 ? most_pixels : least_pixels;
  const double aspect = std::clamp((map.upper[0] - map.lower[0]) / (map.upper[1] - map.lower[1]),
                                   1 / flattest_map, flattest_map);
  map.size = {static_cast<unsigned int>(pixels * std::min(aspect, 1.)),
              static_cast<unsigned int>(pixels / std::max(aspect, 1.))};

  const auto add_marker = [&](const std::string &name, bool is_well,
                              const std::vector<dealii::Point<dim>> &path) {
    // A cut shows what lies near its plane.
    const double reach = 0.03 * (domain.geology.box.upper[1] - domain.geology.box.lower[1]);
    if (map.markers.size() == max_markers ||
        (cut && std::none_of(path.begin(), path.end(),
                             [&](const auto &x) { return std::abs(x[1] - *cut) < reach; })))
      return;
    map.markers.push_back({name, is_well, {}});
    for (std::size_t i = 0; i < path.size(); i += 1 + path.size() / 200)
      map.markers.back().path.push_back({path[i][axes[0]], path[i][axes[1]]});
  };
  for (const Well<dim> &well : settings.model.wells) {
    std::vector<dealii::Point<dim>> path;
    for (const auto &ends : internal::segments_of(well))
      path.insert(path.end(), ends.begin(), ends.end());
    add_marker(well.name, true, path);
  }
  for (const dealii::Point<dim> &probe : settings.probes)
    add_marker("", false, {probe});
  return map;
}

void show_lengths_in(const ShownUnit &unit, FieldMap &map) {
  const auto convert = [&](std::array<double, 2> &point) {
    point = {point[0] / unit.size, point[1] / unit.size};
  };
  convert(map.lower);
  convert(map.upper);
  for (FieldMap::Marker &marker : map.markers)
    std::for_each(marker.path.begin(), marker.path.end(), convert);
  map.length_unit = unit.name;
}

} // namespace

template <int dim>
std::vector<FieldMap> map_fields(const Settings<dim> &settings, const Domain<dim> &domain,
                                 const FlowSolution<dim> &flow, const DistributedVector *values,
                                 const ShownUnits &units) {
  const internal::FlowState<dim> &state = *flow.internal_data();
  std::vector<std::optional<double>> cuts = {std::nullopt};
  if (const Box &box = domain.geology.box; dim == 3) {
    const double wanted = !settings.model.wells.empty()
                              ? internal::segments_of(settings.model.wells[0])[0][0][1]
                          : !settings.probes.empty() ? settings.probes[0][1]
                                                     : (box.lower[1] + box.upper[1]) / 2;
    const double margin = 1e-6 * (box.upper[1] - box.lower[1]);
    cuts.emplace_back(std::clamp(wanted, box.lower[1] + margin, box.upper[1] - margin));
  }
  std::vector<FieldMap> maps;
  for (const std::optional<double> &cut : cuts) {
    FieldMap &map = maps.emplace_back(frame_map(settings, domain, cut));
    std::vector<Pixel> pixels;
    state.data.communicator.together(
        [&] { pixels = MapPainter<dim>(settings, state, values, map, cut).paint(); });

    const Fluid &fluid = settings.fluid;
    map.fields = {{fluid.uses_conductivity ? "Conductivity" : "Permeability",
                   fluid.uses_conductivity ? "m/s" : units.permeability.name,
                   true,
                   {}},
                  {fluid.uses_heads ? "Head" : "Pressure",
                   fluid.uses_heads ? "m" : units.pressure.name,
                   false,
                   {}}};
    if (values != nullptr)
      map.fields.push_back({!settings.transport->fluids ? "Concentration"
                            : settings.flood != nullptr && settings.flood->is_gas
                                ? "Gas saturation"
                                : "Water saturation",
                            "",
                            false,
                            {}});
    const std::array sizes = {fluid.uses_conductivity ? 1. : units.permeability.size,
                              fluid.uses_heads ? 1. : units.pressure.size, 1.};
    std::vector<double> nearness(std::size_t{map.size[0]} * map.size[1], -internal::infinity);
    for (FieldMap::Field &field : map.fields)
      field.values.assign(nearness.size(), NAN);
    for (const Pixel &pixel : state.data.communicator.gather(std::move(pixels)))
      if (pixel.nearness > nearness[pixel.index]) {
        nearness[pixel.index] = pixel.nearness;
        for (std::size_t k = 0; k < map.fields.size(); ++k)
          map.fields[k].values[pixel.index] = pixel.fields[k] / sizes[k];
      }
    map.view = dim == 2 ? "" : cut ? "at y = " + units.length.text(*cut, 7) : "seen from above";
    show_lengths_in(units.length, map);
  }
  return maps;
}

template std::vector<FieldMap> map_fields(const Settings<2> &, const Domain<2> &,
                                          const FlowSolution<2> &, const DistributedVector *,
                                          const ShownUnits &);
template std::vector<FieldMap> map_fields(const Settings<3> &, const Domain<3> &,
                                          const FlowSolution<3> &, const DistributedVector *,
                                          const ShownUnits &);

} // namespace dualflux::program
