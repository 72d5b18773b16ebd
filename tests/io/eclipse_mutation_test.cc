#include <dualflux/io/readers.h>

#include "binary_samples.h"
#include "flood_samples.h"
#include "io/eclipse/flood.h"
#include "mesh_measures.h"
#include "scratch_folder.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <random>
#include <string>
#include <vector>

namespace dualflux::testing {
namespace {

constexpr const char *mutable_block_deck = R"(RUNSPEC
TITLE
 Mutants
DIMENS
 3 2 2 /
FIELD
PATHS
 'HERE' '.' /
/
GRID
DXV
 10 20 30 /
DY
 12*15 /
DZ
 6*2 6*3.5 /
TOPS
 100 101 103 100 102 104 /
ACTNUM
 4*1 0 7*1 /
INCLUDE
 '$HERE/rock.inc' /
BOX
 1 2 1 2 2 2 /
NTG
 0.5 2* 0.7 /
ENDBOX
MULTIPLY
 PERMZ 0.1 1 3 1 2 1 1 /
/
MULTZ
 12*1 /
MINPV
 0.01 /
SCHEDULE
WELSPECS
 'P' 'G' 1 1 1* OIL /
/
END
)";

constexpr const char *mutable_corner_point_deck = R"(SPECGRID
 2 1 3 1 F /
GRIDUNIT
 METRES /
COORD
 0 0 0 0 0 9  4 0 0 5 0 9  8 0 0 8 0 9
 0 3 0 0 3 9  4 3 0 5 3 9  8 3 0 8 3 9 /
ZCORN
 0 1 1 2 0 1 1 2  16*3 16*5 7 8 8 9 7 8 8 9 /
ACTNUM
 1 1 0 1 1 1 /
PINCH
 0.1 /
PERMX
 1 2 3 4 5 6 /
)";

constexpr const char *mutable_faulted_deck = R"(RUNSPEC
DIMENS
 2 1 3 /
GRID
COORD
 0 0 0 0 0 9  4 0 0 5 0 9  8 0 0 8 0 9
 0 3 0 0 3 9  4 3 0 5 3 9  8 3 0 8 3 9 /
ZCORN
 0 1 2 2 0 1 0 2  3 3 4 4 3 3 2 4  3 3 4 4 3 3 2 4  3 3 5 4 3 3 5 5  3 3 5 4 3 3 5 5  7 8 7 9 7 8 9 9 /
PERMX
 1 2 3 4 5 6 /
PORO
 6*0.2 /
MULTNUM
 1 2 1 2 3 3 /
PINCH
 0.1 GAP 1 ALL ALL /
FAULTS
 F 1 1 1 1 1 3 X /
/
MULTFLT
 F 0.5 /
/
MULTREGT
 1 2 0.1 XZ ALL M /
/
OPERATE
 PERMX 1 2 1 1 1 2 POLY PORO 2 3 /
/
ADDREG
 PERMX 1 2 M /
/
NNC
 1 1 1 2 1 3 4 /
/
EDIT
MULTIPLY
 TRANX 0.5 /
 PORV 2 /
/
EDITNNC
 1 1 3 2 1 2 0.1 /
/
)";

constexpr const char *mutable_rock_keywords = R"(PERMX -- mD
 1 2.5 3D1 4*7 5*1e2 /
COPY
 PERMX PERMZ /
/
EQUALS
 PORO 0.2 /
 PORO 0.3 1 2 1 1 2 2 /
/
)";

template <typename Values>
bool holds_finite_values(const Values &values) {
  return std::all_of(values.begin(), values.end(), [](const double v) { return std::isfinite(v); });
}

void expect_valid_connections(const Connections &connections, const std::size_t n_cells) {
  for (const Connections::Overlap &overlap : connections.overlaps) {
    EXPECT_TRUE(overlap.multiplier >= 0 && overlap.multiplier <= 1);
    for (const Connections::Overlap::Face &face : overlap.faces)
      EXPECT_TRUE(face.cell < n_cells && std::all_of(face.chart.begin(), face.chart.end(),
                                                     holds_finite_values<std::array<double, 2>>));
  }
  for (const auto *pairs : {&connections.multipliers, &connections.links})
    for (const auto &[cells, value] : *pairs)
      EXPECT_TRUE(std::max(cells[0], cells[1]) < n_cells && value >= 0 && std::isfinite(value));
}

void expect_valid_deck_mesh(const MeshData &mesh) {
  ASSERT_FALSE(mesh.cells.empty());
  std::vector<bool> is_used(mesh.vertices.size(), false);
  for (const MeshData::Element &cell : mesh.cells) {
    EXPECT_LT(cell.label, mesh.logical_size[0] * mesh.logical_size[1] * mesh.logical_size[2]);
    for (unsigned int corner = 0; corner < 8; ++corner)
      is_used.at(cell.vertices[corner]) = true;
  }
  for (std::size_t c = 0; c < mesh.cells.size(); ++c)
    for (unsigned int v = 0; v < 8; ++v) {
      // Only a mesh with connections may be flat at its corners.
      const auto at = [&](const unsigned int axis) {
        return 0.5 + ((v >> axis & 1U) - 0.5) * (mesh.connections ? 0.5 : 1);
      };
      EXPECT_GT(cube_jacobian_at(mesh, c, {at(0), at(1), at(2)}), 0);
    }
  expect_valid_connections(mesh.connections.value_or(Connections()), mesh.cells.size());
  EXPECT_EQ(std::count(is_used.begin(), is_used.end(), false), 0);
  EXPECT_TRUE(mesh.permeability.empty() || mesh.permeability.size() == mesh.cells.size());
  EXPECT_TRUE(mesh.porosity.empty() || mesh.porosity.size() == mesh.cells.size());
  for (const MeshData::TensorComponents &k : mesh.permeability)
    EXPECT_TRUE(holds_finite_values(k) && k[0] >= 0 && k[1] >= 0 && k[2] >= 0);
  for (const double porosity : mesh.porosity)
    EXPECT_TRUE(porosity > 0 && std::isfinite(porosity) && (porosity <= 1 || mesh.connections));
}

void expect_valid_properties(const PropertyData &data) {
  EXPECT_NE(data.values.empty(), data.arrays.empty());
  EXPECT_TRUE(holds_finite_values(data.values));
  for (const auto &array : data.arrays)
    EXPECT_TRUE(holds_finite_values(array.second));
}

/// Each mutant of `sample` must pass `check`, or be refused with the name of a file.
template <typename Check>
void try_rock_file_mutants(const std::string &sample, const Check &check) {
  constexpr int n_mutants = 1500;
  const ScratchFolder folder;
  folder.write("rock.inc", mutable_rock_keywords);
  check(folder.write("mutant", sample));

  std::mt19937 random(5);
  int n_refused = 0;
  for (int n = 0; n < n_mutants && !::testing::Test::HasFailure(); ++n) {
    const std::string mutant = mutated(sample, random);
    SCOPED_TRACE(mutant);
    const std::string refusal = refusal_of([&] { check(folder.write("mutant", mutant)); });
    EXPECT_TRUE(refusal.empty() || refusal.find(folder.path().string()) == 0) << refusal;
    n_refused += refusal.empty() ? 0 : 1;
  }
  EXPECT_GT(n_refused, 0);
  EXPECT_LT(n_refused, n_mutants);
}

TEST(EclipseMutation, Decks) {
  for (const char *const sample :
       {mutable_block_deck, mutable_corner_point_deck, mutable_faulted_deck})
    try_rock_file_mutants(sample, [](const std::filesystem::path &file) {
      expect_valid_deck_mesh(read_eclipse(file));
    });
}

TEST(EclipseMutation, Floods) {
  try_rock_file_mutants(flood_deck, [](const std::filesystem::path &file) {
    const auto [mesh, flood] = internal::read_deck_flood(file);
    expect_valid_deck_mesh(mesh);
    EXPECT_TRUE(holds_finite_values(flood.report_times) && flood.oil.viscosity > 0 &&
                std::isfinite(flood.pressure + flood.compressibility));
    for (const internal::DeckWell &well : flood.wells)
      for (const internal::DeckWellState &state : well.states) {
        EXPECT_TRUE(well.radius > 0 && holds_finite_values(state.datum) &&
                    std::isfinite(state.pressure_limit));
        for (const auto &[cell, skin] : *state.skins)
          EXPECT_TRUE(cell < flood.cells.size() && std::isfinite(skin));
      }
  });
}

TEST(EclipseMutation, BinaryFiles) {
  const ScratchFolder folder;
  std::mt19937 random(7);
  int n_refused = 0;
  constexpr int n_mutants = 3000;
  for (int n = 0; n < n_mutants && !HasFailure(); ++n) {
    std::array<std::string, 2> files = {sample_egrid(n % 3 > 0), sample_init(n % 3 > 0)};
    // A changed byte mostly keeps the blocks whole, and so reaches the checks of the values.
    if (std::string &file = files.at(n % 2); n % 5 == 0)
      file = mutated(file, random);
    else
      file[random() % file.size()] = static_cast<char>(random());
    folder.write("mutant.INIT", files[1]);
    const std::string refusal = refusal_of(
        [&] { expect_valid_deck_mesh(read_eclipse(folder.write("mutant.EGRID", files[0]))); });
    EXPECT_TRUE(refusal.empty() || refusal.find(folder.path().string()) == 0)
        << n << ": " << refusal;
    n_refused += refusal.empty() ? 0 : 1;
  }
  EXPECT_GT(n_refused, n_mutants / 10);
  EXPECT_LT(n_refused, n_mutants * 9 / 10);
}

TEST(EclipseMutation, PropertyFiles) {
  for (const char *const sample :
       {mutable_rock_keywords, "Title\n1.5, 2*3, \"4\" -- row\n5D0, 6e-1, 7 # row\n/\n",
        "k (mD)\n1,5;2,25;3\n4;3*5,5;6\n"})
    try_rock_file_mutants(sample, [](const std::filesystem::path &file) {
      expect_valid_properties(read_properties(file, {3, 2, 2}));
    });
}

} // namespace
} // namespace dualflux::testing
