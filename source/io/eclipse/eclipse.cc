#include <dualflux/io/readers.h>

#include "base/message.h"
#include "base/units.h"
#include "io/eclipse/eclipse_deck.h"
#include "io/eclipse/eclipse_geometry.h"
#include "io/text/text_file.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

namespace dualflux {
namespace internal {
namespace {

/// A corner is flat if its three unit edges span less than this volume.
constexpr double flat_corner_tolerance = 1e-9;

using DeckCorners = std::array<MeshData::Position, 8>;

/// The edges along i, j and k.
using DeckFrame = std::array<MeshData::Position, 3>;

DeckCorners corners_of_deck_cell(const EclipseDeck &deck, const DeckLattice &lattice,
                                 const std::size_t cell) {
  const DeckIndex index = deck.index_of(cell);
  DeckCorners corners = {};
  for (std::size_t corner = 0; corner < 8; ++corner)
    corners[corner] = lattice.nodes[lattice.corner_of(index, corner)];
  return corners;
}

DeckFrame frame_at_corner(const DeckCorners &corners, const std::size_t corner) {
  DeckFrame frame = {};
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const std::size_t bit = std::size_t{1} << axis;
    for (std::size_t d = 0; d < 3; ++d)
      frame[axis][d] = corners[corner | bit][d] - corners[corner & ~bit][d];
  }
  return frame;
}

DeckFrame frame_at_centre(const DeckCorners &corners) {
  DeckFrame mean = {};
  for (std::size_t corner = 0; corner < 8; ++corner) {
    const DeckFrame frame = frame_at_corner(corners, corner);
    for (std::size_t axis = 0; axis < 3; ++axis)
      for (std::size_t d = 0; d < 3; ++d)
        mean[axis][d] += frame[axis][d] / 8;
  }
  return mean;
}

DeckFrame with_unit_edges(DeckFrame frame) {
  for (MeshData::Position &edge : frame) {
    const double length = std::hypot(edge[0], edge[1], edge[2]);
    for (double &component : edge)
      component = length > 0 ? component / length : 0;
  }
  return frame;
}

double volume_of_frame(const DeckFrame &frame) {
  const auto &[a, b, c] = frame;
  return a[0] * (b[1] * c[2] - b[2] * c[1]) + a[1] * (b[2] * c[0] - b[0] * c[2]) +
         a[2] * (b[0] * c[1] - b[1] * c[0]);
}

std::vector<bool> active_deck_cells(const EclipseDeck &deck) {
  std::vector<bool> is_active(deck.n_cells(), true);
  const DeckArray *const actnum = deck.find("ACTNUM");
  if (actnum == nullptr)
    return is_active;
  for (std::size_t cell = 0; cell < deck.n_cells(); ++cell) {
    const double value = actnum->values[cell];
    if (value != 0 && value != 1)
      refuse(actnum->place, ": ACTNUM is ", value, " in ", deck.describe(cell), ". Give 0 or 1.");
    is_active[cell] = value == 1;
  }
  if (std::find(is_active.begin(), is_active.end(), true) == is_active.end())
    refuse(actnum->place, ": no cell is active. Set ACTNUM to 1 in the cells of the reservoir.");
  return is_active;
}

/// Whether i, j, k form a right-handed system. Refuses cells that disagree with the majority.
bool is_right_handed_grid(const EclipseDeck &deck, const DeckLattice &lattice,
                          const MeshData &mesh) {
  std::size_t n_right_handed = 0;
  for (const MeshData::Element &cell : mesh.cells)
    if (volume_of_frame(frame_at_centre(corners_of_deck_cell(deck, lattice, cell.label))) > 0)
      ++n_right_handed;
  const bool is_right_handed = 2 * n_right_handed > mesh.cells.size();

  for (const MeshData::Element &cell : mesh.cells) {
    const DeckCorners corners = corners_of_deck_cell(deck, lattice, cell.label);
    for (std::size_t corner = 0; corner < 8; ++corner) {
      const double volume = volume_of_frame(with_unit_edges(frame_at_corner(corners, corner)));
      if (!((is_right_handed ? volume : -volume) > flat_corner_tolerance))
        refuse(deck.file, ": ", deck.describe(cell.label),
               " is tangled or flat at a corner. Correct its geometry, or set its ACTNUM to 0.");
    }
  }
  return is_right_handed;
}

/// Gives cells a common vertex only where faces join them, so that no fluid passes between cells
/// that merely touch along an edge or at a corner.
void number_deck_vertices(const EclipseDeck &deck, const DeckLattice &lattice, MeshData &mesh) {
  const bool flips_k = !is_right_handed_grid(deck, lattice, mesh);
  constexpr std::size_t inactive = std::numeric_limits<std::size_t>::max();
  std::vector<std::size_t> position(deck.n_cells(), inactive);
  for (std::size_t c = 0; c < mesh.cells.size(); ++c)
    position[mesh.cells[c].label] = c;

  // Disjoint sets of the corners 8 c + corner. The root of a set is its first member.
  std::vector<std::size_t> parent(8 * mesh.cells.size());
  std::iota(parent.begin(), parent.end(), std::size_t{0});
  const auto root_of = [&parent](std::size_t member) {
    while (parent[member] != member)
      member = parent[member];
    return member;
  };
  for (std::size_t c = 0; c < mesh.cells.size(); ++c)
    for (std::size_t axis = 0; axis < 3; ++axis) {
      DeckIndex index = deck.index_of(mesh.cells[c].label);
      ++index[axis];
      if (index[axis] == deck.size[axis] || position[deck.cell_at(index)] == inactive)
        continue;
      const std::size_t bit = std::size_t{1} << axis;
      for (std::size_t corner = 0; corner < 8; ++corner)
        if ((corner & bit) != 0) {
          const std::size_t own = root_of(8 * c + corner);
          const std::size_t other = root_of(8 * position[deck.cell_at(index)] + corner - bit);
          parent[std::max(own, other)] = std::min(own, other);
        }
    }

  const auto vertex_of = [&](const std::size_t member) -> unsigned int & {
    return mesh.cells[member / 8].vertices[(member % 8) ^ (flips_k ? 4U : 0U)];
  };
  for (std::size_t member = 0; member < parent.size(); ++member)
    if (parent[member] != member) {
      vertex_of(member) = vertex_of(root_of(member));
    } else {
      vertex_of(member) = static_cast<unsigned int>(mesh.vertices.size());
      const DeckIndex index = deck.index_of(mesh.cells[member / 8].label);
      mesh.vertices.push_back(lattice.nodes[lattice.corner_of(index, member % 8)]);
    }
}

/// The values of an array in the active cells, which must not be negative, or nothing.
std::vector<double> active_rock_values(const EclipseDeck &deck, const MeshData &mesh,
                                       const std::string &name) {
  std::vector<double> values;
  const DeckArray *const array = deck.find(name);
  if (array == nullptr)
    return values;
  values.reserve(mesh.cells.size());
  for (const MeshData::Element &cell : mesh.cells) {
    const double value = array->values[cell.label];
    if (std::isnan(value))
      refuse(array->place, ": ", name, " has no value in ", deck.describe(cell.label),
             ". Give one for every active cell.");
    if (value < 0 || (value > 1 && (name == "PORO" || name == "NTG")))
      refuse(array->place, ": ", name, " is ", value, " in ", deck.describe(cell.label),
             value < 0 ? ". Give a value of at least 0, or set its ACTNUM to 0."
                       : ". Give a fraction from 0 to 1, not a percentage.");
    values.push_back(value);
  }
  return values;
}

void add_deck_rock(const EclipseDeck &deck, const DeckLattice &lattice, MeshData &mesh) {
  std::vector<double> net_to_gross = active_rock_values(deck, mesh, "NTG");
  net_to_gross.resize(mesh.cells.size(), 1);
  mesh.porosity = active_rock_values(deck, mesh, "PORO");
  for (std::size_t c = 0; c < mesh.porosity.size(); ++c)
    mesh.porosity[c] *= net_to_gross[c];

  const std::array<std::string, 3> names = {"PERMX", "PERMY", "PERMZ"};
  if (deck.find("PERMX") == nullptr) {
    for (const std::string &name : names)
      if (const DeckArray *const array = deck.find(name))
        refuse(array->place, ": the deck has ", name, " but no PERMX. Give PERMX too.");
    return;
  }

  std::array<std::vector<double>, 3> along;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const bool is_given = deck.find(names[axis]) != nullptr;
    along[axis] = active_rock_values(deck, mesh, names[is_given ? axis : 0]);
    if (!is_given)
      mesh.notes.push_back(concatenate("The deck has no ", names[axis], ", so PERMX is used."));
  }

  // K is the sum of k e e^T over the unit directions e of i, j and k.
  mesh.permeability.resize(mesh.cells.size());
  for (std::size_t c = 0; c < mesh.cells.size(); ++c) {
    const DeckFrame frame =
        with_unit_edges(frame_at_centre(corners_of_deck_cell(deck, lattice, mesh.cells[c].label)));
    for (std::size_t axis = 0; axis < 3; ++axis) {
      const double k = along[axis][c] * millidarcy * (axis < 2 ? net_to_gross[c] : 1);
      const auto &[x, y, z] = frame[axis];
      const MeshData::TensorComponents dyad = {x * x, y * y, z * z, x * y, x * z, y * z};
      for (std::size_t component = 0; component < dyad.size(); ++component)
        mesh.permeability[c][component] += k * dyad[component];
    }
  }
}

/// Refuses a MINPV that would remove a cell. `unit` is the unit system's length in metres.
void check_minimum_pore_volume(const EclipseDeck &deck, const DeckLattice &lattice,
                               const MeshData &mesh, const double unit) {
  if (!deck.minimum_pore_volume)
    return;
  const DeckThreshold &threshold = *deck.minimum_pore_volume;
  constexpr double foot = 0.3048;
  constexpr double barrel = 0.158987294928;
  const double minimum = threshold.value * (unit == foot ? barrel : unit * unit * unit);
  for (std::size_t c = 0; c < mesh.cells.size(); ++c) {
    const std::size_t cell = mesh.cells[c].label;
    const double volume =
        volume_of_frame(frame_at_centre(corners_of_deck_cell(deck, lattice, cell)));
    if (std::abs(volume) * (mesh.porosity.empty() ? 1 : mesh.porosity[c]) < minimum)
      refuse(threshold.place, ": MINPV would remove ", deck.describe(cell),
             ", which is not supported. Set ACTNUM to 0 in such cells, or remove MINPV.");
  }
}

/// Refuses a PINCH that would connect two active cells across thin inactive ones.
void check_pinch_connections(const EclipseDeck &deck, const DeckLattice &lattice,
                             const MeshData &mesh, const double unit) {
  if (!deck.pinch_thickness)
    return;
  const DeckThreshold &threshold = *deck.pinch_thickness;
  const std::size_t layer = deck.size[0] * deck.size[1];
  std::vector<std::size_t> last_in_column(layer, deck.n_cells());
  for (const MeshData::Element &cell : mesh.cells) {
    const std::size_t above = last_in_column[cell.label % layer];
    last_in_column[cell.label % layer] = cell.label;
    if (above == deck.n_cells() || above + layer == cell.label)
      continue;
    const DeckCorners upper = corners_of_deck_cell(deck, lattice, above);
    const DeckCorners lower = corners_of_deck_cell(deck, lattice, cell.label);
    double gap = 0;
    for (std::size_t corner = 0; corner < 4; ++corner)
      gap += std::abs(upper[corner + 4][2] - lower[corner][2]) / 4;
    if (gap <= threshold.value * unit)
      refuse(threshold.place, ": PINCH would connect ", deck.describe(above), " and ",
             deck.describe(cell.label),
             ", which is not supported. Remove the thin layers "
             "between them from the grid, or remove PINCH to keep them apart.");
  }
}

MeshData mesh_from_deck(const EclipseDeck &deck) {
  if (!deck.states_size)
    refuse(deck.file, ": the file has no DIMENS or SPECGRID, so it is no Eclipse grid. Check that "
                      "it is the right file, and complete.");
  const bool is_corner_point = deck.find("COORD") != nullptr || deck.find("ZCORN") != nullptr;
  if (!is_corner_point && deck.find("DX") == nullptr)
    refuse(deck.file, ": the grid lacks DX. Give DX, DY and DZ, or COORD and ZCORN.");

  MeshData mesh;
  mesh.dimension = 3;
  mesh.logical_size = deck.size;
  mesh.notes = deck.notes;
  if (deck.length_unit == 0 && deck.grid_length_unit == 0)
    mesh.notes.emplace_back("The deck names no units, so lengths are in metres (METRIC).");
  const double system_unit = deck.length_unit == 0 ? 1 : deck.length_unit;
  const double grid_unit = deck.grid_length_unit == 0 ? system_unit : deck.grid_length_unit;

  const std::vector<bool> is_active = active_deck_cells(deck);
  DeckLattice lattice = is_corner_point ? corner_point_lattice(deck, is_active)
                                        : block_centred_lattice(deck, is_active, mesh.notes);
  for (MeshData::Position &node : lattice.nodes)
    node = {grid_unit * node[0], grid_unit * node[1], 0 - grid_unit * node[2]};

  for (std::size_t cell = 0; cell < deck.n_cells(); ++cell)
    if (is_active[cell])
      mesh.cells.push_back({MeshData::Shape::hexahedron, {}, 0, cell});
  number_deck_vertices(deck, lattice, mesh);
  add_deck_rock(deck, lattice, mesh);
  check_minimum_pore_volume(deck, lattice, mesh, system_unit);
  check_pinch_connections(deck, lattice, mesh, system_unit);
  return mesh;
}

} // namespace
} // namespace internal

MeshData read_eclipse(const std::filesystem::path &file) {
  return internal::mesh_from_deck(
      internal::parse_eclipse_deck(file, internal::read_text(file), {0, 0, 0}));
}

} // namespace dualflux
