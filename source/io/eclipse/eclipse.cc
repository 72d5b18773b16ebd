#include <dualflux/io/readers.h>

#include "base/checksum.h"
#include "base/disjoint_sets.h"
#include "base/message.h"
#include "io/eclipse/eclipse_binary.h"
#include "io/eclipse/eclipse_connections.h"
#include "io/eclipse/eclipse_keywords.h"
#include "io/eclipse/eclipse_records.h"
#include "io/eclipse/flood_records.h"
#include "io/text/text_file.h"

#include <algorithm>

namespace dualflux {
namespace internal {
namespace {

/// Rock that is impermeable along an axis is sealed across it. Inside the cell it gets this share
/// of its largest permeability, since the mobility must be definite.
constexpr double sealed_axis_share = 1e-6;

/// Gives cells a common vertex only where faces join them, so that no fluid passes between cells
/// that merely touch along an edge or at a corner.
void join_deck_cells(const DeckCells &cells, MeshData &mesh) {
  std::vector<unsigned int> numbers(cells.deck.n_cells(), 0);
  for (unsigned int c = 0; c < mesh.cells.size(); ++c)
    numbers[mesh.cells[c].label] = c;
  DisjointSets corners(8 * mesh.cells.size());
  const auto share_face = [&](const unsigned int first, const unsigned int second,
                              const unsigned int axis) {
    for (unsigned int corner = 0; corner < 8; ++corner)
      if ((corner >> axis & 1U) == 0)
        corners.unite(8 * first + corner + (1U << axis), 8 * second + corner);
  };
  mesh.connections = connect_deck_cells(cells, numbers, share_face, mesh.notes);

  const auto vertex_of = [&](const unsigned int member) -> unsigned int & {
    return mesh.cells[member / 8].vertices[(member % 8) ^ (mesh.is_k_reversed ? 4U : 0U)];
  };
  for (unsigned int member = 0; member < 8 * mesh.cells.size(); ++member)
    if (const unsigned int first = corners.find(member); first != member) {
      vertex_of(member) = vertex_of(first);
    } else {
      vertex_of(member) = static_cast<unsigned int>(mesh.vertices.size());
      mesh.vertices.push_back(cells.geometry.corner(mesh.cells[member / 8].label, member % 8));
    }
}

void add_deck_rock(const DeckCells &cells, MeshData &mesh) {
  const bool has_permeability = cells.deck.find("PERMX") != nullptr;
  std::size_t n_sealed = 0;
  for (const MeshData::Element &cell : mesh.cells) {
    if (!cells.porosities.empty())
      mesh.porosity.push_back(cells.porosities[cell.label]);
    if (!cells.net_to_gross.empty())
      mesh.net_to_gross.push_back(cells.net_to_gross[cell.label]);
    if (!has_permeability)
      continue;
    std::array<double, 3> along = cells.permeability(cell.label);
    const auto [least, largest] = std::minmax({along[0], along[1], along[2]});
    n_sealed += least == 0 && largest > 0 ? 1 : 0;
    std::replace(along.begin(), along.end(), 0., sealed_axis_share * largest);
    mesh.permeability.push_back(tensor_along(Hexahedron::of(mesh, cell).bedding(), along));
  }
  if (n_sealed > 0)
    mesh.notes.push_back(concatenate(
        n_sealed, " cells are impermeable along an axis. Their faces across it are sealed, "
                  "and inside they have a millionth of their largest permeability."));
}

/// `use_cells` may add notes.
MeshData mesh_from_deck(
    const EclipseDeck &deck,
    const std::function<void(const DeckCells &, std::vector<std::string> &)> &use_cells = {}) {
  MeshData mesh;
  mesh.dimension = 3;
  mesh.logical_size = deck.size;
  mesh.notes = deck.notes;
  if (deck.length_unit == 0 && deck.grid_length_unit == 0)
    mesh.notes.emplace_back("The deck names no units, so lengths are in metres (METRIC).");
  const DeckCells cells(deck, mesh.notes);
  mesh.is_k_reversed = !cells.is_right_handed;
  for (std::size_t cell = 0; cell < deck.n_cells(); ++cell)
    if (cells.is_active(cell))
      mesh.cells.push_back({MeshData::Shape::hexahedron, {}, 0, cell});
  join_deck_cells(cells, mesh);
  add_deck_rock(cells, mesh);
  if (use_cells)
    use_cells(cells, mesh.notes);
  const Connections &found = mesh.connections.value();
  if (found.overlaps.empty() && found.multipliers.empty() && found.links.empty() &&
      !cells.has_flat_corners &&
      std::all_of(mesh.porosity.begin(), mesh.porosity.end(),
                  [](const double share) { return share <= 1; }))
    mesh.connections.reset();
  return mesh;
}

} // namespace

std::pair<MeshData, DeckFlood> read_deck_flood(const std::filesystem::path &file) {
  std::string bytes = read_bytes(file);
  FloodRecords records;
  const EclipseDeck deck =
      starts_with_binary_record(bytes)
          ? EclipseDeck()
          : parse_eclipse_deck(file, decode_text(std::move(bytes), file), {0, 0, 0}, &records);
  if (!deck.is_whole)
    refuse(file.string(), ": only a whole deck, from RUNSPEC to SCHEDULE, can be simulated. Name "
                          "its DATA file, or give the fluids and wells in a case file.");
  DeckFlood flood;
  flood.units = DeckUnits::of(deck.unit_system);
  flood.checksum = checksum(deck.unit_system, records.checksum);
  for (const auto &[name, array] : deck.arrays)
    if (rule_for_keyword(name).kind == KeywordKind::state_array)
      flood.checksum = checksum(array.values, flood.checksum);
  std::string unknown;
  for (const std::string &name : records.unknown_keywords)
    unknown += unknown.size() > 200 ? "" : (unknown.empty() ? "" : ", ") + cite_word(name);
  if (!unknown.empty())
    flood.warnings.push_back(
        "Unknown keywords were skipped, and may matter to the flood: " + unknown + ".");
  MeshData mesh =
      mesh_from_deck(deck, [&](const DeckCells &cells, std::vector<std::string> &notes) {
        add_flood_fluids(records, cells, flood, notes);
        add_flood_schedule(records, cells, flood, notes);
      });
  return {std::move(mesh), std::move(flood)};
}

} // namespace internal

MeshData read_eclipse(const std::filesystem::path &file) {
  std::string bytes = internal::read_bytes(file);
  return internal::mesh_from_deck(
      internal::starts_with_binary_record(bytes)
          ? internal::parse_binary_grid(file)
          : internal::parse_eclipse_deck(file, internal::decode_text(std::move(bytes), file),
                                         {0, 0, 0}));
}

} // namespace dualflux
