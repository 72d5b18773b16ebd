#include "../library/parts.h"
#include "partitions.h"

#include <dualflux/io/vtu_output.h>

#include <deal.II/distributed/fully_distributed_tria.h>
#include <deal.II/distributed/shared_tria.h>
#include <deal.II/grid/tria_description.h>

namespace dualflux::testing {
namespace {

/// Rough rock with every kind of load.
template <int dim>
FlowModel<dim> fully_loaded_flow() {
  FlowModel<dim> model = flow_along_x<dim>(rough_mobility<dim>(10));
  model.source = [](const Point<dim> &x) { return x[0] - 2 * x[1]; };
  model.outflows = {{2, -0.3}};
  model.density = 0.5;
  model.gravity[dim - 1] = -1;
  Point<dim> from;
  Point<dim> to;
  for (unsigned int d = 0; d < dim; ++d) {
    from[d] = 0.11 + 0.07 * d;
    to[d] = 0.93 - 0.05 * d;
  }
  model.wells = {{"slanted", from, 0.4, to}};
  return model;
}

template <int dim>
void expect_same_flow(const FlowSolution<dim> &parallel, const FlowSolution<dim> &serial) {
  expect_same_fields(parallel, serial, iterated_tolerance);
  for (unsigned int id = 0; id < 2 * dim; ++id)
    EXPECT_NEAR(parallel.boundary_outflow(id), serial.boundary_outflow(id), iterated_tolerance);
  EXPECT_NEAR(parallel.energy(), serial.energy(), iterated_tolerance);
  EXPECT_NEAR(parallel.throughput(), serial.throughput(), iterated_tolerance);
  EXPECT_LT(parallel.max_relative_imbalance(), balance_tolerance);
}

template <int dim>
void check_against_serial(const Triangulation<dim> &parallel, const Triangulation<dim> &serial,
                          unsigned int degree,
                          const FlowModel<dim> &model = fully_loaded_flow<dim>(),
                          typename DarcyProblem<dim>::AdditionalData options = {}) {
  SCOPED_TRACE(::testing::Message()
               << dim << "D, " << serial.n_active_cells() << " cells, degree " << degree);
  options.solver = SolverType::direct;
  const Solved<dim> expected(serial, degree, model, options);
  for (const SolverType type : {SolverType::direct, SolverType::iterative}) {
    options.solver = type;
    const Solved<dim> solved(parallel, degree, model, options);
    EXPECT_EQ(solved.problem.dual_mesh().n_volumes(), expected.problem.dual_mesh().n_volumes());
    EXPECT_EQ(solved.problem.dual_mesh().n_multipliers(),
              expected.problem.dual_mesh().n_multipliers());
    EXPECT_EQ(solved.problem.dual_mesh().n_components(),
              expected.problem.dual_mesh().n_components());
    expect_same_flow(solved.flow, expected.flow);
  }
}

TEST(ParallelFlow, MatchesSerialOnP4est) {
  const MeshPair<2> squares({6, Cells::cubes, 0.15});
  for (unsigned int degree = 1; degree <= 3; ++degree)
    check_against_serial<2>(squares.distributed, squares.serial, degree);
  const MeshPair<3> cubes({3, Cells::cubes, 0.15});
  check_against_serial<3>(cubes.distributed, cubes.serial, 2);
}

TEST(ParallelFlow, MatchesSerialWithHangingNodes) {
  for (const Cells cells : {Cells::cubes, Cells::unstructured_cubes}) {
    const MeshPair<2> squares({4, cells, 0.15}, 0.8);
    for (const unsigned int degree : {1U, 2U})
      check_against_serial<2>(squares.distributed, squares.serial, degree);
  }
  const MeshPair<3> cubes({3}, 0.8);
  check_against_serial<3>(cubes.distributed, cubes.serial, 2);
}

TEST(ParallelFlow, MatchesSerialOnASharedMesh) {
  using Shared = dealii::parallel::shared::Triangulation<2>;
  const Box box = {6, Cells::cubes, 0.15};
  for (const bool has_artificial_cells : {false, true}) {
    Shared mesh(MPI_COMM_WORLD, Triangulation<2>::none, has_artificial_cells,
                Shared::partition_zorder);
    fill_unit_box<2>(box_data<2>(box), mesh);
    check_against_serial<2>(mesh, unit_box<2>(box), 2);
  }
}

template <int dim>
void check_distributed_simplices(unsigned int n) {
  const Box box = {n, Cells::simplices, 0.15};
  const auto whole = unit_box<dim>(box);
  const unsigned int n_ranks = dealii::Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD);
  for (const auto &cell : whole.active_cell_iterators())
    cell->set_subdomain_id(cell->active_cell_index() * n_ranks / whole.n_active_cells());
  dealii::parallel::fullydistributed::Triangulation<dim> mesh(MPI_COMM_WORLD);
  mesh.create_triangulation(
      dealii::TriangulationDescription::Utilities::create_description_from_triangulation(
          whole, MPI_COMM_WORLD));
  check_against_serial<dim>(mesh, unit_box<dim>(box), 2);
}

TEST(ParallelFlow, MatchesSerialOnFullyDistributedSimplices) {
  check_distributed_simplices<2>(5);
  check_distributed_simplices<3>(2);
}

TEST(ParallelFlow, MatchesSerialInAClosedDomain) {
  const MeshPair<2> meshes({6, Cells::cubes, 0.15});
  FlowModel<2> model;
  model.mobility = rough_mobility<2>(10);
  model.wells = {{"injector", Point<2>(0, 0), 1.}, {"producer", Point<2>(1, 1), -1.}};
  check_against_serial<2>(meshes.distributed, meshes.serial, 2, model);
}

TEST(ParallelFlow, MatchesSerialWithChosenVolumes) {
  const MeshPair<2> meshes({8});
  DarcyProblem<2>::AdditionalData by_cell;
  by_cell.control_volumes.cell_label = [](const CellIterator<2> &cell) {
    return static_cast<int>(4 * cell->center()[0]);
  };
  check_against_serial<2>(meshes.distributed, meshes.serial, 2, fully_loaded_flow<2>(), by_cell);
  DarcyProblem<2>::AdditionalData by_vertex;
  by_vertex.control_volumes.vertex_label = [](const Point<2> &x) {
    return x.distance(Point<2>(0.5, 0.5)) < 0.3 ? 0 : -1;
  };
  check_against_serial<2>(meshes.distributed, meshes.serial, 2, fully_loaded_flow<2>(), by_vertex);
}

template <int dim>
void check_trilinos_assembly(const MeshPair<dim> &meshes) {
  const FlowModel<dim> model = fully_loaded_flow<dim>();
  const Solved<dim> expected(meshes.serial, 2, model, solved_by<dim>(SolverType::direct));
  const PressureSpace<dim> space(meshes.distributed, 2, model.pressures);
  for (const SolverType type : {SolverType::direct, SolverType::iterative})
    expect_same_flow(solve_with_trilinos(space, model, type), expected.flow);
}

TEST(ParallelFlow, TrilinosAssemblyServesBothSolvers) {
  check_trilinos_assembly(MeshPair<2>({5, Cells::cubes, 0.15}, 0.7));
  check_trilinos_assembly(MeshPair<3>({3}));
}

TEST(ParallelFlow, RanksWithoutCellsTakePart) {
  // p4est keeps the four children of the one cell together.
  const MeshPair<2> meshes({1}, 1.);
  EXPECT_EQ(sum_of_ranks(meshes.distributed.n_locally_owned_active_cells() > 0 ? 1 : 0), 1.);
  check_against_serial<2>(meshes.distributed, meshes.serial, 2);
  check_trilinos_assembly(meshes);
}

template <int dim>
void check_ownership(const MeshPair<dim> &meshes) {
  const PressureSpace<dim> serial_space(meshes.serial, 2);
  const PressureSpace<dim> space(meshes.distributed, 2);
  const DualMesh<dim> dual_mesh = space.dual_mesh();
  const dealii::IndexSet relevant = dual_mesh.locally_relevant_volumes();
  std::vector<double> n_owners(dual_mesh.n_volumes(), 0.);
  double measure = 0;
  for (const auto &volume : dual_mesh.volume_iterators()) {
    n_owners.at(volume->index()) += 1;
    measure += volume->measure();
    EXPECT_TRUE(dual_mesh.locally_owned_volumes().is_element(volume->index()));
    Tensor<1, dim> closure;
    for (unsigned int f = 0; f < volume->n_faces(); ++f) {
      closure += volume->face_sign(f) * volume->face(f).area_vector();
      EXPECT_TRUE(volume->face(f).at_boundary() || relevant.is_element(volume->neighbor_index(f)));
    }
    EXPECT_LT(closure.norm(), 1e-13);
  }
  MPI_Allreduce(MPI_IN_PLACE, n_owners.data(), static_cast<int>(n_owners.size()), MPI_DOUBLE,
                MPI_SUM, MPI_COMM_WORLD);
  EXPECT_EQ(n_owners, std::vector<double>(n_owners.size(), 1.));
  EXPECT_NEAR(sum_of_ranks(measure), 1, 1e-12);
  EXPECT_EQ(sum_of_ranks(static_cast<double>(dual_mesh.face_iterators().size())),
            static_cast<double>(serial_space.dual_mesh().face_iterators().size()));
}

TEST(ParallelFlow, EachVolumeAndFaceHasOneOwner) {
  check_ownership(MeshPair<2>({5, Cells::cubes, 0.15}, 0.8));
  check_ownership(MeshPair<3>({3, Cells::cubes, 0.15}, 0.8));
}

TEST(ParallelFlow, AWellOnAPartitionBoundaryCountsOnce) {
  // With a well at every vertex, edge centre and cell centre, some lie between ranks.
  const MeshPair<2> meshes({4});
  FlowModel<2> model = flow_along_x<2>();
  for (unsigned int i = 0; i <= 8; ++i)
    for (unsigned int j = 0; j <= 8; ++j)
      model.wells.push_back({"injector", Point<2>(i / 8., j / 8.), 1. / 81});
  const Solved<2> solved(meshes.distributed, 2, model);
  EXPECT_NEAR(solved.flow.boundary_outflow(0) + solved.flow.boundary_outflow(1), 1,
              balance_tolerance);
  check_against_serial<2>(meshes.distributed, meshes.serial, 2, model);
}

TEST(ParallelFlow, AnErrorOnOneRankIsThrownOnAll) {
  const MeshPair<2> meshes({8});
  const auto is_in_corner = [](const Point<2> &x) { return x[0] > 0.9 && x[1] > 0.9; };
  const auto expect_refused = [&](const std::string &words, const FlowModel<2> &model) {
    expect_refusal(words, [&] { DarcyProblem<2>(meshes.distributed, 2, model).solve(); });
  };
  const ScalarField<2> broken = [&](const Point<2> &x) {
    return is_in_corner(x) ? std::nan("") : 0.;
  };
  expect_refused("positive definite",
                 flow_along_x<2>(Mobility<2>::of_cell([&](const CellIterator<2> &cell) {
                   return is_in_corner(cell->center()) ? -1. : 1.;
                 })));
  FlowModel<2> model = flow_along_x<2>();
  model.source = broken;
  expect_refused("source", model);
  model = flow_along_x<2>();
  model.pressures[1].value = broken;
  expect_refused("boundary pressure", model);
  model = flow_along_x<2>();
  model.wells = {{"lost", Point<2>(2, 2), 1.}};
  expect_refused("outside the domain", model);

  auto options = solved_by<2>(SolverType::iterative);
  options.iteration.max_iterations = 1;
  DarcyProblem<2> problem(meshes.distributed, 2, fully_loaded_flow<2>(), options);
  EXPECT_THROW(problem.solve(), SolverError);
}

TEST(ParallelFlow, OutputHasOnePiecePerRank) {
  const MeshPair<2> meshes({4});
  const Solved<2> solved(meshes.distributed, 2, flow_along_x<2>());
  const ScratchFolder own_folder;
  const std::filesystem::path folder =
      dealii::Utilities::MPI::broadcast(MPI_COMM_WORLD, own_folder.path().string(), 0U);
  const std::filesystem::path index = write_control_volumes(folder / "volumes", solved.flow);
  std::ifstream stream(index);
  std::string text;
  std::getline(stream, text, '\0');
  const unsigned int n_ranks = dealii::Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD);
  EXPECT_EQ(index.extension().string(), n_ranks > 1 ? ".pvtu" : ".vtu");
  for (unsigned int rank = 0; n_ranks > 1 && rank < n_ranks; ++rank) {
    const std::string piece = "volumes." + std::to_string(rank) + ".vtu";
    EXPECT_NE(text.find(piece), std::string::npos);
    EXPECT_TRUE(std::filesystem::exists(folder / piece));
  }
  MPI_Barrier(MPI_COMM_WORLD);
}

} // namespace
} // namespace dualflux::testing
