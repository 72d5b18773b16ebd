#pragma once

// Arithmetic on the plain coordinates of a MeshData.

#include <dualflux/io/mesh_data.h>

#include <cmath>

namespace dualflux::internal {

inline MeshData::Position offset_between(const MeshData::Position &from,
                                         const MeshData::Position &to) {
  return {to[0] - from[0], to[1] - from[1], to[2] - from[2]};
}

inline double length_of_offset(const MeshData::Position &offset) {
  return std::hypot(offset[0], offset[1], offset[2]);
}

inline void add_scaled_offset(MeshData::Position &sum, const double factor,
                              const MeshData::Position &offset) {
  for (unsigned int axis = 0; axis < 3; ++axis)
    sum[axis] += factor * offset[axis];
}

inline double dot_of(const MeshData::Position &a, const MeshData::Position &b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

inline MeshData::Position cross_of(const MeshData::Position &a, const MeshData::Position &b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

/// Zero stays zero.
inline MeshData::Position direction_of(MeshData::Position offset) {
  const double length = length_of_offset(offset);
  for (double &component : offset)
    component = length > 0 ? component / length : 0;
  return offset;
}

} // namespace dualflux::internal
