#include <dualflux/io/mesh_data.h>

#include "mesh_measures.h"

#include <gtest/gtest.h>

#include <stdexcept>

namespace dualflux::testing {
namespace {

/// A unit square and a triangle of area 1/2 to its right, with the left and the common edge tagged.
MeshData square_beside_triangle() {
  MeshData mesh;
  mesh.dimension = 2;
  mesh.vertices = {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {1, 1, 0}, {2, 0, 0}};
  mesh.groups = {{2, 1, "rock"}, {1, 2, "edges"}};
  mesh.group_sets.emplace_back(std::size_t{1}, 0U);
  mesh.group_sets.emplace_back(std::size_t{1}, 1U);
  mesh.cells = {{MeshData::Shape::quadrilateral, {0, 1, 2, 3}, 0, 17},
                {MeshData::Shape::triangle, {1, 4, 3}, 1, 18}};
  mesh.faces = {{MeshData::Shape::line, {0, 2}, 2, 1}, {MeshData::Shape::line, {3, 1}, 2, 2}};
  mesh.permeability = {{1, 1, 1, 0, 0, 0}, {2, 2, 2, 0, 0, 0}};
  mesh.porosity = {0.1, 0.2};
  return mesh;
}

/// A prism of volume 1/2 with a tetrahedron of volume 1/6 on top.
MeshData prism_under_tetrahedron() {
  MeshData mesh;
  mesh.dimension = 3;
  mesh.vertices = {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {1, 0, 1}, {0, 1, 1}, {0, 0, 2}};
  mesh.cells = {{MeshData::Shape::prism, {0, 1, 2, 3, 4, 5}, 0, 1},
                {MeshData::Shape::tetrahedron, {3, 4, 5, 6}, 0, 2}};
  mesh.faces = {{MeshData::Shape::triangle, {5, 4, 3}, 0, 3},
                {MeshData::Shape::quadrilateral, {0, 1, 3, 4}, 0, 4}};
  return mesh;
}

TEST(MeshData, DescribesCellsAsTheirFileDoes) {
  MeshData mesh = square_beside_triangle();
  EXPECT_EQ(describe_cell(mesh, 0), "element 17");
  mesh.logical_size = {5, 3, 2};
  EXPECT_EQ(describe_cell(mesh, 0), "cell i, j, k = 3, 1, 2");
}

TEST(MeshData, SubCellsInheritFromTheirParent) {
  MeshData mesh = square_beside_triangle();
  split_into_cubes(mesh);
  ASSERT_EQ(mesh_defect_of(mesh), "");
  ASSERT_EQ(mesh.cells.size(), 7U);
  EXPECT_TRUE(mesh.was_split);
  EXPECT_EQ(mesh.vertices.size(), 5U + 6U + 2U);
  EXPECT_EQ(mesh.faces.size(), 4U);
  EXPECT_EQ(n_faces_with_one_cell(mesh), 10U);
  EXPECT_TRUE(has_consistent_cube_edges(mesh));

  const std::array<unsigned int, 7> parent_vertices = {0, 1, 2, 3, 1, 4, 3};
  for (std::size_t c = 0; c < mesh.cells.size(); ++c) {
    const bool in_square = c < 4;
    EXPECT_EQ(mesh.cells[c].vertices[0], parent_vertices[c]);
    EXPECT_EQ(mesh.cells[c].label, in_square ? 17U : 18U);
    EXPECT_EQ(mesh.cells[c].group_set, in_square ? 0U : 1U);
    EXPECT_EQ(mesh.permeability.at(c)[0], in_square ? 1. : 2.);
    EXPECT_EQ(mesh.porosity.at(c), in_square ? 0.1 : 0.2);
    EXPECT_NEAR(signed_cell_measure(mesh, c), in_square ? 1. / 4 : 1. / 6, 1e-14);
  }
}

TEST(MeshData, SplitsSolidsConforminglyAndRepeatedly) {
  MeshData mesh = prism_under_tetrahedron();
  split_into_cubes(mesh);
  ASSERT_EQ(mesh_defect_of(mesh), "");
  ASSERT_EQ(mesh.cells.size(), 10U);
  for (std::size_t c = 0; c < mesh.cells.size(); ++c)
    EXPECT_NEAR(signed_cell_measure(mesh, c), c < 6 ? 1. / 12 : 1. / 24, 1e-14);
  EXPECT_EQ(mesh.faces.size(), 7U);
  EXPECT_EQ(n_faces_with_one_cell(mesh), 24U);
  EXPECT_TRUE(has_consistent_cube_edges(mesh));
  EXPECT_TRUE(mesh.porosity.empty());

  split_into_cubes(mesh);
  ASSERT_EQ(mesh_defect_of(mesh), "");
  EXPECT_EQ(mesh.faces.size(), 4U * 7U);
  EXPECT_EQ(n_faces_with_one_cell(mesh), 4U * 24U);
  EXPECT_TRUE(has_consistent_cube_edges(mesh));
  EXPECT_NEAR(total_mesh_measure(mesh), 2. / 3, 1e-14);
}

TEST(MeshData, RemovalKeepsWhatOtherCellsUse) {
  MeshData mesh = square_beside_triangle();
  remove_cells(mesh, {true, false});
  ASSERT_EQ(mesh_defect_of(mesh), "");
  ASSERT_EQ(mesh.faces.size(), 1U);
  ASSERT_EQ(mesh.permeability.size(), 1U);
  ASSERT_EQ(mesh.porosity.size(), 1U);
  EXPECT_EQ(mesh.faces[0].label, 2U);
  EXPECT_EQ(mesh.permeability[0][0], 2.);
  EXPECT_EQ(mesh.porosity[0], 0.2);
  EXPECT_EQ(describe_cell(mesh, 0), "element 18");
  EXPECT_DOUBLE_EQ(total_mesh_measure(mesh), 0.5);

  EXPECT_THROW(remove_cells(mesh, std::vector<bool>(2, true)), std::invalid_argument);
  remove_cells(mesh, std::vector<bool>(1, true));
  EXPECT_TRUE(mesh.cells.empty() && mesh.faces.empty() && mesh.vertices.empty());
}

TEST(MeshData, CurvatureSurvivesSplittingAndRemoval) {
  // The region under y = 1 + x (1 - x), whose area is 7/6.
  MeshData mesh = square_beside_triangle();
  remove_cells(mesh, {false, true});
  mesh.curved_nodes.resize(1);
  for (const double y : {0., 0.5, 1.})
    for (const double x : {0., 0.5, 1.})
      mesh.curved_nodes[0].push_back({x, y * (1 + x * (1 - x)), 0});
  split_into_cubes(mesh);
  EXPECT_NEAR(total_mesh_measure(mesh), 7. / 6, 1e-14);
  remove_cells(mesh, {true, true, false, true});
  ASSERT_EQ(mesh_defect_of(mesh), "");
  EXPECT_NEAR(total_mesh_measure(mesh), 7. / 24, 1e-14);
}

} // namespace
} // namespace dualflux::testing
