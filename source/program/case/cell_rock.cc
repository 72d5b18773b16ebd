#include "program/case/cell_rock.h"

#include <algorithm>

namespace dualflux::program {

CellRock::CellRock(const Rock &rock, unsigned int group_set, const RockSite &center,
                   const std::vector<Position> &vertices) {
  const auto trace_at = [&](const RockSite &site) {
    const MeshData::TensorComponents tensor = rock.permeability(group_set, site);
    return tensor[0] + tensor[1] + tensor[2];
  };
  least = greatest = trace_at(center);
  const bool varies = rock.varies_within_cells();
  Box region = {center.center, center.center};
  for (const Position &vertex : vertices) {
    RockSite site = center;
    for (unsigned int d = 0; d < 3; ++d) {
      region.lower[d] = std::min(region.lower[d], vertex[d]);
      region.upper[d] = std::max(region.upper[d], vertex[d]);
      site.point[d] = vertex[d] + 1e-5 * (center.center[d] - vertex[d]);
    }
    const double trace = varies ? trace_at(site) : least;
    least = std::min(least, trace);
    greatest = std::max(greatest, trace);
  }
  mixes_file_cells = !rock.file_is_constant_on(group_set, region);
}

} // namespace dualflux::program
