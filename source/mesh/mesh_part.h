#pragma once

#include <dualflux/io/mesh_data.h>

namespace dualflux::internal {

/// What one rank keeps of a mesh.
struct MeshPart {
  static constexpr unsigned int nobody = ~0U;

  /// By cell: its index in the whole mesh, and its rank. That is `nobody` for those which are only
  /// connected to ghosts.
  std::vector<unsigned int> names, owners;
  /// The group set of the faces against the cells that were dropped.
  unsigned int rim = 0;
};

/// Ranks for some points, by recursive bisection across the longest extent. That leaves stacks of
/// flat cells whole.
std::vector<unsigned int> bisect(const std::vector<MeshData::Position> &centers,
                                 unsigned int n_ranks);

/// Cuts a mesh of cubes down to one rank's cells, and those that touch them or are connected to
/// them.
MeshPart keep_part(MeshData &mesh, const std::vector<unsigned int> &owners, unsigned int rank);

} // namespace dualflux::internal
