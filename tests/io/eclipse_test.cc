#include "deck_samples.h"

namespace dualflux::testing {
namespace {

TEST(Eclipse, BlocksShareVerticesAndZPointsUp) {
  const MeshData mesh = mesh_of_deck(four_blocks_and(""));
  EXPECT_EQ(mesh.dimension, 3U);
  EXPECT_EQ(mesh.logical_size, (std::array<std::size_t, 3>{2, 1, 2}));
  EXPECT_EQ(mesh.vertices.size(), 18U);
  EXPECT_EQ(deck_corner(mesh, 0, 0), (MeshData::Position{0, 0, -105}));
  EXPECT_EQ(deck_corner(mesh, 3, 7), (MeshData::Position{20, 20, -105}));
  EXPECT_TRUE(mesh.permeability.empty() && mesh.porosity.empty());
}

TEST(Eclipse, ConvertsLengths) {
  const std::vector<std::pair<std::string, double>> units = {{"METRIC", 1},
                                                             {"FIELD", 0.3048},
                                                             {"LAB", 0.01},
                                                             {"FIELD\nGRIDUNIT\n'METRES  ' /", 1},
                                                             {"SUMMARY\nGOPR\nFIELD\n/", 1},
                                                             {"TITLE\nFIELD", 1}};
  for (const auto &unit : units)
    EXPECT_DOUBLE_EQ(deck_corner(mesh_of_deck(four_blocks_and(unit.first)), 0, 1)[0],
                     10 * unit.second)
        << unit.first;
}

TEST(Eclipse, PermeabilityFollowsDippingLayers) {
  // The layer falls by 3 in 4, so its i direction is (0.8, 0, -0.6), and its normal (0.6, 0, 0.8).
  const MeshData mesh = mesh_of_deck("DIMENS\n3 1 1 /\nDXV\n4 8 4 /\nDYV\n1 /\nDZV\n2 /\nTOPS\n"
                                     "1.5 6 10.5 /\nPERMX\n3*100 /\nPERMY\n3*7 /\nPERMZ\n3*1 /");
  EXPECT_EQ(deck_corner(mesh, 0, 4), (MeshData::Position{0, 0, 0}));
  EXPECT_EQ(deck_corner(mesh, 2, 1), (MeshData::Position{16, 0, -14}));
  for (std::size_t cell = 0; cell < 3; ++cell)
    expect_millidarcies(mesh, cell, {64 + 0.36, 7, 36 + 0.64, 0, -48 + 0.48, 0});
}

TEST(Eclipse, BlocksConnectWhateverTheirTops) {
  const MeshData mesh = mesh_of_deck(four_blocks_and("TOPS\n0 50 80 90 /"));
  EXPECT_EQ(mesh.vertices.size(), 18U);
  for (std::size_t cell = 0; cell < 4; ++cell)
    EXPECT_DOUBLE_EQ(deck_corner(mesh, cell, 4)[2] - deck_corner(mesh, cell, 0)[2], 5);
  EXPECT_PRED_FORMAT2(IsSubstring, "gaps", joined_deck_notes(mesh));
}

TEST(Eclipse, RowsOfUnequalLengthEndInAPlane) {
  const MeshData mesh = mesh_of_deck(four_blocks_and("DX\n10 10 12 12 /"));
  EXPECT_DOUBLE_EQ(deck_corner(mesh, 1, 5)[0], 22);
  EXPECT_DOUBLE_EQ(deck_corner(mesh, 3, 1)[0], 22);
  EXPECT_PRED_FORMAT2(IsSubstring, "rows of DX", joined_deck_notes(mesh));
}

TEST(Eclipse, InactiveCellsLeaveAndEdgesDoNotConnect) {
  const MeshData mesh = mesh_of_deck(four_blocks_and("ACTNUM\n1 0 0 1 /\nPERMX\n5 -999 1* 0 /"));
  ASSERT_EQ(mesh.cells.size(), 2U);
  EXPECT_EQ(mesh.cells[1].label, 3U);
  EXPECT_EQ(mesh.vertices.size(), 16U);
  expect_millidarcies(mesh, 0, {5, 5, 5, 0, 0, 0});
  expect_millidarcies(mesh, 1, {0, 0, 0, 0, 0, 0});
  EXPECT_PRED_FORMAT2(IsSubstring, "no PERMZ", joined_deck_notes(mesh));
}

TEST(Eclipse, AppliesOperationsInBoxes) {
  const MeshData mesh = mesh_of_deck(four_blocks_and(R"(
EQUALS
  'PERMX' 10 /
  PORO 0.2 /
  NTG 0.5 2 2 1 1 2 2 / the next record inherits this box
  PERMX 40 /
/
BOX
  1 1 1 1 1 2 /
PERMX
  1* 20 /
ADD
  PERMX 1 /
/
ENDBOX
COPY
  PERMX PERMY /
  PERMX PERMZ /
/
MULTIPLY
  PERMZ 0.1 /
  PERMY 2 4* 1 1 /
/
MAXVALUE
  PERMZ 3 /
/)"));
  expect_millidarcies(mesh, 0, {11, 22, 1.1, 0, 0, 0});
  expect_millidarcies(mesh, 1, {10, 20, 1, 0, 0, 0});
  expect_millidarcies(mesh, 2, {21, 21, 2.1, 0, 0, 0});
  expect_millidarcies(mesh, 3, {20, 20, 3, 0, 0, 0});
  EXPECT_EQ(mesh.porosity, (std::vector<double>{0.2, 0.2, 0.2, 0.1}));
}

TEST(Eclipse, VariationsGiveTheSameRock) {
  for (const char *const text :
       {"poro\r\n\r\n0.5\t2*0.25 -- a/b\r\n1/ comment", "PORO 0.5,0.25,0.25,1 /",
        "PORO\n0,5;0,25;0,25;1 /", "PORO--x\n5D-1 2*.25 1. /\n/\nEND\nMULTZ"})
    EXPECT_EQ(mesh_of_deck(four_blocks_and(text)).porosity,
              (std::vector<double>{0.5, 0.25, 0.25, 1}))
        << text;
}

TEST(Eclipse, SkipsWhatDoesNotChangeTheFlow) {
  const MeshData mesh = mesh_of_deck(
      "RUNSPEC\nTITLE\nMULTZ isn't here\nOIL\nGRID =====\n" +
      four_blocks_and("RPTGRID\nDX TRANX /\nRHO\n1 2 3 4 /\nMULTZ\n4*1 /\nFAULTS\nBOX 6*1 X /\n/\n"
                      "MULTFLT\nBOX 1.0 /\n/\nNNC\n/\nPINCH\n/\nMINPV\n999 /\nSKIP\nPORV\nENDSKIP\n"
                      "REGIONS\nEQUALREG\nSATNUM 1 1 /\n/\nINCLUDE\nabsent.inc /\n"
                      "SCHEDULE\nWELSPECS\nNNC G 1 1 /\n/\n"));
  EXPECT_EQ(mesh.cells.size(), 4U);
  for (const char *const note : {"skipped: 'RHO'.", "wells are not used", "absent.inc is missing"})
    EXPECT_PRED_FORMAT2(IsSubstring, note, joined_deck_notes(mesh));
}

TEST(Eclipse, RefusesWhatWouldChangeTheFlow) {
  for (const char *const name : {"CARFIN", "RADIAL", "DUALPORO", "PERMXY", "PINCHXY"})
    expect_deck_refusals({{four_blocks_and(name), std::string("line 11: ") + name}});
}

TEST(Eclipse, RefusesFlawedDecks) {
  expect_deck_refusals(
      {{"", "no DIMENS"},
       {"PORO\n1 /", "line 1: PORO comes before"},
       {"DIMENS\n100000 100000 100000 /", "line 2: DIMENS asks for more"},
       {"DIMENS\n2 -1 2 /", "line 2: item 2"},
       {four_blocks_and("SPECGRID\n2 2 1 /"), "contradicts"},
       {four_blocks_and("PORO\n0.1 0.2"), "line 11: the file ends"},
       {four_blocks_and("PORO\n3*0.1 /"), "line 11: PORO has 3 values, but needs 4"},
       {four_blocks_and("PORO\n4000000000*0.1 /"), "line 12: the repeat count"},
       {four_blocks_and("PORO\n4*0.1\nPERMX\n4*1 /"), "line 13: 'PERMX' among"},
       {four_blocks_and("PORO\n4*0.1 /\n0.2 /"), "line 13: the value '0.2'"},
       {four_blocks_and("PORO\n4*25 /"), "not a percentage"},
       {four_blocks_and("PERMX\n1 1 -1 1 /"), "-1 in cell i, j, k = 1, 1, 2"},
       {four_blocks_and("ACTNUM\n4*0 /"), "no cell is active"},
       {four_blocks_and("DX\n1 0 1 1 /"), "DX is 0 in cell i, j, k = 2, 1, 1"},
       {four_blocks_and("MULTFLT\n'F' 0.1 /\n/"), "line 12: MULTFLT names the fault 'F'"},
       {four_blocks_and("MULTIREG\nPERMX 2 1 /\n/"), "line 12: MULTIREG"},
       {four_blocks_and("NNC\n1 1 1 1 1 1 5 /\n/"), "to itself"},
       {four_blocks_and("GDFILE\nabsent /"), "which is missing"},
       {four_blocks_and("MINPV\n1001 /"), "no cell is active"},
       {four_blocks_and("BOX\n1 3 1 1 1 1 /"), "from 1 to 2"},
       {four_blocks_and("COPY\nPERMX PERMY /\n/"), "COPY reads 'PERMX'"},
       {four_blocks_and("MULTIPLY\nPERMZ 2 /\n/"), "no values yet"},
       {four_blocks_and("INCLUDE\nabsent.inc /"), "line 11: INCLUDE failed"},
       {four_blocks_and("INCLUDE\n./CASE.DATA /"), "line 11: INCLUDE forms a cycle"}});
}

TEST(Eclipse, FindsIncludedFiles) {
  const ScratchFolder folder;
  folder.write("my rock/Outer.inc", "INCLUDE\ndeep/inner.inc/\nENDINC\nMULTZ");
  folder.write("my rock/deep/inner.inc", "PORO\n4*0.5 /");
  const std::string deck = four_blocks_and("PATHS\n'R' 'my rock' /\n/\nINCLUDE\n'$R\\OUTER.INC' /");
  EXPECT_EQ(read_eclipse(folder.write("CASE.DATA", deck)).porosity, std::vector<double>(4, 0.5));
}

TEST(Eclipse, BoundsNestedIncludes) {
  const auto refusal = [](const int depth, const int n_includes_per_file) {
    const ScratchFolder folder;
    for (int level = 0; level <= depth; ++level) {
      std::string text;
      for (int n = 0; n < n_includes_per_file && level < depth; ++n)
        text.append("INCLUDE\n").append(std::to_string(level + 1)).append(" /\n");
      folder.write(std::to_string(level), text);
    }
    return refusal_of([&] { read_eclipse(folder.path() / "0"); });
  };
  EXPECT_PRED_FORMAT2(IsSubstring, "nested more than 64", refusal(70, 1));
  EXPECT_PRED_FORMAT2(IsSubstring, "again and again", refusal(40, 2));
}

TEST(Eclipse, CornerPointGridsOfEitherHandArePositive) {
  const MeshData usual = mesh_of_deck(two_columns_with("8*0 8*1"));
  EXPECT_EQ(deck_corner(usual, 0, 0), (MeshData::Position{0, 0, -1}));
  EXPECT_EQ(deck_corner(usual, 1, 7), (MeshData::Position{2, 1, 0}));
  const MeshData mirrored = mesh_of_deck(two_columns_with("8*0 8*1", 1, "-1"));
  EXPECT_EQ(deck_corner(mirrored, 0, 0), (MeshData::Position{0, 0, 0}));
  EXPECT_EQ(deck_corner(mirrored, 1, 7), (MeshData::Position{2, -1, -1}));
}

TEST(Eclipse, CornersLieOnLeaningPillars) {
  const MeshData mesh = mesh_of_deck("DIMENS\n1 1 1 /\nCOORD\n0 0 0 2 0 4  1 0 0 3 0 4\n"
                                     "0 1 0 2 1 4  1 1 0 3 1 4 /\nZCORN\n4*1 4*2 /");
  EXPECT_EQ(deck_corner(mesh, 0, 0), (MeshData::Position{1, 0, -2}));
  EXPECT_EQ(deck_corner(mesh, 0, 7), (MeshData::Position{1.5, 1, -1}));
}

TEST(Eclipse, RoundingIsNoFault) {
  EXPECT_EQ(mesh_of_deck(two_columns_with("0 0 0.001 5*0 8*1")).vertices.size(), 12U);
}

} // namespace
} // namespace dualflux::testing
