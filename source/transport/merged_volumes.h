#pragma once

#include "geometry/dual_data.h"

namespace dualflux::internal {

/// For each owned and ghost volume, the one that stands for it: itself, or with `merges` the first
/// of its rank that lies in the same cells. Collective.
template <int dim>
std::vector<unsigned int> find_leaders(const DualData<dim> &data, bool merges) {
  std::vector<unsigned int> leaders(data.n_local_volumes());
  std::iota(leaders.begin(), leaders.end(), 0U);
  if (!merges)
    return leaders;

  const unsigned int n = data.reference.n_vertices();
  const auto cells = Lists<unsigned int>::from_pairs(data.n_owned_volumes(), [&](const auto &add) {
    for (unsigned int c = 0; c < data.cells.size(); ++c)
      for (unsigned int v = 0; v < n; ++v)
        if (const unsigned int volume = data.volumes_of(c)[v];
            volume < data.n_owned_volumes() &&
            std::count(data.volumes_of(c), data.volumes_of(c) + v, volume) == 0)
          add(volume, c);
  });
  DistributedVector global(data.volumes);
  for (unsigned int v = 0; v < cells.size(); ++v) {
    for (const unsigned int other :
         Range<unsigned int>{data.volumes_of(cells[v][0]), data.volumes_of(cells[v][0]) + n})
      if (other < leaders[v] &&
          std::equal(cells[v].begin(), cells[v].end(), cells[other].begin(), cells[other].end()))
        leaders[v] = other;
    global.local_element(v) = data.volumes->local_to_global(leaders[v]);
  }
  global.update_ghost_values();
  // A ghost lies in a ghost or owned cell, and so does its leader.
  for (unsigned int v = cells.size(); v < leaders.size(); ++v)
    if (const auto leader = static_cast<GlobalIndex>(global.local_element(v));
        data.volumes->is_ghost_entry(leader))
      leaders[v] = data.volumes->global_to_local(leader);
  return leaders;
}

} // namespace dualflux::internal
