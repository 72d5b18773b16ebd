#include <dualflux/io/readers.h>

#include "gmsh_samples.h"
#include "mesh_measures.h"
#include "scratch_folder.h"

#include <gtest/gtest.h>

#include <random>

namespace dualflux::testing {
namespace {

constexpr unsigned int n_gmsh_mutations_per_format = 300;

void expect_valid_gmsh_mutants(const std::vector<std::string> &originals) {
  const ScratchFolder folder;
  unsigned int seed = 0;
  unsigned int n_accepted = 0;
  for (const std::string &original : originals) {
    for (unsigned int i = 0; i < n_gmsh_mutations_per_format; ++i) {
      std::mt19937 random(++seed);
      const std::filesystem::path file = folder.write("mutant.msh", mutated(original, random));
      MeshData mesh;
      const std::string message = refusal_of([&] { mesh = read_gmsh(file); });
      if (message.empty()) {
        ++n_accepted;
        ASSERT_EQ(mesh_defect_of(mesh), "") << "seed " << seed;
      } else {
        ASSERT_NE(message.find("mutant.msh"), std::string::npos) << "seed " << seed;
      }
    }
  }
  // Both outcomes must occur, or the mutations would test only one of them.
  EXPECT_GT(n_accepted, 0U);
  EXPECT_LT(n_accepted, seed);
}

void expect_valid_gmsh_mutants(const GmshSample &sample) {
  std::vector<std::string> originals(all_gmsh_formats.size());
  std::transform(all_gmsh_formats.begin(), all_gmsh_formats.end(), originals.begin(),
                 [&](const GmshFormat format) { return gmsh_file_of(sample, format); });
  expect_valid_gmsh_mutants(originals);
}

TEST(GmshMutation, OldVersionsPyramidsAndCubics) {
  expect_valid_gmsh_mutants(
      std::vector<std::string>(old_gmsh_squares.begin(), old_gmsh_squares.end()));
  expect_valid_gmsh_mutants(gmsh_spire());
  expect_valid_gmsh_mutants(gmsh_cubic_triangle());
}

TEST(GmshMutation, Triangles) {
  expect_valid_gmsh_mutants(gmsh_square());
}

TEST(GmshMutation, MixedSolidsWithParametricNodes) {
  GmshSample sample = gmsh_house();
  sample.is_parametric = true;
  expect_valid_gmsh_mutants(sample);
}

TEST(GmshMutation, CurvedTetrahedron) {
  GmshSample sample = gmsh_quadratic_cell(11);
  sample.nodes[5] = {0.625, 0.625, 0};
  expect_valid_gmsh_mutants(sample);
}

} // namespace
} // namespace dualflux::testing
