#include "program/case/property_grid.h"

#include "io/eclipse/property_file.h"
#include "io/text/text_file.h"
#include "program/case/text.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace dualflux::program {

PropertyGrid::PropertyGrid(const CaseFile &case_file, const Section &rock, Property property,
                           const MeshData &mesh, const Box &box, const GridSize &default_size)
    : entry(rock[property == Property::permeability ? "Permeability file"
                 : property == Property::porosity   ? "Porosity file"
                                                    : "Initial value file"]),
      mesh(&mesh), box(box) {
  const std::filesystem::path file = case_file.path_of(entry);
  std::string text = internal::read_text(file);
  if (auto raster = internal::read_esri_grid(file, text))
    take_raster(rock, file, std::move(*raster));
  else {
    read_layout(rock, default_size);
    take_blocks(file, std::move(text), property);
  }

  const std::size_t per_layer = size[0] * size[1];
  const double highest = property != Property::permeability ? 1 : HUGE_VAL;
  for (std::size_t b = 0; b < blocks.size(); ++b) {
    std::vector<double> &block = blocks[b];
    const std::size_t first =
        mesh.dimension == 2 && block.size() > per_layer ? layer * per_layer : 0;
    if (mesh.dimension == 2)
      block = std::vector<double>(block.data() + first, block.data() + first + per_layer);
    for (std::size_t i = 0; i < block.size(); ++i)
      if (!(block[i] >= 0 && block[i] <= highest))
        entry.refuse(file.string(), " has ", block[i], " at i, j, k = ", i % size[0] + 1, ", ",
                     i / size[0] % size[1] + 1, ", ", (first + i) / per_layer + 1,
                     blocks.size() > 1 ? " of block " + std::to_string(b + 1) : "",
                     property == Property::porosity ? ". A porosity is a fraction from 0 to 1."
                     : property == Property::initial_value ? ". It is a fraction from 0 to 1."
                                                           : ". A permeability cannot be negative.",
                     " Correct the value.");
  }
}

void PropertyGrid::read_layout(const Section &rock, const GridSize &default_size) {
  constexpr unsigned int max_file_cells = 1000000000;
  const Entry &cells = rock["File cells"];
  size = default_size;
  is_by_label = !cells.is_given && mesh->logical_size[0] > 0;
  if (cells.is_given) {
    const std::vector<double> numbers = read_numbers(cells, cells.text);
    if (numbers.size() < mesh->dimension || numbers.size() > 3)
      cells.refuse("There are ", numbers.size(),
                   " entries. Give the file's number of cells along each axis.");
    size[2] = 1;
    for (unsigned int d = 0; d < numbers.size(); ++d)
      size[d] = whole_number(cells, numbers[d], 1, max_file_cells);
    if (std::accumulate(numbers.begin(), numbers.end(), 1., std::multiplies<>()) > max_file_cells)
      cells.refuse("A file has at most ", max_file_cells, " cells. Check the numbers.");
  } else if (size[0] == 0)
    cells.refuse("The mesh has no grid of its own for the file. Give the file's number of cells "
                 "along each axis.");

  const Entry &chosen = rock["Layer"];
  if (chosen.is_given && mesh->dimension == 3)
    chosen.refuse("A layer can only be chosen in 2D. Remove the key, or set Dimension = 2.");
  if (!chosen.is_given && mesh->dimension == 2 && size[2] > 1)
    chosen.refuse("The file has ", size[2], " layers and the model is 2D. Choose one.");
  if (chosen.is_given && size[2] == 1 && read_number(chosen) != 1)
    chosen.refuse("The file's grid has one layer. Give all three numbers of File cells.");
  layer = chosen.is_given ? read_whole_number(chosen, 1, size[2]) - 1 : 0;
}

void PropertyGrid::take_raster(const Section &rock, const std::filesystem::path &file,
                               internal::EsriGrid raster) {
  size = {raster.size[0], raster.size[1], 1};
  has_own_extent = true;
  std::copy(raster.lower.begin(), raster.lower.end(), box.lower.begin());
  std::copy(raster.upper.begin(), raster.upper.end(), box.upper.begin());
  std::size_t n_missing = 0;
  for (double &value : raster.values)
    if (std::isnan(value)) {
      value = 0;
      ++n_missing;
    }
  blocks.push_back(std::move(raster.values));
  if (n_missing > 0)
    notes.push_back(internal::concatenate(n_missing, " NODATA cells of ", file.filename().string(),
                                          " count as zero."));
  if (rock["File cells"].is_given || rock["Layer"].is_given)
    notes.push_back(file.filename().string() +
                    " is an ESRI grid with its own size and extent, so File cells and Layer do not "
                    "apply to it.");
}

void PropertyGrid::take_blocks(const std::filesystem::path &file, std::string text,
                               Property property) {
  PropertyData data = internal::read_property_text(file, std::move(text), size, warnings,
                                                   property == Property::initial_value);
  const bool is_fraction = property != Property::permeability;
  const std::size_t n = size[0] * size[1] * size[2];
  if (data.arrays.empty() && !data.values.empty()) {
    if (!is_fraction && data.values.size() == 3 * n)
      for (std::size_t b = 0; b < 3; ++b)
        blocks.emplace_back(data.values.data() + b * n, data.values.data() + (b + 1) * n);
    else
      blocks.push_back(std::move(data.values));
  } else {
    const std::string first = property == Property::initial_value ? "SWAT"
                              : is_fraction                       ? "PORO"
                                                                  : "PERMX";
    if (data.arrays.count(first) == 0)
      entry.refuse(file.string(), " has no ", first, ". Add that keyword, or name another file.");
    blocks.push_back(data.arrays[first]);
    if (!is_fraction)
      for (const char *name : {"PERMY", "PERMZ"})
        blocks.push_back(data.arrays[data.arrays.count(name) > 0 ? name : first]);
  }
  for (const std::vector<double> &block : blocks)
    if (block.size() != n &&
        !(is_fraction && mesh->dimension == 2 && block.size() == size[0] * size[1]))
      entry.refuse(file.string(), " has ", block.size(), " values, but a grid of ", size[0], " x ",
                   size[1], " x ", size[2], " cells needs ", n,
                   is_fraction ? "" : ", or " + std::to_string(3 * n) + " for Kx, Ky and Kz",
                   ". Set File cells to the file's grid.");
}

double PropertyGrid::coordinate_of(const Position &point, unsigned int axis) const {
  const double fraction = (point[axis] - box.lower[axis]) / (box.upper[axis] - box.lower[axis]);
  return (axis == 2 ? 1 - fraction : fraction) * static_cast<double>(size[axis]);
}

std::size_t PropertyGrid::index_of(const RockSite &site) const {
  if (is_by_label)
    return mesh->cells[site.coarse_cell].label;
  std::size_t index = 0;
  for (unsigned int d = mesh->dimension; d-- > 0;) {
    const auto count = static_cast<double>(size[d]);
    // A centre exactly between two of the file's cells must not be left to rounding.
    const double position = coordinate_of(site.center, d) + 1e-6;
    if (has_own_extent && d < 2 && (position < 0 || position > count + 2e-6))
      entry.refuse(
          "The ESRI grid reaches from ", describe_position(box.lower, 2), " to ",
          describe_position(box.upper, 2), ", and the cell at ",
          describe_position(site.center, mesh->dimension),
          " lies outside. Move the mesh onto the grid, as with Mesh/Origin and Mesh/Size.");
    index = index * size[d] + static_cast<std::size_t>(std::clamp(position, 0., count - 1));
  }
  return index;
}

bool PropertyGrid::is_constant_on(const Box &region) const {
  if (is_by_label)
    return true;
  GridSize first = {};
  GridSize last = {};
  for (unsigned int d = 0; d < mesh->dimension; ++d) {
    const double a = coordinate_of(region.lower, d);
    const double b = coordinate_of(region.upper, d);
    const double rounding = 1e-6 * std::abs(b - a);
    const auto top = static_cast<double>(size[d] - 1);
    first[d] = static_cast<std::size_t>(std::clamp(std::min(a, b) + rounding, 0., top));
    last[d] = static_cast<std::size_t>(std::clamp(std::max(a, b) - rounding, 0., top));
  }
  const auto index = [&](const GridSize &at) {
    return at[0] + size[0] * (at[1] + size[1] * at[2]);
  };
  for (const std::vector<double> &block : blocks)
    for (std::size_t k = first[2]; k <= last[2]; ++k)
      for (std::size_t j = first[1]; j <= last[1]; ++j)
        for (std::size_t i = first[0]; i <= last[0]; ++i)
          if (block[index({i, j, k})] != block[index(first)])
            return false;
  return true;
}

} // namespace dualflux::program
