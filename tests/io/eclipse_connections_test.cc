#include "binary_samples.h"
#include "deck_samples.h"
#include "mesh_measures.h"

#include <map>

namespace dualflux::testing {
namespace {

/// By the cells' labels.
using PairValues = std::map<std::pair<std::size_t, std::size_t>, double>;

/// 1 cP m³ per day and bar, in m³.
constexpr double metric_transmissibility = 1e-3 / 86400 / 1e5;

PairValues by_labels(const MeshData &mesh, const std::vector<Connections::Pair> &pairs) {
  PairValues values;
  for (const auto &[cells, value] : pairs)
    values[{mesh.cells.at(cells[0]).label, mesh.cells.at(cells[1]).label}] = value;
  return values;
}

PairValues multipliers_of(const MeshData &mesh) {
  return by_labels(mesh, mesh.connections.value_or(Connections()).multipliers);
}

PairValues overlaps_of(const MeshData &mesh) {
  std::vector<Connections::Pair> pairs;
  for (const Connections::Overlap &overlap : mesh.connections.value_or(Connections()).overlaps)
    pairs.push_back({{overlap.faces[0].cell, overlap.faces[1].cell}, overlap.multiplier});
  return by_labels(mesh, pairs);
}

void expect_pair_values(const PairValues &found, const PairValues &expected,
                        const double relative = 1e-12) {
  ASSERT_EQ(found.size(), expected.size());
  for (const auto &[pair, value] : expected)
    EXPECT_NEAR(found.at(pair), value, relative * value) << pair.first << ", " << pair.second;
}

/// The second column lies half a layer deeper.
std::string half_throw() {
  return two_columns_with("0 0 1 1 0 0 1 1  2 2 3 3 2 2 3 3  2 2 3 3 2 2 3 3  4 4 5 5 4 4 5 5", 2);
}

TEST(EclipseConnections, ConformingDecksNeedNone) {
  EXPECT_FALSE(mesh_of_deck(four_blocks_and("MULTX\n1 0 1 0 /\nPINCH\n/")).connections);
}

TEST(EclipseConnections, MultipliersMultiply) {
  const std::string fault = "FAULTS\nF1 1 1 1 1 1 2 X /\n/\n";
  const std::string regions = "MULTNUM\n1 2 1 3 /\nMULTREGT\n";
  const std::vector<std::pair<std::string, PairValues>> samples = {
      {"MULTX\n.5 1 1 1 /\nMULTX-\n1 .2 1 0 /", {{{0, 1}, 0.1}, {{2, 3}, 0}}},
      {"EQUALS\nMULTZ 0.3 2 2 /\n/", {{{1, 3}, 0.3}}},
      {fault + "MULTFLT\nF1 .9 /\n'F*' .5 /\n/", {{{0, 1}, 0.5}, {{2, 3}, 0.5}}},
      {regions + "1 2 .1 /\n3 2 .2 Z /\n1 3 .4 Z /\n/", {{{0, 1}, 0.1}, {{1, 3}, 0.2}}},
      {"PERMX\n4*7 /\nEDIT\nMULTIPLY\nTRANZ 0.25 1 1 /\n/", {{{0, 2}, 0.25}}},
      {"PERMX\n4*7 /\nPERMZ\n7 0 7 7 /", {{{1, 3}, 0}}}};
  for (const auto &[keywords, expected] : samples) {
    SCOPED_TRACE(keywords);
    expect_pair_values(multipliers_of(mesh_of_deck(four_blocks_and(keywords))), expected);
  }
  EXPECT_PRED_FORMAT2(IsSubstring, "above 1",
                      joined_deck_notes(mesh_of_deck(four_blocks_and("MULTX\n4*3 /"))));
}

TEST(EclipseConnections, GivenTransmissibilitiesAreInTheDecksUnits) {
  const double plain = 100 * test_millidarcy * 20 * 5 / 10;
  const MeshData mesh =
      mesh_of_deck(four_blocks_and("PERMX\n4*100 /\nNNC\n1 1 1 2 1 2 5 /\n/\nEDIT\nEDITNNC\n2 1 2 "
                                   "1 1 1 3 /\n/\nEQUALS\nTRANX 2 1 1 1 1 1 1 /\n/"));
  expect_pair_values(multipliers_of(mesh), {{{0, 1}, 2 * metric_transmissibility / plain}}, 1e-9);
  expect_pair_values(by_labels(mesh, mesh.connections.value().links),
                     {{{0, 3}, 15 * metric_transmissibility}});
}

TEST(EclipseConnections, AThrowJoinsTheCellsThatTouch) {
  expect_pair_values(
      overlaps_of(mesh_of_deck(half_throw() + "EDIT\nEDITNNC\n1 1 2 2 1 1 0.1 /\n/")),
      {{{0, 1}, 1}, {{2, 1}, 0.1}, {{2, 3}, 1}});
}

TEST(EclipseConnections, PinchDecidesInAWholeDeck) {
  const std::string collapsed = two_columns_with("8*0 32*1 8*2", 3);
  const std::string thin = two_columns_with("8*0 16*1 16*1.01 8*2", 3) + "ACTNUM\n1 1 0 0 1 1 /\n";
  const PairValues joined = {{{0, 4}, 1}, {{1, 5}, 1}};
  expect_pair_values(overlaps_of(mesh_of_deck(collapsed)), joined);
  expect_pair_values(overlaps_of(mesh_of_deck("RUNSPEC\nGRID\n" + collapsed)), {});
  expect_pair_values(overlaps_of(mesh_of_deck("RUNSPEC\nGRID\nPINCH\n/\n" + collapsed)), joined);
  expect_pair_values(overlaps_of(mesh_of_deck(thin + "PINCH\n0.02 /")), joined);
  expect_pair_values(overlaps_of(mesh_of_deck(thin + "PINCH\n0.005 /")), {});
}

TEST(EclipseConnections, CrossingLayersArePinchedWithANote) {
  const MeshData mesh = mesh_of_deck(two_columns_with("8*0 7*1 -1"));
  EXPECT_NEAR(total_mesh_measure(mesh), 1.75, 1e-14);
  EXPECT_TRUE(mesh.connections);
  EXPECT_PRED_FORMAT2(IsSubstring, "2, 1, 1, with 42.9% of the pore volume",
                      joined_deck_notes(mesh));
}

TEST(EclipseConnections, PoreVolumesFollowTheirKeywords) {
  const MeshData mesh =
      mesh_of_deck(four_blocks_and("PORO\n.2 .2 0 .2 /\nMULTPV\n1 2 1 0.01 /\nMINPV\n3 "
                                   "/\nEDIT\nEQUALS\nPORV 50 1 1 1 1 1 1 /\n/"));
  ASSERT_EQ(mesh.porosity.size(), 2U);
  EXPECT_NEAR(mesh.porosity[0], 0.05, 1e-15);
  EXPECT_NEAR(mesh.porosity[1], 0.4, 1e-15);
  EXPECT_PRED_FORMAT2(IsSubstring, "MINPV removes cell i, j, k = 2, 1, 2", joined_deck_notes(mesh));
}

TEST(EclipseConnections, OperationsActOnRegions) {
  const MeshData mesh = mesh_of_deck(four_blocks_and(R"(
FLUXNUM
1 2 1 2 /
PORO
0.1 0.2 0.3 0.4 /
EQUALREG
PERMX 10 1 F /
PERMX 20 2 F /
/
MULTIREG
PERMX 3 2 F /
/
COPY
PERMX PERMY /
PERMX PERMZ /
/
OPERATE
PERMZ 1 2 1 1 2 2 MULTA PORO 10 1 /
/)"));
  expect_millidarcies(mesh, 1, {60, 60, 60, 0, 0, 0});
  expect_millidarcies(mesh, 2, {10, 10, 4, 0, 0, 0});
}

TEST(EclipseBinary, ReadsTheGridAndTheRockInEitherByteOrder) {
  for (const bool is_big_endian : {true, false}) {
    const ScratchFolder folder;
    const auto grid = folder.write("CASE.EGRID", sample_egrid(is_big_endian));
    EXPECT_PRED_FORMAT2(IsSubstring, "No INIT file", joined_deck_notes(read_mesh(grid)));
    expect_pair_values(
        overlaps_of(read_mesh(folder.write("A.DATA", "GDFILE\nCASE /\nMULTX\n4*.5 /"))),
        {{{0, 1}, 0.5}, {{2, 1}, 0.5}});

    folder.write("CASE.INIT", sample_init(is_big_endian));
    const MeshData mesh = read_mesh(grid);
    EXPECT_NEAR(total_mesh_measure(mesh), 6, 1e-14);
    EXPECT_EQ(mesh.porosity, (std::vector<double>{0.25, 0.5, 0.125}));
    expect_millidarcies(mesh, 2, {100, 100, 100, 0, 0, 0});
    // Half of each face, at 1 m between the centres.
    const double plain = 100 * test_millidarcy / metric_transmissibility;
    expect_pair_values(overlaps_of(mesh), {{{0, 1}, 0.25 / plain}, {{2, 1}, 0.5 / plain}}, 1e-9);
    expect_pair_values(multipliers_of(mesh), {{{0, 2}, 0}});
  }
}

TEST(EclipseBinary, RefusesEveryTruncationOfARecord) {
  const ScratchFolder folder;
  const std::string record = binary_record("COORD", "REAL", {1, 2, 3}, true);
  for (std::size_t n = 1; n < record.size(); ++n)
    EXPECT_PRED_FORMAT2(IsSubstring, "truncated", refusal_of([&] {
                          read_mesh(
                              folder.write("CUT.EGRID", sample_egrid(true) + record.substr(0, n)));
                        }));
}

} // namespace
} // namespace dualflux::testing
