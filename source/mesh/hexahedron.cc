#include "mesh/hexahedron.h"

#include <numeric>

namespace dualflux::internal {

Hexahedron Hexahedron::of(const MeshData &mesh, const MeshData::Element &cell) {
  Hexahedron hexahedron = {};
  for (unsigned int v = 0; v < 8; ++v)
    hexahedron.corners[v] = mesh.vertices[cell.vertices[v]];
  return hexahedron;
}

Hexahedron::Frame Hexahedron::tangents(const MeshData::Position &unit) const {
  Frame frame = {};
  for (unsigned int axis = 0; axis < 3; ++axis) {
    const unsigned int a = (axis + 1) % 3;
    const unsigned int b = (axis + 2) % 3;
    for (unsigned int edge = 0; edge < 4; ++edge) {
      const unsigned int start = (edge % 2) << a | (edge / 2) << b;
      add_scaled_offset(frame[axis],
                        (edge % 2 == 0 ? 1 - unit[a] : unit[a]) *
                            (edge / 2 == 0 ? 1 - unit[b] : unit[b]),
                        offset_between(corners[start], corners[start | 1U << axis]));
    }
  }
  return frame;
}

double Hexahedron::jacobian(const MeshData::Position &unit) const {
  const Frame frame = tangents(unit);
  return dot_of(cross_of(frame[0], frame[1]), frame[2]);
}

std::array<double, 8> Hexahedron::jacobians(const double inset) const {
  const std::array<double, 2> ends = {inset, 1 - inset};
  std::array<double, 8> values = {};
  for (unsigned int v = 0; v < 8; ++v)
    values[v] = jacobian({ends[v % 2], ends[v / 2 % 2], ends[v / 4]});
  return values;
}

double Hexahedron::volume() const {
  const std::array<double, 8> values = jacobians(gauss_inset);
  return std::accumulate(values.begin(), values.end(), 0.) / 8;
}

MeshData::Position Hexahedron::face_area(const unsigned int axis, const unsigned int side) const {
  MeshData::Position unit = {0.5, 0.5, 0.5};
  unit[axis] = side;
  const Frame frame = tangents(unit);
  return cross_of(frame[(axis + 1) % 3], frame[(axis + 2) % 3]);
}

Hexahedron::Frame Hexahedron::bedding() const {
  const Frame edges = tangents({0.5, 0.5, 0.5});
  Frame frame = {direction_of(edges[0]), direction_of(edges[1]), {}};
  frame[2] = direction_of(cross_of(frame[0], frame[1]));
  if (dot_of(frame[0], frame[1]) != 0) {
    // The diagonals of a rhombus are perpendicular.
    const MeshData::Position across = direction_of(offset_between(frame[1], frame[0]));
    add_scaled_offset(frame[0], 1, frame[1]);
    frame[0] = direction_of(frame[0]);
    frame[1] = direction_of(offset_between(across, frame[0]));
    add_scaled_offset(frame[0], 1, across);
    frame[0] = direction_of(frame[0]);
  }
  return frame;
}

MeshData::TensorComponents tensor_along(const Hexahedron::Frame &frame,
                                        const std::array<double, 3> &values) {
  if (values[0] == values[1] && values[0] == values[2])
    return {values[0], values[0], values[0], 0, 0, 0};
  MeshData::TensorComponents tensor = {};
  for (unsigned int axis = 0; axis < 3; ++axis) {
    const auto &[x, y, z] = frame[axis];
    const MeshData::TensorComponents dyad = {x * x, y * y, z * z, x * y, x * z, y * z};
    for (std::size_t component = 0; component < dyad.size(); ++component)
      tensor[component] += values[axis] * dyad[component];
  }
  return tensor;
}

} // namespace dualflux::internal
