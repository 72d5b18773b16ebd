#pragma once

#include "io/text/esri_grid.h"
#include "program/case/mesh_groups.h"

namespace dualflux::program {

using GridSize = std::array<std::size_t, 3>;

/// A cell, or a point in it, at which a rock property is asked for.
struct RockSite {
  /// Of the cell in the MeshData, or of its ancestor there.
  std::size_t coarse_cell = 0;
  Position center = {};
  Position point = {};
};

/// The values of a permeability, porosity or initial value file, laid over the mesh.
class PropertyGrid {
public:
  enum class Property { permeability, porosity, initial_value };

  /// `default_size` is the grid that applies without File cells; zero if there is none.
  PropertyGrid(const CaseFile &case_file, const Section &rock, Property property,
               const MeshData &mesh, const Box &box, const GridSize &default_size);

  /// The value along an axis, in the file's units.
  double value(const RockSite &site, unsigned int axis) const {
    return blocks[blocks.size() == 1 ? 0 : axis][index_of(site)];
  }

  /// Whether all of the file's cells that reach into a box have the same values.
  bool is_constant_on(const Box &region) const;

  /// The size of the file's grid, or of its chosen layer.
  std::size_t n_cells() const { return blocks[0].size(); }

  /// One block, or one for each of the three axes.
  std::vector<std::vector<double>> blocks;
  std::vector<std::string> notes, warnings;

private:
  void read_layout(const Section &rock, const GridSize &default_size);
  void take_raster(const Section &rock, const std::filesystem::path &file,
                   internal::EsriGrid raster);
  void take_blocks(const std::filesystem::path &file, std::string text, Property property);
  /// The position along an axis, in cells of the file.
  double coordinate_of(const Position &point, unsigned int axis) const;
  std::size_t index_of(const RockSite &site) const;

  Entry entry;
  const MeshData *mesh;
  /// What the file covers.
  Box box;
  GridSize size = {};
  std::size_t layer = 0;
  /// Whether the values go by the i, j, k of a deck.
  bool is_by_label = false;
  bool has_own_extent = false;
};

} // namespace dualflux::program
