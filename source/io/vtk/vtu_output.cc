#include <dualflux/io/vtu_output.h>

#include "fields/flow_state.h"
#include "io/vtk/vtu_file.h"

namespace dualflux {

namespace internal {
namespace {

template <int dim>
void append_vector(std::vector<double> &values, const Tensor<1, dim> &vector) {
  for (unsigned int d = 0; d < 3; ++d)
    values.push_back(d < dim ? vector[d] : 0.);
}

template <int dim>
std::vector<Point<dim>> unit_nodes(const VtkCell &cell, unsigned int degree) {
  std::vector<Point<dim>> points(cell.nodes.size());
  for (std::size_t n = 0; n < points.size(); ++n)
    for (unsigned int d = 0; d < dim; ++d)
      points[n][d] = 1. * cell.nodes[n][d] / degree;
  return points;
}

std::filesystem::path with_suffix(std::filesystem::path stem, const std::string &suffix) {
  return stem += suffix;
}

/// Fills this rank's piece, and writes it with the index of all pieces.
std::filesystem::path write_pieces(const std::filesystem::path &stem, const Communicator &ranks,
                                   const std::function<VtuFile()> &make_piece) {
  const auto piece_file = [&](unsigned int rank) {
    return with_suffix(stem, ranks.size() == 1 ? ".vtu" : concatenate(".", rank, ".vtu"));
  };
  std::filesystem::path index = ranks.size() == 1 ? piece_file(0) : with_suffix(stem, ".pvtu");
  ranks.together([&] {
    const VtuFile piece = make_piece();
    piece.write(piece_file(ranks.rank()));
    if (ranks.size() == 1 || ranks.rank() > 0)
      return;
    std::vector<std::string> names;
    for (unsigned int rank = 0; rank < ranks.size(); ++rank)
      names.push_back(piece_file(rank).filename().string());
    piece.write_index(index, names);
  });
  return index;
}

template <int dim>
VtuFile pressure_piece(const FlowState<dim> &state, const PressureOutputOptions<dim> &options) {
  const DualData<dim> &data = state.data;
  const unsigned int wanted = std::max(data.element.degree, is_straight(data.mapping) ? 1U : 2U);
  const unsigned int degree = data.reference.is_simplex ? std::min(wanted, 2U) : wanted;
  const VtkCell shape =
      data.reference.is_simplex ? VtkCell::simplex(dim, degree) : VtkCell::cube(dim, degree);
  std::vector<Point<dim>> nodes = unit_nodes<dim>(shape, degree);
  const unsigned int n = nodes.size();
  nodes.push_back(data.reference.center());
  PressureEvaluator<dim> pressure(data, nodes);
  const FlowModel<dim> &model = state.discretization.model;
  const Mobility<dim> &mobility = model.mobility;
  const Tensor<1, dim> up =
      model.gravity.norm() > 0 ? -model.gravity / model.gravity.norm() : model.gravity;
  std::vector<double> heads;

  VtuFile file;
  file.cell_type = shape.type;
  file.point_data = {{"pressure", 1, {}}, {"velocity", 3, {}}};
  file.cell_data = {{"permeability", 1, {}}, {"permeability_tensor", 6, {}}};
  if (options.conservative_velocity) {
    file.point_data.push_back({"conservative_velocity", 3, {}});
    file.cell_data.push_back({"error_indicator", 1, {}});
  }
  for (unsigned int c = 0; c < data.n_owned_cells; ++c) {
    const CellIterator<dim> cell = data.cells[c];
    pressure.reinit(c, state.pressure);
    for (unsigned int q = 0; q < n; ++q) {
      const Point<dim> x = pressure.mapped.point(q);
      // There is no velocity on a pinched edge, so it shows that of the centre.
      const bool is_flat = pressure.mapped.determinant(q) < 1e-6 * pressure.mapped.determinant(n);
      file.connectivity.push_back(static_cast<std::int64_t>(file.connectivity.size()));
      append_vector(file.points, x);
      file.point_data[0].values.push_back(pressure.value(q));
      append_vector(
          file.point_data[1].values,
          state.velocity(c, mobility.varies_within_cells() ? just_inside<dim>(cell, x) : x,
                         pressure.gradient(is_flat ? n : q)) /
              model.thickness(model.thickness.is_constant() ? x : just_inside<dim>(cell, x)));
      if (options.specific_weight > 0)
        heads.push_back(pressure.value(q) / options.specific_weight + up * x);
      if (options.conservative_velocity)
        append_vector(file.point_data[2].values,
                      options.conservative_velocity->value(cell, nodes[is_flat ? n : q]));
    }
    file.offsets.push_back(static_cast<std::int64_t>(file.connectivity.size()));
    const auto permeability = options.viscosity / model.thickness(pressure.mapped.point(n)) *
                              mobility.value(cell, pressure.mapped.point(n));
    file.cell_data[0].values.push_back(trace(permeability) / dim);
    for (const auto &[i, j] : {std::pair(0, 0), {1, 1}, {2, 2}, {0, 1}, {1, 2}, {0, 2}})
      file.cell_data[1].values.push_back(j < dim ? permeability[i][j] : 0.);
    if (options.conservative_velocity)
      file.cell_data[2].values.push_back(
          options.conservative_velocity->indicators()[data.user_cell(c)->active_cell_index()]);
  }
  if (options.specific_weight > 0)
    file.point_data.push_back({"head", 1, std::move(heads)});
  for (const auto &[name, field] : options.cell_fields) {
    file.cell_data.push_back({name, 1, {}});
    for (unsigned int c = 0; c < data.n_owned_cells; ++c)
      file.cell_data.back().values.push_back(field(data.user_cell(c)));
  }
  return file;
}

template <int dim>
VtuFile volume_piece(const FlowState<dim> &state,
                     const std::map<std::string, const DistributedVector *> &fields) {
  const DualData<dim> &data = state.data;
  const VtkCell shape = VtkCell::cube(dim, 1);
  // The corners of all sub-cells, each once, and then their centres.
  std::vector<Point<dim>> points;
  std::vector<unsigned int> corners;
  for (const SubCell<dim> &sub_cell : data.reference.sub_cells)
    for (const Point<dim> &unit : unit_nodes<dim>(shape, 1)) {
      const Point<dim> corner = sub_cell.map(unit);
      corners.push_back(
          std::find_if(points.begin(), points.end(),
                       [&](const auto &known) { return known.distance(corner) < 1e-6; }) -
          points.begin());
      if (corners.back() == points.size())
        points.push_back(corner);
    }
  const unsigned int n_corners = points.size();
  const auto centers = data.reference.composite_rule(1).points;
  points.insert(points.end(), centers.begin(), centers.end());
  PressureEvaluator<dim> pressure(data, points);

  VtuFile file;
  file.cell_type = shape.type;
  file.cell_data = {{"volume", 1, {}}, {"corrected_pressure", 1, {}}};
  std::vector<const DistributedVector *> vectors;
  auto all_fields = fields;
  all_fields.insert({{"multiplier", &state.multiplier}, {"imbalance", &state.imbalance}});
  for (const auto &[name, vector] : all_fields) {
    if (vector == nullptr || vector->size() != data.volumes->size())
      refuse("The field '", name, "' does not fit the control volumes. Give one entry per volume.");
    file.cell_data.push_back({name, 1, {}});
    vectors.push_back(vector);
  }
  for (unsigned int c = 0; c < data.n_owned_cells; ++c) {
    pressure.reinit(c, state.pressure);
    for (const unsigned int corner : corners)
      file.connectivity.push_back(std::int64_t{c} * n_corners + corner);
    for (unsigned int q = 0; q < n_corners; ++q)
      append_vector(file.points, pressure.mapped.point(q));
    for (unsigned int v = 0; v < data.reference.n_vertices(); ++v) {
      const GlobalIndex volume = data.volumes->local_to_global(data.volumes_of(c)[v]);
      file.offsets.push_back(static_cast<std::int64_t>((file.offsets.size() + 1) << dim));
      file.cell_data[0].values.push_back(volume);
      file.cell_data[1].values.push_back(pressure.value(n_corners + v) + state.multiplier(volume));
      for (std::size_t i = 0; i < vectors.size(); ++i)
        file.cell_data[2 + i].values.push_back((*vectors[i])(volume));
    }
  }
  return file;
}

} // namespace
} // namespace internal

template <int dim>
std::filesystem::path write_pressure(const std::filesystem::path &stem,
                                     const FlowSolution<dim> &solution,
                                     const PressureOutputOptions<dim> &options) {
  const auto &state = *solution.internal_data();
  return internal::write_pieces(stem, state.data.communicator,
                                [&] { return internal::pressure_piece(state, options); });
}

template <int dim>
std::filesystem::path
write_control_volumes(const std::filesystem::path &stem, const FlowSolution<dim> &solution,
                      const std::map<std::string, const DistributedVector *> &fields) {
  const auto &state = *solution.internal_data();
  return internal::write_pieces(stem, state.data.communicator,
                                [&] { return internal::volume_piece(state, fields); });
}

template <int dim>
std::filesystem::path write_streamlines(const std::filesystem::path &stem,
                                        const std::vector<std::vector<dealii::Point<dim>>> &lines) {
  std::vector<Streamline<dim>> untimed(lines.size());
  for (std::size_t i = 0; i < lines.size(); ++i)
    untimed[i].points = lines[i];
  return write_streamlines(stem, untimed);
}

template <int dim>
std::filesystem::path write_streamlines(const std::filesystem::path &stem,
                                        const std::vector<Streamline<dim>> &lines) {
  constexpr std::uint8_t vtk_poly_line = 4;
  internal::VtuFile file;
  file.cell_type = vtk_poly_line;
  std::vector<double> times;
  for (const Streamline<dim> &line : lines)
    if (line.points.size() > 1) {
      for (const auto &point : line.points) {
        file.connectivity.push_back(static_cast<std::int64_t>(file.connectivity.size()));
        internal::append_vector(file.points, point);
      }
      times.insert(times.end(), line.travel_times.begin(), line.travel_times.end());
      file.offsets.push_back(static_cast<std::int64_t>(file.connectivity.size()));
    }
  if (!times.empty() && times.size() != file.connectivity.size())
    internal::refuse("The streamlines have ", times.size(), " times for ", file.connectivity.size(),
                     " points. Give one for each, or none.");
  if (!times.empty())
    file.point_data.push_back({"travel_time", 1, std::move(times)});
  std::filesystem::path path = internal::with_suffix(stem, ".vtu");
  file.write(path);
  return path;
}

// NOLINTBEGIN(bugprone-macro-parentheses): the argument is a template argument.
#define DUALFLUX_INSTANTIATE(dim)                                                                  \
  template std::filesystem::path write_pressure(const std::filesystem::path &,                     \
                                                const FlowSolution<dim> &,                         \
                                                const PressureOutputOptions<dim> &);               \
  template std::filesystem::path write_control_volumes(                                            \
      const std::filesystem::path &, const FlowSolution<dim> &,                                    \
      const std::map<std::string, const DistributedVector *> &);                                   \
  template std::filesystem::path write_streamlines(const std::filesystem::path &,                  \
                                                   const std::vector<Streamline<dim>> &);          \
  template std::filesystem::path write_streamlines(                                                \
      const std::filesystem::path &, const std::vector<std::vector<dealii::Point<dim>>> &);
// NOLINTEND(bugprone-macro-parentheses)
DUALFLUX_INSTANTIATE(2)
DUALFLUX_INSTANTIATE(3)
#undef DUALFLUX_INSTANTIATE

} // namespace dualflux
