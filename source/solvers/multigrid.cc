#include "solvers/multigrid.h"

#include "base/communicator.h"

#include <dualflux/base/supported_types.h>

#ifndef DUALFLUX_WITHOUT_EPETRA
#include <deal.II/lac/trilinos_precondition.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>

#include <Epetra_FECrsMatrix.h>
#endif

#include <HYPRE.h>
#include <HYPRE_parcsr_ls.h>

namespace dualflux::internal {

namespace {

/// Calls `add(row, columns, values)` for every row, in global numbers.
template <typename Index, typename Adder>
void for_each_global_row(const Lists<Weighted> &rows, const std::vector<MatrixEntry> &further,
                         const Partitioner &layout, const Adder &add) {
  std::vector<Index> columns;
  std::vector<double> values;
  for (unsigned int i = 0; i < rows.size(); ++i) {
    columns.clear();
    values.clear();
    for (const Weighted &entry : rows[i]) {
      columns.push_back(static_cast<Index>(layout.local_to_global(entry.index)));
      values.push_back(entry.weight);
    }
    if (!columns.empty())
      add(static_cast<Index>(layout.local_to_global(i)), columns, values);
  }
  for (const MatrixEntry &entry : further) {
    columns = {static_cast<Index>(entry.column)};
    values = {entry.value};
    add(static_cast<Index>(entry.row), columns, values);
  }
}

/// Throws on all ranks if a library's status is not 0 on any.
void check_status(const Partitioner &layout, int status, const char *step) {
  if (const double worst = Communicator(layout.get_mpi_communicator()).max(std::abs(status));
      worst > 0)
    throw SolverError(concatenate(
        step, " failed with status ", worst,
        ". Check the scale of the mobility, or try the other multigrid or the direct solver."));
}

/// hypre's functions add their errors to one flag. This returns and clears it.
int take_hypre_errors() {
  const HYPRE_Int flag = HYPRE_GetError();
  HYPRE_ClearAllErrors();
  // One cycle is not meant to converge.
  return static_cast<int>(flag & ~HYPRE_ERROR_CONV);
}

class BoomerAmg : public Multigrid {
public:
  BoomerAmg() = default;

  /// Not in the constructor, so that a failure still frees what hypre holds.
  void initialize(Lists<Weighted> rows, const std::vector<MatrixEntry> &further,
                  const Partitioner &layout, unsigned int dim) {
    size = static_cast<HYPRE_Int>(layout.locally_owned_size());
    [[maybe_unused]] static const HYPRE_Int initialized = HYPRE_Init();
    HYPRE_ClearAllErrors();
    // hypre wants the ranges of all ranks in a row, those without unknowns too.
    HYPRE_BigInt count = size;
    HYPRE_BigInt end = 0;
    MPI_Scan(&count, &end, 1, sizeof(end) == sizeof(int) ? MPI_INT : MPI_LONG_LONG, MPI_SUM,
             layout.get_mpi_communicator());
    const HYPRE_BigInt first = end - count;
    HYPRE_IJMatrixCreate(layout.get_mpi_communicator(), first, end - 1, first, end - 1, &matrix);
    HYPRE_IJMatrixSetObjectType(matrix, HYPRE_PARCSR);
    std::vector<HYPRE_Int> lengths(size + 1, 0);
    for (HYPRE_Int i = 0; i < size; ++i)
      lengths[i] = static_cast<HYPRE_Int>(rows[i].size());
    for (const MatrixEntry &entry : further)
      ++lengths[layout.global_to_local(entry.row)];
    HYPRE_IJMatrixSetRowSizes(matrix, lengths.data());
    HYPRE_IJMatrixInitialize(matrix);
    for_each_global_row<HYPRE_BigInt>(
        rows, further, layout, [&](auto row, auto &columns, auto &values) {
          auto n = static_cast<HYPRE_Int>(columns.size());
          HYPRE_IJMatrixAddToValues(matrix, 1, &n, &row, columns.data(), values.data());
        });
    rows = {};
    HYPRE_IJMatrixAssemble(matrix);
    for (HYPRE_IJVector *vector : {&load, &result}) {
      HYPRE_IJVectorCreate(layout.get_mpi_communicator(), first, end - 1, vector);
      HYPRE_IJVectorSetObjectType(*vector, HYPRE_PARCSR);
      HYPRE_IJVectorInitialize(*vector);
      HYPRE_IJVectorAssemble(*vector);
    }
    check_status(layout, take_hypre_errors(), "Assembling hypre's matrix");
    set_up(dim);
    check_status(layout, take_hypre_errors(), "The set-up of BoomerAMG");
  }

  BoomerAmg(const BoomerAmg &) = delete;
  BoomerAmg &operator=(const BoomerAmg &) = delete;

  ~BoomerAmg() override {
    if (solver != nullptr)
      HYPRE_BoomerAMGDestroy(solver);
    HYPRE_IJVectorDestroy(load);
    HYPRE_IJVectorDestroy(result);
    HYPRE_IJMatrixDestroy(matrix);
  }

  void vmult(DistributedVector &x, const DistributedVector &b) const override {
    HYPRE_IJVectorSetValues(load, size, nullptr, b.begin());
    HYPRE_ParVectorSetConstantValues(object_of(result), 0.);
    HYPRE_BoomerAMGSolve(solver, object_of(matrix), object_of(load), object_of(result));
    HYPRE_IJVectorGetValues(result, size, nullptr, x.begin());
    // The iteration then fails on all ranks, without a reduction in every cycle.
    if (take_hypre_errors() != 0)
      std::fill(x.begin(), x.end(), std::numeric_limits<double>::quiet_NaN());
  }

private:
  void set_up(unsigned int dim) {
    HYPRE_BoomerAMGCreate(&solver);
    HYPRE_BoomerAMGSetMaxIter(solver, 1);
    HYPRE_BoomerAMGSetTol(solver, 0.);
    // The best of those tried on uniform boxes and on SPE10, whose flat cells need the threshold.
    constexpr HYPRE_Int hmis = 10;
    constexpr HYPRE_Int pmis = 8;
    HYPRE_BoomerAMGSetStrongThreshold(solver, dim == 2 ? 0.25 : 0.5);
    HYPRE_BoomerAMGSetCoarsenType(solver, dim == 2 ? hmis : pmis);
    HYPRE_BoomerAMGSetKeepTranspose(solver, 1);
    // For the sizes of the levels, when studying how a run scales.
    HYPRE_BoomerAMGSetPrintLevel(solver,
                                 std::getenv("DUALFLUX_PRINT_MULTIGRID") != nullptr ? 1 : 0);
    HYPRE_BoomerAMGSetup(solver, object_of(matrix), object_of(load), object_of(result));
  }

  static HYPRE_ParCSRMatrix object_of(HYPRE_IJMatrix handle) {
    void *object = nullptr;
    HYPRE_IJMatrixGetObject(handle, &object);
    return static_cast<HYPRE_ParCSRMatrix>(object);
  }

  static HYPRE_ParVector object_of(HYPRE_IJVector handle) {
    void *object = nullptr;
    HYPRE_IJVectorGetObject(handle, &object);
    return static_cast<HYPRE_ParVector>(object);
  }

  HYPRE_Int size = 0;
  HYPRE_IJMatrix matrix = nullptr;
  HYPRE_IJVector load = nullptr;
  HYPRE_IJVector result = nullptr;
  HYPRE_Solver solver = nullptr;
};

#ifndef DUALFLUX_WITHOUT_EPETRA
class TrilinosMl : public Multigrid {
public:
  TrilinosMl(const Lists<Weighted> &rows, const std::vector<MatrixEntry> &further,
             const Partitioner &layout, unsigned int dim)
      : matrix(Copy, layout.locally_owned_range().make_trilinos_map(layout.get_mpi_communicator()),
               dim == 2 ? 9 : 27) {
    using Index = dealii::TrilinosWrappers::types::int_type;
    // Epetra's errors are negative. Its positive codes only say that it had to allocate.
    int status = 0;
    for_each_global_row<Index>(rows, further, layout, [&](auto row, auto &columns, auto &values) {
      status = std::min(status, matrix.InsertGlobalValues(1, &row, static_cast<int>(columns.size()),
                                                          columns.data(), values.data()));
    });
    check_status(layout, std::min(status, matrix.GlobalAssemble()), "Assembling Epetra's matrix");
    dealii::TrilinosWrappers::PreconditionAMG::AdditionalData settings;
    settings.smoother_sweeps = 2;
    settings.aggregation_threshold = 0.02;
    cycle.initialize(matrix, settings);
  }

  void vmult(DistributedVector &x, const DistributedVector &b) const override { cycle.vmult(x, b); }

private:
  Epetra_FECrsMatrix matrix;
  dealii::TrilinosWrappers::PreconditionAMG cycle;
};
#endif

} // namespace

std::unique_ptr<Multigrid> Multigrid::create(IterationSettings::Multigrid kind,
                                             Lists<Weighted> rows, const Partitioner &layout,
                                             unsigned int dim, std::vector<MatrixEntry> further,
                                             double scale) {
  for (MatrixEntry &entry : further)
    entry.value *= scale;
  if (kind == IterationSettings::Multigrid::ml)
#ifdef DUALFLUX_WITHOUT_EPETRA
    refuse("The multigrid ML needs Epetra, which this deal.II's Trilinos lacks. Use BoomerAMG.");
#else
    return std::make_unique<TrilinosMl>(rows, further, layout, dim);
#endif
  auto multigrid = std::make_unique<BoomerAmg>();
  multigrid->initialize(std::move(rows), further, layout, dim);
  return multigrid;
}

} // namespace dualflux::internal
