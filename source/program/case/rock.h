#pragma once

#include "program/case/fluid.h"
#include "program/case/property_grid.h"

namespace dualflux::program {

/// Permeability and porosity, from the Rock sections and from a deck.
class Rock {
public:
  /// Refers to the mesh, which may afterwards lose cells or have them split.
  Rock(const CaseFile &case_file, const MeshData &mesh, const Box &box,
       const GridSize &default_file_size);

  /// In m². It is zero, or positive definite.
  MeshData::TensorComponents permeability(unsigned int group_set, const RockSite &site) const;
  double porosity(unsigned int group_set, const RockSite &site) const;
  /// In 1/Pa.
  double storage(unsigned int group_set, const Position &point) const;
  bool has_storage() const;

  /// Whether the permeability is one value everywhere, and whether it varies within cells.
  bool is_uniform() const;
  bool varies_within_cells() const;

  /// Whether the permeability's file, if there is one, has a single value within a box.
  bool file_is_constant_on(unsigned int group_set, const Box &region) const;

  bool has_porosity() const;

  /// The most cells that any of the files has.
  std::size_t n_file_cells() const;

  /// Of the values in the files.
  std::uint32_t checksum() const;

  /// Refuses if a cell has no porosity although others have.
  void require_porosity() const { require(porosities, mesh.porosity.empty(), "porosity"); }

  /// On the files.
  std::vector<std::string> notes, warnings;
  const Fluid fluid;

private:
  /// One section's permeability, porosity or storage.
  struct Source {
    Entry entry;
    std::vector<Expression> components;
    std::optional<PropertyGrid> grid;
    /// To the unit of the result.
    double factor = 1;
  };
  using Sources = std::vector<std::shared_ptr<const Source>>;

  void add_section(const CaseFile &case_file, const Section &section, const Box &box,
                   const GridSize &default_file_size);
  void require(const Sources &sources, bool deck_has_none, const char *property) const;

  const MeshData &mesh;
  const std::string case_name;
  /// By group set; null where no section gives one.
  Sources permeabilities, porosities, storages;
  /// On a deck's grid, a file's values act along these directions, as the deck's own do.
  std::vector<std::array<Position, 3>> directions_by_label;
};

inline bool is_impermeable(const MeshData::TensorComponents &tensor) {
  return tensor == MeshData::TensorComponents{};
}

} // namespace dualflux::program
