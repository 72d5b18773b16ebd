#include "solvers/boomer_amg.h"

#include "geometry/dual_data.h"
#include "solvers/global_rows.h"

#include <HYPRE.h>
#include <_hypre_parcsr_ls.h>

namespace dualflux::internal {

namespace {

/// hypre's functions add their errors to one flag. This returns and clears it.
int take_hypre_errors() {
  const HYPRE_Int flag = HYPRE_GetError();
  HYPRE_ClearAllErrors();
  return static_cast<int>(flag);
}

void add_ghost_columns(hypre_ParCSRMatrix *matrix, std::vector<GlobalIndex> &ghosts) {
  const HYPRE_BigInt *columns = hypre_ParCSRMatrixColMapOffd(matrix);
  ghosts.insert(ghosts.end(), columns,
                columns + hypre_CSRMatrixNumCols(hypre_ParCSRMatrixOffd(matrix)));
}

/// Visits the entries of a row in the owned or in the ghost columns, in local numbers.
template <typename Visitor>
void for_each_entry(hypre_ParCSRMatrix *matrix, bool of_ghosts, const Partitioner &layout,
                    unsigned int row, const Visitor &visit) {
  const hypre_CSRMatrix *part =
      of_ghosts ? hypre_ParCSRMatrixOffd(matrix) : hypre_ParCSRMatrixDiag(matrix);
  if (hypre_CSRMatrixNumCols(part) == 0)
    return;
  for (HYPRE_Int k = hypre_CSRMatrixI(part)[row]; k < hypre_CSRMatrixI(part)[row + 1]; ++k) {
    const HYPRE_Int column = hypre_CSRMatrixJ(part)[k];
    visit(of_ghosts ? layout.global_to_local(hypre_ParCSRMatrixColMapOffd(matrix)[column])
                    : static_cast<unsigned int>(column),
          hypre_CSRMatrixData(part)[k]);
  }
}

void copy_matrix(hypre_ParCSRMatrix *matrix, MultigridLevel &level) {
  const unsigned int n = level.layout->locally_owned_size();
  const std::size_t n_entries = n > 0 ? hypre_CSRMatrixI(hypre_ParCSRMatrixDiag(matrix))[n] : 0;
  level.diagonal.assign(n, 0.);
  level.lower.columns.reserve(n_entries / 2);
  level.lower.values.reserve(n_entries / 2);
  for (unsigned int row = 0; row < n; ++row) {
    for_each_entry(matrix, false, *level.layout, row, [&](unsigned int column, double value) {
      if (column == row)
        level.diagonal[row] = value;
      else if (column < row && value != 0)
        level.lower.add(column, value);
    });
    level.lower.close_row();
    for_each_entry(matrix, true, *level.layout, row,
                   [&](unsigned int column, double value) { level.halo.add(column, value); });
    if (level.halo.columns.size() > level.halo.starts.back()) {
      level.halo_rows.push_back(row);
      level.halo.close_row();
    }
  }
}

CompactRows copy_interpolation(hypre_ParCSRMatrix *matrix, const Partitioner &coarse) {
  CompactRows rows;
  for (HYPRE_Int row = 0; row < hypre_ParCSRMatrixNumRows(matrix); ++row) {
    for (const bool of_ghosts : {false, true})
      for_each_entry(matrix, of_ghosts, coarse, row,
                     [&](unsigned int column, double value) { rows.add(column, value); });
    rows.close_row();
  }
  return rows;
}

/// Frees what hypre holds, also after a failure.
class BoomerAmg {
public:
  BoomerAmg() = default;
  BoomerAmg(const BoomerAmg &) = delete;
  BoomerAmg &operator=(const BoomerAmg &) = delete;
  ~BoomerAmg() {
    if (solver != nullptr)
      HYPRE_BoomerAMGDestroy(solver);
    HYPRE_IJVectorDestroy(vector);
    HYPRE_IJMatrixDestroy(matrix);
  }

  void assemble(Lists<Weighted> rows, const std::vector<MatrixEntry> &further,
                const Partitioner &layout) {
    [[maybe_unused]] static const HYPRE_Int initialized = HYPRE_Init();
    HYPRE_ClearAllErrors();
    // hypre wants the ranges of all ranks in a row, those without unknowns too.
    const auto size = static_cast<HYPRE_Int>(layout.locally_owned_size());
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

    HYPRE_IJVectorCreate(layout.get_mpi_communicator(), first, end - 1, &vector);
    HYPRE_IJVectorSetObjectType(vector, HYPRE_PARCSR);
    HYPRE_IJVectorInitialize(vector);
    HYPRE_IJVectorAssemble(vector);
  }

  void coarsen(const MatrixOrigin &origin) {
    HYPRE_BoomerAMGCreate(&solver);
    // The fastest of those tried on uniform boxes, Drogon and SPE10, whose flat cells need the
    // threshold. Among torn boxes, a much coarser first level costs no iterations.
    constexpr HYPRE_Int hmis = 10;
    constexpr HYPRE_Int pmis = 8;
    const bool is_thorough = origin.dim == 2 || origin.is_exact;
    HYPRE_BoomerAMGSetStrongThreshold(solver, origin.dim == 2 ? 0.25 : 0.6);
    HYPRE_BoomerAMGSetCoarsenType(solver, is_thorough ? hmis : pmis);
    HYPRE_BoomerAMGSetTruncFactor(solver, is_thorough ? 0.3 : 0.);
    HYPRE_BoomerAMGSetAggNumLevels(solver, origin.is_of_torn_boxes ? 1 : 0);
    // Its smoother is never used, and this one needs no set-up.
    constexpr HYPRE_Int gauss_seidel = 3;
    HYPRE_BoomerAMGSetRelaxType(solver, gauss_seidel);
    // For the sizes of the levels, when studying how a run scales.
    HYPRE_BoomerAMGSetPrintLevel(solver,
                                 std::getenv("DUALFLUX_PRINT_MULTIGRID") != nullptr ? 1 : 0);
    void *entries = nullptr, *values = nullptr;
    HYPRE_IJMatrixGetObject(matrix, &entries);
    HYPRE_IJVectorGetObject(vector, &values);
    HYPRE_BoomerAMGSetup(solver, static_cast<HYPRE_ParCSRMatrix>(entries),
                         static_cast<HYPRE_ParVector>(values),
                         static_cast<HYPRE_ParVector>(values));
  }

  std::vector<MultigridLevel> levels(const Communicator &ranks) const {
    const auto *data = reinterpret_cast<hypre_ParAMGData *>(solver);
    hypre_ParCSRMatrix **interpolations = hypre_ParAMGDataPArray(data);
    std::vector<MultigridLevel> all(hypre_ParAMGDataNumLevels(data));
    for (std::size_t index = 0; index < all.size(); ++index) {
      hypre_ParCSRMatrix *entries = hypre_ParAMGDataAArray(data)[index];
      dealii::IndexSet owned(hypre_ParCSRMatrixGlobalNumRows(entries));
      owned.add_range(hypre_ParCSRMatrixFirstRowIndex(entries),
                      hypre_ParCSRMatrixFirstRowIndex(entries) +
                          hypre_ParCSRMatrixNumRows(entries));
      std::vector<GlobalIndex> ghosts;
      add_ghost_columns(entries, ghosts);
      if (index > 0)
        add_ghost_columns(interpolations[index - 1], ghosts);
      all[index].layout = make_partitioner(owned, std::move(ghosts), ranks);
      copy_matrix(entries, all[index]);
      if (index > 0)
        all[index - 1].interpolation =
            copy_interpolation(interpolations[index - 1], *all[index].layout);
    }
    return all;
  }

private:
  HYPRE_IJMatrix matrix = nullptr;
  HYPRE_IJVector vector = nullptr;
  HYPRE_Solver solver = nullptr;
};

} // namespace

std::vector<MultigridLevel> coarsen_by_boomer_amg(Lists<Weighted> rows,
                                                  const std::vector<MatrixEntry> &further,
                                                  const Partitioner &layout,
                                                  const MatrixOrigin &origin) {
  BoomerAmg hypre;
  hypre.assemble(std::move(rows), further, layout);
  check_status(layout, take_hypre_errors(), "Assembling hypre's matrix");
  hypre.coarsen(origin);
  check_status(layout, take_hypre_errors(), "The set-up of BoomerAMG");
  return hypre.levels(Communicator(layout.get_mpi_communicator()));
}

} // namespace dualflux::internal
