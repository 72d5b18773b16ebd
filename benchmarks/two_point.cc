// Two-point fluxes on a box between two pressures along y, by CG with BoomerAMG to 1e-7 on one
// rank. It prints the effective permeability, and the time after reading. It uses nothing of
// dualflux.
//
// Usage: two-point FILE NX NY NZ DX DY DZ REFINEMENT
// The file has the blocks Kx, Ky and Kz as binary doubles, with x running fastest.

#include <HYPRE.h>
#include <HYPRE_parcsr_ls.h>

#include <array>
#include <chrono>
#include <fstream>
#include <iostream>
#include <vector>

namespace {

using Index = std::array<int, 3>;

struct RefinedBox {
  Index coarse, cells;
  std::array<double, 3> widths;
  int factor;
  std::vector<double> rock;

  int size() const { return cells[0] * cells[1] * cells[2]; }
  Index index_of(int cell) const {
    return {cell % cells[0], cell / cells[0] % cells[1], cell / cells[0] / cells[1]};
  }

  /// From the centre of a cell to a face.
  double half_conductance(const Index &at, int axis) const {
    return 2 * widths[0] * widths[1] * widths[2] / (widths[axis] * widths[axis]) *
           rock[at[0] / factor +
                coarse[0] * (at[1] / factor + coarse[1] * (at[2] / factor + coarse[2] * axis))];
  }
};

/// The pressure is 1 at the lower end and 0 at the upper.
HYPRE_IJMatrix assemble(const RefinedBox &box, std::vector<double> &load) {
  std::vector<HYPRE_Int> lengths(box.size());
  std::vector<HYPRE_BigInt> rows(box.size()), columns;
  std::vector<double> values;
  columns.reserve(7 * rows.size());
  values.reserve(7 * rows.size());
  for (int cell = 0; cell < box.size(); ++cell) {
    const Index at = box.index_of(cell);
    const std::size_t diagonal = values.size();
    columns.push_back(rows[cell] = cell);
    values.push_back(0);
    for (int axis = 0, stride = 1; axis < 3; stride *= box.cells[axis++])
      for (const int step : {-1, 1}) {
        Index next = at;
        next[axis] += step;
        const double half = box.half_conductance(at, axis);
        if (next[axis] >= 0 && next[axis] < box.cells[axis]) {
          columns.push_back(cell + step * stride);
          values.push_back(-1 / (1 / half + 1 / box.half_conductance(next, axis)));
          values[diagonal] -= values.back();
        } else if (axis == 1) {
          values[diagonal] += half;
          load[cell] += step < 0 ? half : 0.;
        }
      }
    lengths[cell] = static_cast<HYPRE_Int>(values.size() - diagonal);
  }
  HYPRE_IJMatrix matrix = nullptr;
  HYPRE_IJMatrixCreate(MPI_COMM_SELF, 0, box.size() - 1, 0, box.size() - 1, &matrix);
  HYPRE_IJMatrixSetObjectType(matrix, HYPRE_PARCSR);
  HYPRE_IJMatrixSetDiagOffdSizes(matrix, lengths.data(),
                                 std::vector<HYPRE_Int>(lengths.size(), 0).data());
  HYPRE_IJMatrixInitialize(matrix);
  HYPRE_IJMatrixSetValues(matrix, box.size(), lengths.data(), rows.data(), columns.data(),
                          values.data());
  HYPRE_IJMatrixAssemble(matrix);
  return matrix;
}

/// Overwrites the load with the solution, and returns the iterations. The process ends soon, so
/// nothing is freed.
int solve(HYPRE_IJMatrix matrix, std::vector<double> &load) {
  const auto n = static_cast<HYPRE_Int>(load.size());
  std::array<HYPRE_IJVector, 2> vectors = {};
  std::array<void *, 3> objects = {};
  for (std::size_t i = 0; i < 2; ++i) {
    HYPRE_IJVectorCreate(MPI_COMM_SELF, 0, n - 1, &vectors[i]);
    HYPRE_IJVectorSetObjectType(vectors[i], HYPRE_PARCSR);
    HYPRE_IJVectorInitialize(vectors[i]);
    if (i == 0)
      HYPRE_IJVectorSetValues(vectors[i], n, nullptr, load.data());
    HYPRE_IJVectorAssemble(vectors[i]);
    HYPRE_IJVectorGetObject(vectors[i], &objects[i]);
  }
  HYPRE_IJMatrixGetObject(matrix, &objects[2]);

  // The fastest of those tried on SPE10.
  HYPRE_Solver cg = nullptr, multigrid = nullptr;
  HYPRE_BoomerAMGCreate(&multigrid);
  HYPRE_BoomerAMGSetMaxIter(multigrid, 1);
  HYPRE_BoomerAMGSetTol(multigrid, 0.);
  HYPRE_BoomerAMGSetKeepTranspose(multigrid, 1);

  HYPRE_BoomerAMGSetAggNumLevels(multigrid, 1);
  HYPRE_ParCSRPCGCreate(MPI_COMM_SELF, &cg);
  HYPRE_ParCSRPCGSetTol(cg, 1e-7);
  HYPRE_ParCSRPCGSetTwoNorm(cg, 1);
  HYPRE_ParCSRPCGSetPrecond(cg, HYPRE_BoomerAMGSolve, HYPRE_BoomerAMGSetup, multigrid);
  for (const auto step : {HYPRE_ParCSRPCGSetup, HYPRE_ParCSRPCGSolve})
    if (step(cg, static_cast<HYPRE_ParCSRMatrix>(objects[2]),
             static_cast<HYPRE_ParVector>(objects[0]),
             static_cast<HYPRE_ParVector>(objects[1])) != 0)
      throw std::runtime_error("hypre failed.");
  HYPRE_IJVectorGetValues(vectors[1], n, nullptr, load.data());
  HYPRE_Int n_iterations = 0;
  HYPRE_ParCSRPCGGetNumIterations(cg, &n_iterations);
  return n_iterations;
}

RefinedBox read_box(char **arguments) {
  RefinedBox box = {{}, {}, {}, std::stoi(arguments[8]), {}};
  for (int d = 0; d < 3; ++d) {
    box.coarse[d] = std::stoi(arguments[2 + d]);
    box.cells[d] = box.coarse[d] * box.factor;
    box.widths[d] = std::stod(arguments[5 + d]) / box.factor;
  }
  box.rock.resize(std::size_t{3} * box.coarse[0] * box.coarse[1] * box.coarse[2]);
  if (!std::ifstream(arguments[1], std::ios::binary)
           .read(reinterpret_cast<char *>(box.rock.data()),
                 static_cast<std::streamsize>(box.rock.size() * sizeof(double))))
    throw std::runtime_error("The file is missing or too short.");
  return box;
}

} // namespace

int main(int argc, char **argv) try {
  if (argc != 9)
    throw std::invalid_argument("Usage: two-point FILE NX NY NZ DX DY DZ REFINEMENT");
  MPI_Init(&argc, &argv);
  HYPRE_Init();
  const RefinedBox box = read_box(argv);
  const auto start = std::chrono::steady_clock::now();
  std::vector<double> values(box.size(), 0.);
  const int n_iterations = solve(assemble(box, values), values);
  double rate = 0;
  for (int cell = 0; cell < box.size(); ++cell)
    if (const Index at = box.index_of(cell); at[1] + 1 == box.cells[1])
      rate += box.half_conductance(at, 1) * values[cell];
  std::cout << R"({"seconds": )"
            << std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count()
            << R"(, "iterations": )" << n_iterations << R"(, "permeability": )"
            << rate * box.cells[1] * box.widths[1] /
                   (box.cells[0] * box.widths[0] * box.cells[2] * box.widths[2])
            << "}\n";
  MPI_Finalize();
} catch (const std::exception &error) {
  std::cerr << error.what() << '\n';
  return 1;
}
