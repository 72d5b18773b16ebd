#pragma once

#include <array>
#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

namespace dualflux::internal {

/// One piece of a VTK unstructured grid.
///
/// deal.II's DataOut writes single precision, which blurs map coordinates and pressures of 1e7, and
/// it has no quadratic tetrahedra.
struct VtuFile {
  struct Array {
    std::string name;
    unsigned int n_components = 1;
    std::vector<double> values;
  };

  std::uint8_t cell_type = 0;
  /// Three coordinates each.
  std::vector<double> points;
  std::vector<std::int64_t> connectivity;
  /// Where each cell ends in #connectivity.
  std::vector<std::int64_t> offsets;
  std::vector<Array> point_data, cell_data;

  void write(const std::filesystem::path &file) const;

  /// Writes a .pvtu file for pieces with the same arrays as this one.
  void write_index(const std::filesystem::path &file, const std::vector<std::string> &pieces) const;
};

/// The VTK type of a cell, and its nodes as multiples of 1 / degree on the reference cell.
struct VtkCell {
  std::uint8_t type;
  std::vector<std::array<unsigned int, 3>> nodes;

  static VtkCell cube(unsigned int dim, unsigned int degree);
  /// Of degree 1 or 2.
  static VtkCell simplex(unsigned int dim, unsigned int degree);
};

} // namespace dualflux::internal
