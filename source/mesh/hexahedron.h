#pragma once

#include "mesh/positions.h"

namespace dualflux::internal {

/// A trilinear cell, whose edges may have no length.
struct Hexahedron {
  /// Three vectors, along the cell's axes.
  using Frame = std::array<MeshData::Position, 3>;

  static Hexahedron of(const MeshData &mesh, const MeshData::Element &cell);

  /// The columns of the Jacobian at a point of the unit cube.
  Frame tangents(const MeshData::Position &unit) const;
  double jacobian(const MeshData::Position &unit) const;

  /// The Jacobians at the corners of the box from `inset` to 1 - `inset`.
  std::array<double, 8> jacobians(double inset) const;

  /// Negative if the axes are left-handed.
  double volume() const;

  /// The integral of the normal over a face across an axis, along that axis if it is right-handed.
  MeshData::Position face_area(unsigned int axis, unsigned int side) const;

  /// Orthonormal. The third is normal to the layer, and the others deviate equally from their axes.
  Frame bedding() const;

  std::array<MeshData::Position, 8> corners;
};

/// The inset of the two Gauss points of the unit line.
constexpr double gauss_inset = 0.21132486540518713;

/// Σ k e eᵀ over the vectors e of a frame.
MeshData::TensorComponents tensor_along(const Hexahedron::Frame &frame,
                                        const std::array<double, 3> &values);

} // namespace dualflux::internal
