#include "checks.h"
#include "parts.h"

#include <deal.II/fe/mapping_q.h>

namespace dualflux::testing {
namespace {

/// The volumes add up to the domain, each is a closed surface, and each interior face is seen from
/// its two sides with opposite signs.
template <int dim>
void expect_tiling(const DualMesh<dim> &dual_mesh, double domain_measure = 1,
                   double tolerance = 1e-12) {
  const auto volumes = dual_mesh.volume_iterators();
  ASSERT_EQ(volumes.size(), dual_mesh.n_volumes());
  double total = 0;
  std::vector<std::vector<double>> signs(dual_mesh.n_local_faces());
  for (const auto &volume : volumes) {
    EXPECT_GT(volume->measure(), 0.);
    total += volume->measure();
    Tensor<1, dim> closure;
    double surface = 0;
    for (unsigned int f = 0; f < volume->n_faces(); ++f) {
      const auto face = volume->face(f);
      closure += volume->face_sign(f) * face->area_vector();
      surface += face->measure();
      signs.at(face->index()).push_back(volume->face_sign(f));
      const bool is_inside = volume->face_sign(f) > 0;
      EXPECT_EQ(volume->index(), is_inside ? face->inside() : face->outside());
      EXPECT_EQ(volume->neighbor_index(f), is_inside ? face->outside() : face->inside());
    }
    EXPECT_LT(closure.norm(), 1e-12 * surface);
  }
  EXPECT_NEAR(total, domain_measure, tolerance);

  for (const auto &face : dual_mesh.face_iterators()) {
    std::vector<double> &seen = signs[face->index()];
    std::sort(seen.begin(), seen.end());
    const std::vector<double> expected =
        face->at_boundary() ? std::vector<double>{1.} : std::vector<double>{-1., 1.};
    EXPECT_EQ(seen, expected);
  }
}

/// Each side of the unit box is covered once, with normals that point outward.
template <int dim>
void expect_unit_sides(const DualMesh<dim> &dual_mesh) {
  std::vector<double> areas(std::size_t{2} * dim, 0.);
  for (const auto &face : dual_mesh.face_iterators())
    if (face->at_boundary())
      areas.at(face->boundary_id()) += face->area_vector()[face->boundary_id() / 2];
  for (unsigned int id = 0; id < areas.size(); ++id)
    EXPECT_NEAR(areas[id], id % 2 == 0 ? -1. : 1., 1e-12);
}

template <int dim>
void check_straight_tilings() {
  for (const Cells cells : {Cells::cubes, Cells::simplices, Cells::unstructured_cubes})
    for (const double distortion : {0., 0.15}) {
      SCOPED_TRACE(::testing::Message() << dim << "D, cells " << static_cast<int>(cells)
                                        << ", distortion " << distortion);
      const auto mesh = unit_box<dim>({dim == 2 ? 5 : 2, cells, distortion});
      const PressureSpace<dim> space(mesh, 2);
      const DualMesh<dim> dual_mesh = space.dual_mesh();
      EXPECT_EQ(dual_mesh.n_volumes(), mesh.n_used_vertices());
      expect_tiling(dual_mesh);
      expect_unit_sides(dual_mesh);
    }
}

TEST(DualMesh, TilesCubesAndSimplices) {
  check_straight_tilings<2>();
  check_straight_tilings<3>();
}

TEST(DualMesh, HasShiftedSquaresOnSquares) {
  const auto mesh = unit_box<2>({4});
  const PressureSpace<2> space(mesh, 3, smooth_flow<2>().model.pressures);
  const DualMesh<2> dual_mesh = space.dual_mesh();
  EXPECT_EQ(dual_mesh.n_multipliers(), 9U);
  EXPECT_EQ(dual_mesh.block_sizes().at(0), 13U * 13U);
  EXPECT_EQ(dual_mesh.block_sizes().at(1), 25U);
  const auto volumes = dual_mesh.volume_iterators();
  for (const auto &volume : volumes) {
    EXPECT_EQ(volume->n_faces(), 4U);
    if (!volume->has_multiplier())
      continue;
    EXPECT_NEAR(volume->measure(), 1. / 16, 1e-14);
    for (unsigned int f = 0; f < volume->n_faces(); ++f) {
      const Tensor<1, 2> way = volume->face(f).center() - volume->center();
      EXPECT_NEAR(volume->face(f).measure(), 0.25, 1e-14);
      EXPECT_LT((volume->face_sign(f) * volume->face(f).area_vector() - 2. * way).norm(), 1e-14);
    }
  }
}

template <int dim>
void check_simplex_shares() {
  const auto mesh = unit_box<dim>({3, Cells::simplices, 0.15});
  const PressureSpace<dim> space(mesh, 1);
  const DualMesh<dim> dual_mesh = space.dual_mesh();
  std::vector<double> shares(dual_mesh.n_volumes(), 0.);
  for (const auto &cell : mesh.active_cell_iterators())
    for (const unsigned int v : cell->vertex_indices())
      shares.at(dual_mesh.volume_index(cell, v)) += cell->measure() / (dim + 1);
  for (const auto &volume : dual_mesh.volume_iterators())
    EXPECT_NEAR(volume->measure(), shares[volume->index()], 1e-14);
}

TEST(DualMesh, GivesEachVertexAnEqualShareOfASimplex) {
  check_simplex_shares<2>();
  check_simplex_shares<3>();
}

TEST(DualMesh, FollowsACurvedMapping) {
  const auto mesh = annulus(1);
  const PressureSpace<2> space(mesh, 2);
  const dealii::MappingQ<2> mapping(4);
  // Straight cells would miss the area by 0.24.
  expect_tiling(DualMesh<2>(mapping, space.dof_handler, space.constraints), 3 * pi, 1e-5);
}

template <int dim>
void check_hanging_tiling(const Box &box) {
  auto mesh = unit_box<dim>(box);
  for (unsigned int round = 0; round < 2; ++round) {
    refine_randomly(mesh, round);
    const PressureSpace<dim> space(mesh, 1);
    const DualMesh<dim> dual_mesh = space.dual_mesh();
    ASSERT_GT(space.constraints.n_constraints(), 0U);
    EXPECT_EQ(dual_mesh.n_volumes(),
              space.dof_handler.n_dofs() - space.constraints.n_constraints());
    expect_tiling(dual_mesh);
    expect_unit_sides(dual_mesh);
  }
}

TEST(DualMesh, TilesMeshesWithHangingNodes) {
  check_hanging_tiling<2>({4, Cells::cubes, 0.15});
  check_hanging_tiling<2>({2, Cells::unstructured_cubes, 0.15});
  check_hanging_tiling<3>({2, Cells::cubes, 0.15});
}

template <int dim>
void check_merged_tilings(Cells cells) {
  const auto mesh = unit_box<dim>({4, cells});
  const PressureSpace<dim> space(mesh, 1);
  VolumeChoice<dim> by_vertex;
  by_vertex.vertex_label = [](const Point<dim> &x) { return x[0] < 0.3 ? 7 : -1; };
  const DualMesh<dim> slab = space.dual_mesh(by_vertex);
  EXPECT_EQ(slab.n_multipliers(), 1U);
  EXPECT_EQ(slab.n_volumes(), 3 * mesh.n_used_vertices() / 5 + 1);
  expect_tiling(slab);

  VolumeChoice<dim> by_cell;
  by_cell.cell_label = [](const CellIterator<dim> &cell) {
    return cell->center()[0] < 0.5 ? 0 : 1;
  };
  const DualMesh<dim> halves = space.dual_mesh(by_cell);
  EXPECT_EQ(halves.n_volumes(), 2U);
  expect_tiling(halves);
  expect_unit_sides(halves);
  for (const auto &volume : halves.volume_iterators())
    EXPECT_NEAR(volume->measure(), 0.5, 1e-13);
}

TEST(DualMesh, TilesWithMergedVolumes) {
  for (const Cells cells : {Cells::cubes, Cells::simplices}) {
    check_merged_tilings<2>(cells);
    check_merged_tilings<3>(cells);
  }
}

TEST(DualMesh, MergesPeriodicImages) {
  const auto mesh = unit_box<2>({4});
  PressureSpace<2> space(mesh, 2);
  space.make_periodic_in_x();
  const DualMesh<2> dual_mesh = space.dual_mesh();
  EXPECT_EQ(dual_mesh.n_volumes(), 20U);
  expect_tiling(dual_mesh);
}

TEST(DualMesh, RefusesAChangedTriangulation) {
  auto mesh = unit_box<2>({2});
  Solved<2> solved(mesh, 2, flow_along_x<2>());
  mesh.refine_global(1);
  expect_refusal("changed", [&] { solved.problem.dual_mesh().volume_iterators(); });
  expect_refusal("changed", [&] { solved.problem.solve(); });
  expect_refusal("changed", [&] { solved.flow.energy(); });
}

TEST(MeshCreation, KeepsCellNumbersAndGroups) {
  MeshData data = box_data<2>({1}, {2, 1, 0});
  data.group_sets.resize(4);
  data.cells[1].group_set = 2;
  data.faces = {{MeshData::Shape::line, {5, 2}, 3, 0}};
  Triangulation<2> mesh;
  create_triangulation<2>(data, mesh);
  mesh.refine_global(2);
  for (const auto &cell : mesh.active_cell_iterators()) {
    const bool is_right = cell->center()[0] > 0.5;
    EXPECT_EQ(coarse_cell_index<2>(cell), is_right ? 1U : 0U);
    EXPECT_EQ(cell->material_id(), is_right ? 2U : 0U);
    for (const auto &face : cell->face_iterators())
      if (face->at_boundary()) {
        EXPECT_EQ(face->boundary_id(), face->center()[0] > 0.99 ? 3U : 0U);
      }
  }
}

TEST(MeshCreation, KeepsCurvedCellsUnderRefinement) {
  // The top is the parabola y = 1 + x - x². The second cell is turned, so deal.II must renumber.
  MeshData data = box_data<2>({1}, {2, 1, 0});
  std::reverse(data.cells[1].vertices.begin(), data.cells[1].vertices.begin() + 4);
  const auto bend = [](double x, double y) {
    return MeshData::Position{x, y * (1 + x - x * x), 0};
  };
  for (const MeshData::Element &cell : data.cells) {
    const MeshData::Position &from = data.vertices[cell.vertices[0]];
    const MeshData::Position &to = data.vertices[cell.vertices[3]];
    auto &nodes = data.curved_nodes.emplace_back();
    for (const double t : {0., 0.5, 1.})
      for (const double s : {0., 0.5, 1.})
        nodes.push_back(bend(from[0] + s * (to[0] - from[0]), from[1] + t * (to[1] - from[1])));
  }
  for (MeshData::Position &vertex : data.vertices)
    vertex = bend(vertex[0], vertex[1]);

  Triangulation<2> mesh;
  create_triangulation<2>(data, mesh);
  const auto mapping = create_mapping<2>(data);
  for (unsigned int level = 0; level < 3; ++level) {
    mesh.refine_global(level > 0 ? 1 : 0);
    const PressureSpace<2> space(mesh, 2);
    expect_tiling(DualMesh<2>(*mapping, space.dof_handler, space.constraints), 7. / 6);
  }
}

TEST(MeshCreation, MapsSimplices) {
  const MeshData data = box_data<3>({2, Cells::simplices, 0.15});
  Triangulation<3> mesh;
  create_triangulation<3>(data, mesh);
  const auto mapping = create_mapping<3>(data);
  const PressureSpace<3> space(mesh, 2);
  expect_tiling(DualMesh<3>(*mapping, space.dof_handler, space.constraints));
}

template <int dim>
void check_cut_contact() {
  MeshData data = box_data<dim>({1}, {2, 2, 0});
  const unsigned int walls = cut_out_cells(data, {false, true, true, false});
  Triangulation<dim> mesh;
  create_triangulation<dim>(data, mesh);
  const PressureSpace<dim> space(mesh, 2);
  const DualMesh<dim> dual_mesh = space.dual_mesh();
  EXPECT_EQ(dual_mesh.n_components(), 2U);
  expect_tiling(dual_mesh, 0.5);
  double wall_measure = 0;
  for (const auto &face : dual_mesh.face_iterators())
    wall_measure += face->boundary_id() == walls ? face->measure() : 0.;
  EXPECT_NEAR(wall_measure, 2, 1e-13);
}

TEST(MeshCreation, SeparatesCellsLeftTouchingAtACornerOrEdge) {
  check_cut_contact<2>();
  check_cut_contact<3>();
}

} // namespace
} // namespace dualflux::testing
