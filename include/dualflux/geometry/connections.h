#pragma once

#include <array>
#include <vector>

namespace dualflux {

/// How the coarse cells of a mesh are joined, beyond the faces that they share. Cells are known by
/// their index. A TornMesh turns all this into seams.
struct Connections {
  /// Two boundary faces that lie against each other, wholly or in part, as they do at a fault.
  struct Overlap {
    struct Face {
      unsigned int cell = 0;
      /// A bit for each of the cell's vertices that the face has.
      unsigned int vertices = 0;
      /// Where those vertices lie, in rising order, in a flat chart that both faces share. Points
      /// that coincide in the chart face each other. In 2D the second coordinate is 0.
      std::array<std::array<double, 2>, 4> chart = {};
    };
    std::array<Face, 2> faces;

    /// As in Pair::value.
    double multiplier = 1;

    /// 0, or 1 + d if the first face is the upper end of a period along axis d. Otherwise any gap
    /// between the faces is filled with fluid at rest.
    unsigned int period = 0;
  };

  struct Pair {
    std::array<unsigned int, 2> cells = {};
    double value = 0;
  };

  std::vector<Overlap> overlaps;

  /// Factors from 0 to 1 on the transmissibility between cells that share a face. A factor m gives
  /// the face 1/m - 1 times the resistance of the two half cells.
  std::vector<Pair> multipliers;

  /// Transmissibilities in m³ between any two cells. The rate is that times the difference of their
  /// mean potentials, over the viscosity.
  std::vector<Pair> links;
};

} // namespace dualflux
