#pragma once

#include <dualflux/io/mesh_data.h>

#include <filesystem>
#include <map>
#include <string>
#include <vector>

namespace dualflux {

/// Reads a Gmsh mesh of version 1, 2, 4.0 or 4.1, text or binary.
/// @throws InputError with the file and the line, byte or element at fault.
MeshData read_gmsh(const std::filesystem::path &file);

/// Reads the grid and the rock of an Eclipse deck or grid file, or of an EGRID file and the INIT
/// file beside it. Inactive cells are left out, and z is the negative depth.
/// @throws InputError with the file and the line or cell at fault.
MeshData read_eclipse(const std::filesystem::path &file);

/// Calls read_gmsh() or read_eclipse(), as the content of the file asks.
MeshData read_mesh(const std::filesystem::path &file);

/// The numbers of a rock property file, in the file's own order and units.
struct PropertyData {
  /// The values of a file of bare numbers.
  std::vector<double> values;

  /// The arrays of a file of Eclipse keywords, by their upper-case names, such as PERMX or PORO.
  std::map<std::string, std::vector<double>> arrays;
};

/// Reads bare numbers or Eclipse keywords, plain or gzipped. `grid_size` is the number of cells
/// along each axis, which keywords such as BOX refer to. The caller checks the number of values.
/// An ESRI ASCII grid of that size gives bare numbers, with its southern row first.
/// @throws InputError with the file and the line at fault.
PropertyData read_properties(const std::filesystem::path &file,
                             const std::array<std::size_t, 3> &grid_size);

} // namespace dualflux
