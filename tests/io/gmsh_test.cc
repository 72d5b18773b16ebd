#include <dualflux/io/readers.h>

#include "gmsh_samples.h"
#include "mesh_measures.h"
#include "scratch_folder.h"

#include <gtest/gtest.h>

#include <cctype>
#include <limits>

namespace dualflux::testing {
namespace {

MeshData read_gmsh_content(const std::string &content, const std::string &name = "sample.msh") {
  const ScratchFolder folder;
  return read_mesh(folder.write(name, content));
}

MeshData read_gmsh_sample(const GmshSample &sample, const GmshFormat format = gmsh_text_4) {
  return read_gmsh_content(gmsh_file_of(sample, format));
}

void expect_gmsh_refusal(const std::string &content, const std::string &cause,
                         const std::string &name = "sample.msh") {
  const std::string message = refusal_of([&] { read_gmsh_content(content, name); });
  EXPECT_NE(message.find(name), std::string::npos) << message;
  EXPECT_NE(message.find(cause), std::string::npos) << "no '" << cause << "' in: " << message;
}

void expect_gmsh_refusal(const GmshSample &sample, const std::string &cause) {
  for (const GmshFormat format : all_gmsh_formats)
    expect_gmsh_refusal(gmsh_file_of(sample, format), cause);
}

std::string gmsh_text_with(std::string text, const std::string &from, const std::string &to) {
  EXPECT_NE(text.find(from), std::string::npos) << from;
  for (std::size_t at = text.find(from); at != std::string::npos;
       at = text.find(from, at + to.size()))
    text.replace(at, from.size(), to);
  return text;
}

std::string gmsh_groups_of(const MeshData &mesh, const MeshData::Element &element) {
  std::string list;
  for (const unsigned int index : mesh.group_sets.at(element.group_set)) {
    const MeshData::Group &group = mesh.groups.at(index);
    list += group.name.empty() ? std::to_string(group.number) : group.name;
    list += ';';
  }
  return list;
}

void expect_gmsh_square(const MeshData &mesh) {
  ASSERT_EQ(mesh_defect_of(mesh), "");
  ASSERT_EQ(mesh.cells.size(), 2U);
  ASSERT_EQ(mesh.faces.size(), 2U);
  EXPECT_EQ(mesh.dimension, 2U);
  EXPECT_EQ(mesh.vertices.size(), 4U);
  EXPECT_DOUBLE_EQ(total_mesh_measure(mesh), 1);
  EXPECT_EQ(gmsh_groups_of(mesh, mesh.cells[0]), "rock: all;");
  EXPECT_EQ(gmsh_groups_of(mesh, mesh.cells[1]), "rock: all;2;");
  EXPECT_EQ(gmsh_groups_of(mesh, mesh.faces[0]), "inlet;");
  EXPECT_EQ(gmsh_groups_of(mesh, mesh.faces[1]), "7;");
  EXPECT_EQ(describe_cell(mesh, 1), "element 2");
  EXPECT_FALSE(mesh.was_split);
  EXPECT_TRUE(mesh.notes.empty());
}

TEST(Gmsh, ReadsEveryFormatWithSparseTagsAndParametricNodes) {
  for (const GmshFormat format : all_gmsh_formats) {
    GmshSample sample = gmsh_square();
    expect_gmsh_square(read_gmsh_sample(sample, format));
    sample.tag_stride = format.version == 2 ? 400'000'000U : std::size_t{1} << 60U;
    sample.is_parametric = true;
    expect_gmsh_square(read_gmsh_sample(sample, format));
  }
}

TEST(Gmsh, IgnoresVariationsOfText) {
  for (const GmshFormat format : {gmsh_text_2, gmsh_text_4}) {
    const std::string text = gmsh_file_of(gmsh_square(), format);
    std::string lower_case;
    std::string utf16 = "\xFF\xFE";
    for (const char c : text) {
      lower_case += static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
      utf16 += c;
      utf16 += '\0';
    }
    for (const std::string &variation :
         {"\xEF\xBB\xBF" + text, utf16, lower_case, gmsh_text_with(text, "\n", "\r\n"),
          gmsh_text_with(text, "\n", " \n\n\t"), gmsh_text_with(text, "0 ", "0\t"),
          "$Comments\ncaf\xE9 $Nodes\n$EndComments\n" + text, text + "$NodeData\n1\n$EndNodeData"})
      expect_gmsh_square(read_gmsh_content(variation, "named otherwise.DATA"));
  }
}

TEST(Gmsh, DecodesLatin1Names) {
  GmshSample sample = gmsh_square();
  sample.names[0].name = "gr\xE8s";
  for (const GmshFormat format : all_gmsh_formats)
    EXPECT_EQ(read_gmsh_sample(sample, format).groups.at(0).name, "gr\xC3\xA8s");
}

TEST(Gmsh, AcceptsAnyScale) {
  for (const double scale : {1e-12, 1e12}) {
    GmshSample sample = gmsh_house();
    for (MeshData::Position &node : sample.nodes)
      for (double &coordinate : node)
        coordinate *= scale;
    const MeshData mesh = read_gmsh_sample(sample);
    EXPECT_NEAR(total_mesh_measure(mesh) / (scale * scale * scale), 1.5, 1e-13);
    EXPECT_TRUE(mesh.notes.empty());
  }
}

TEST(Gmsh, SplitsMixturesConformingly) {
  for (const GmshFormat format : all_gmsh_formats) {
    const MeshData mesh = read_gmsh_sample(gmsh_house(), format);
    ASSERT_EQ(mesh_defect_of(mesh), "");
    EXPECT_TRUE(mesh.was_split);
    EXPECT_EQ(mesh.cells.size(), 8U + 6U);
    EXPECT_EQ(mesh.faces.size(), 4U + 3U);
    EXPECT_EQ(n_faces_with_one_cell(mesh), 7U * 4U + 2U * 3U);
    EXPECT_NEAR(total_mesh_measure(mesh), 1.5, 1e-14);
    EXPECT_EQ(gmsh_groups_of(mesh, mesh.cells.back()), "2;");
    EXPECT_EQ(gmsh_groups_of(mesh, mesh.faces.back()), "4;");
  }
}

struct QuadraticGmshCase {
  int type;
  std::size_t n_curved_cells;
  double measure;
  double mean_x;
};

constexpr std::array<QuadraticGmshCase, 8> quadratic_gmsh_cases = {{{9, 3, 1. / 2, 1. / 3},
                                                                    {16, 1, 1, 1. / 2},
                                                                    {10, 1, 1, 1. / 2},
                                                                    {11, 4, 1. / 6, 1. / 4},
                                                                    {17, 1, 1, 1. / 2},
                                                                    {12, 1, 1, 1. / 2},
                                                                    {18, 6, 1. / 2, 1. / 3},
                                                                    {13, 6, 1. / 2, 1. / 3}}};

TEST(Gmsh, UsesOnlyTheCornersOfStraightSecondOrderCells) {
  for (const QuadraticGmshCase &test : quadratic_gmsh_cases) {
    SCOPED_TRACE(test.type);
    const MeshData mesh = read_gmsh_sample(gmsh_quadratic_cell(test.type));
    ASSERT_EQ(mesh_defect_of(mesh), "");
    EXPECT_TRUE(mesh.curved_nodes.empty());
    EXPECT_EQ(mesh.was_split, test.type == 13 || test.type == 18);
    EXPECT_NEAR(total_mesh_measure(mesh), test.measure, 1e-14);
  }
}

/// Every second-order cell represents this map exactly. Its Jacobian is sign (1 + x / 2).
MeshData::Position bent_gmsh_node(const MeshData::Position &p, const double sign,
                                  const bool is_3d) {
  return {p[0] + p[0] * p[0] / 4, sign * (p[1] + p[0] * p[0] / 3),
          is_3d ? p[2] + p[0] * p[1] / 5 + p[1] * p[1] / 7 : 0.};
}

MeshData::Position unbent_gmsh_node(const MeshData::Position &p, const double sign,
                                    const bool is_3d) {
  const double x = 2 * (std::sqrt(1 + p[0]) - 1);
  const double y = sign * p[1] - x * x / 3;
  return {x, y, is_3d ? p[2] - x * y / 5 - y * y / 7 : 0.};
}

/// Without the bend, the nodes of each cell must be the multilinear interpolants of its vertices.
void expect_exactly_bent_cells(const MeshData &mesh, const double sign) {
  const bool is_3d = mesh.dimension == 3;
  for (std::size_t c = 0; c < mesh.cells.size(); ++c)
    for (std::size_t n = 0; n < (is_3d ? 27U : 9U); ++n) {
      const std::array<std::size_t, 3> steps = {n % 3, n / 3 % 3, n / 9};
      MeshData::Position error = unbent_gmsh_node(mesh.curved_nodes.at(c).at(n), sign, is_3d);
      for (unsigned int v = 0; v < n_vertices(mesh.cells[c].shape); ++v) {
        double weight = 1;
        for (unsigned int axis = 0; axis < 3; ++axis) {
          const double t = static_cast<double>(steps[axis]) / 2;
          weight *= ((v >> axis) & 1U) != 0 ? t : 1 - t;
        }
        const MeshData::Position corner =
            unbent_gmsh_node(mesh.vertices[mesh.cells[c].vertices[v]], sign, is_3d);
        for (unsigned int axis = 0; axis < 3; ++axis)
          error[axis] -= weight * corner[axis];
      }
      EXPECT_LT(std::hypot(error[0], error[1], error[2]), 1e-13) << "cell " << c << ", node " << n;
    }
}

TEST(Gmsh, KeepsTheExactGeometryOfCurvedCellsOfEitherOrientation) {
  for (const QuadraticGmshCase &test : quadratic_gmsh_cases)
    for (const double sign : {1., -1.}) {
      SCOPED_TRACE(sign * test.type);
      GmshSample sample = gmsh_quadratic_cell(test.type);
      for (MeshData::Position &node : sample.nodes)
        node = bent_gmsh_node(node, sign, sample.elements[0].dimension == 3);
      MeshData mesh = read_gmsh_sample(sample);
      EXPECT_EQ(mesh.cells.size(), test.n_curved_cells);
      EXPECT_EQ(mesh.was_split, test.n_curved_cells > 1);
      for (int n_splits = 0; n_splits < 2; ++n_splits) {
        if (n_splits > 0)
          split_into_cubes(mesh);
        ASSERT_EQ(mesh_defect_of(mesh), "");
        EXPECT_NEAR(total_mesh_measure(mesh), test.measure * (1 + test.mean_x / 2), 1e-13);
        expect_exactly_bent_cells(mesh, sign);
      }
    }
}

TEST(Gmsh, NotesStrayFacesCoincidentNodesAndAnOffsetPlane) {
  GmshSample sample = gmsh_square();
  sample.nodes[4] = {1, 1 + 1e-13, 0};
  sample.elements[1].nodes[2] = 4;
  sample.elements.push_back({1, 1, {9}, {1, 3}});
  for (MeshData::Position &node : sample.nodes)
    node[2] = 3;
  const MeshData mesh = read_gmsh_sample(sample);
  EXPECT_EQ(mesh.faces.size(), 2U);
  EXPECT_EQ(mesh.vertices[0][2], 0.);
  ASSERT_EQ(mesh.notes.size(), 3U);
  EXPECT_NE(mesh.notes[0].find("z = 3"), std::string::npos);
  EXPECT_NE(mesh.notes[1].find("1 belong to no cell"), std::string::npos);
  EXPECT_NE(mesh.notes[2].find("1 too many, one at (1, 1)"), std::string::npos);
}

TEST(Gmsh, ReadsPartitionsOnlyFromOneFile) {
  const std::string text = "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n"
                           "$PartitionedEntities\n2\n0\n0 1 2 0\n"
                           "5 2 1 2 1 2 0 0 0 1 1 0 1 7 0\n"
                           "2 2 1 1 1 0 0 0 1 1 0 1 7 0\n"
                           "3 2 1 1 2 0 0 0 1 1 0 1 7 0\n$EndPartitionedEntities\n"
                           "$Nodes\n1 4 1 4\n2 2 0 4\n1\n2\n3\n4\n"
                           "0 0 0\n1 0 0\n1 1 0\n0 1 0\n$EndNodes\n"
                           "$Elements\n3 3 1 3\n1 5 1 1\n3 1 3\n"
                           "2 2 2 1\n1 1 2 3\n2 3 2 1\n2 1 3 4\n$EndElements\n";
  const MeshData mesh = read_gmsh_content(text);
  ASSERT_EQ(mesh.cells.size(), 2U);
  EXPECT_EQ(gmsh_groups_of(mesh, mesh.cells[1]), "7;");
  EXPECT_TRUE(mesh.faces.empty());
  expect_gmsh_refusal(gmsh_text_with(text, "Entities\n2\n", "Entities\n3\n"),
                      "2 of the 3 partitions");
}

TEST(Gmsh, RefusesEveryTruncation) {
  for (const GmshFormat format : all_gmsh_formats) {
    const std::string content = gmsh_file_of(gmsh_square(), format);
    const ScratchFolder folder;
    for (std::size_t n = 0; n + 1 < content.size(); ++n)
      EXPECT_NE(refusal_of([&] { read_gmsh(folder.write("cut.msh", content.substr(0, n))); }), "");
    expect_gmsh_refusal(content.substr(0, content.size() - 15), "truncated");
  }
}

TEST(Gmsh, NamesTheLineOfASyntaxError) {
  const std::string text = gmsh_file_of(gmsh_square(), gmsh_text_2);
  expect_gmsh_refusal(gmsh_text_with(text, "$Nodes\n5", "$Nodes\n999999999999999"), "line 16");
  expect_gmsh_refusal(gmsh_text_with(text, "$Nodes\n5", "$Nodes\n4"), "line 15");
  expect_gmsh_refusal(gmsh_text_with(text, "\n2 1 0 0\n", "\n2 1 0\n"), "line 12");
  expect_gmsh_refusal(gmsh_text_with(text, "\n2 1 0 0\n", "\n2 1 0 0 0\n"), "line 12");
  expect_gmsh_refusal(gmsh_text_with(text, "\n2 1 0 0\n", "\n1 1 0 0\n"), "defined twice");
  expect_gmsh_refusal(
      gmsh_text_with(gmsh_file_of(gmsh_square(), gmsh_text_4), "$Nodes\n1 5", "$Nodes\n1 6"),
      "announces 6 nodes");
}

TEST(Gmsh, RefusesOtherFormats) {
  expect_gmsh_refusal("Point(1) = {0, 0, 0};\n", ".geo script", "sample.geo");
  expect_gmsh_refusal("Point(1) = {0, 0, 0};\n", ".geo script");
  expect_gmsh_refusal("$MeshFormat\n3 0 8\n$EndMeshFormat\n", "version 3 ");
  expect_gmsh_refusal("# vtk DataFile Version 2.0\n", "neither", "sample.vtk");
  expect_gmsh_refusal(" 'FILEHEAD' 100 'INTE'", "FEGRID", "SAMPLE.FEGRID");
  expect_gmsh_refusal("\n", "empty");
}

TEST(Gmsh, RefusesBadNodes) {
  GmshSample sample = gmsh_square();
  sample.nodes[1][0] = std::numeric_limits<double>::quiet_NaN();
  expect_gmsh_refusal(sample, "not finite");
  sample.nodes[1] = {1, 0, 0.01};
  expect_gmsh_refusal(sample, "leaves the plane");
  sample.nodes[1] = {0.5, 0.5, 0};
  expect_gmsh_refusal(sample, "element 1 is degenerate");
  sample.nodes[1] = {0.4, 0.6, 0};
  expect_gmsh_refusal(sample, "element 1 is folded over element 2");
  sample.elements[0].nodes[0] = 16;
  expect_gmsh_refusal(sample, "element 1 uses node 17");
}

TEST(Gmsh, RefusesBadCells) {
  GmshSample sample = gmsh_square();
  sample.nodes[4] = {2, 0, 0};
  sample.elements = {{3, 2, {}, {0, 1, 3, 2}}};
  expect_gmsh_refusal(sample, "tangled");
  sample.elements = {{2, 2, {1}, {0, 1, 2}}, {2, 2, {1}, {1, 0, 2}}};
  expect_gmsh_refusal(sample, "element 2 is a duplicate of element 1");
  sample.elements = {{2, 2, {}, {0, 1, 2}}, {2, 2, {}, {0, 2, 3}}, {2, 2, {}, {0, 4, 2}}};
  expect_gmsh_refusal(sample, "share one face");
  sample.elements = {{1, 1, {1}, {0, 1}}};
  expect_gmsh_refusal(sample, "Physical Surface");
  sample.elements = {{27, 1, {}, {0, 1, 2, 3, 4}}};
  expect_gmsh_refusal(sample, "order above 3");
}

TEST(Gmsh, ReadsOldVersions) {
  for (const char *const text : old_gmsh_squares) {
    const MeshData mesh = read_gmsh_content(text);
    ASSERT_EQ(mesh_defect_of(mesh), "");
    EXPECT_DOUBLE_EQ(total_mesh_measure(mesh), 1);
    EXPECT_EQ(gmsh_groups_of(mesh, mesh.cells.at(1)), "5;");
  }
}

TEST(Gmsh, ReadsOrderThree) {
  EXPECT_NEAR(total_mesh_measure(read_gmsh_sample(gmsh_cubic_triangle())), 1. / 2 + 1. / 6, 1e-14);
}

TEST(Gmsh, CutsPyramidsAndTheirBases) {
  GmshSample sample = gmsh_spire();
  const MeshData joined = read_gmsh_sample(sample);
  EXPECT_NEAR(total_mesh_measure(joined), 4. / 3, 1e-14);
  EXPECT_GE(joined.connections.value().overlaps.size(), 6U);
  sample.elements[0] = {3, 2, {9}, {5, 6, 7, 4}};
  const MeshData alone = read_gmsh_sample(sample);
  EXPECT_EQ(mesh_defect_of(alone), "");
  EXPECT_EQ(alone.faces.size(), 2U);
  EXPECT_FALSE(alone.connections);
}

TEST(Gmsh, LaysASectionFlatWithItsHeightAsY) {
  for (const auto &[east, north] : {std::pair(1., 0.), {0., 1.}, {0.6, -0.8}}) {
    GmshSample sample = gmsh_square();
    const MeshData level = read_gmsh_sample(sample);
    for (MeshData::Position &node : sample.nodes)
      node = {east * node[0] - 7 * north, north * node[0] + 7 * east, node[1]};
    const MeshData section = read_gmsh_sample(sample);
    for (std::size_t v = 0; v < level.vertices.size(); ++v)
      for (unsigned int d = 0; d < 3; ++d)
        EXPECT_NEAR(section.vertices.at(v)[d], level.vertices[v][d], 1e-14);
    EXPECT_NE(section.notes.at(0).find("flat section"), std::string::npos);
  }
}

TEST(Gmsh, JoinsHangingNodesButNoSlit) {
  GmshSample sample = {{{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}, {2, 0.5, 0}, {1, 0.3, 0}},
                       {{3, 2, {1}, {0, 1, 2, 3}}, {2, 2, {1}, {1, 4, 5}}, {2, 2, {1}, {5, 4, 2}}},
                       {}};
  EXPECT_EQ(read_gmsh_sample(sample).connections.value().overlaps.size(), 5U);

  // The lower square on the right has its own nodes in the places of the left one's.
  sample = {{{0, 0, 0},
             {1, 0, 0},
             {1, 1, 0},
             {0, 1, 0},
             {1, 2, 0},
             {0, 2, 0},
             {1, 0, 0},
             {2, 0, 0},
             {2, 1, 0},
             {1, 1, 0},
             {2, 1.5, 0},
             {1, 1.5, 0}},
            {{3, 2, {}, {0, 1, 2, 3}}, {3, 2, {}, {3, 2, 4, 5}}, {3, 2, {}, {6, 7, 8, 9}}},
            {}};
  EXPECT_FALSE(read_gmsh_sample(sample).connections);
  sample.elements.push_back({3, 2, {}, {9, 8, 10, 11}});
  EXPECT_EQ(read_gmsh_sample(sample).connections.value().overlaps.size(), 2U);
}

TEST(Gmsh, RefusesShapesThatOverlap) {
  expect_gmsh_refusal(
      GmshSample{{{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0.1, 0.1, 0}, {0.3, 0.1, 0}, {0.1, 0.3, 0}},
                 {{2, 2, {}, {0, 1, 2}}, {2, 2, {}, {3, 4, 5}}},
                 {}},
      "BooleanFragments");
}

TEST(Gmsh, RefusesBadCurvature) {
  GmshSample sample = gmsh_quadratic_cell(9);
  sample.nodes[4] = {0.1, 0.1, 0};
  expect_gmsh_refusal(sample, "element 1 is curved so much");
  sample.nodes[4] = {0.55, 0.55, 0};
  sample.nodes.push_back({1, 1, 0});
  sample.elements.push_back({2, 2, {}, {1, 6, 2}});
  expect_gmsh_refusal(sample, "curve their common edge");
}

} // namespace
} // namespace dualflux::testing
