#pragma once

#include "program/case/rock.h"

namespace dualflux::program {

/// What a cell holds besides the permeability at its centre.
struct CellRock {
  /// From the centre, and from just inside the vertices.
  CellRock(const Rock &rock, unsigned int group_set, const RockSite &center,
           const std::vector<Position> &vertices);

  /// Whether a file has several values in the cell.
  bool mixes_file_cells = false;
  /// The extremes of the trace.
  double least = 0;
  double greatest = 0;
};

} // namespace dualflux::program
