#include "solvers/multigrid.h"

#include "solvers/boomer_amg.h"

#include "base/communicator.h"
#include "solvers/global_rows.h"

#include <dualflux/base/supported_types.h>

#ifndef DUALFLUX_WITHOUT_EPETRA
#include <deal.II/lac/trilinos_precondition.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>

#include <Epetra_FECrsMatrix.h>
#endif

namespace dualflux::internal {

namespace {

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
                                             const MatrixOrigin &origin,
                                             std::vector<MatrixEntry> further, double scale) {
  for (MatrixEntry &entry : further)
    entry.value *= scale;
  if (kind == IterationSettings::Multigrid::ml)
#ifdef DUALFLUX_WITHOUT_EPETRA
    refuse("The multigrid ML needs Epetra, which this deal.II's Trilinos lacks. Use BoomerAMG.");
#else
    return std::make_unique<TrilinosMl>(rows, further, layout, origin.dim);
#endif
  return std::make_unique<MultigridCycle>(
      coarsen_by_boomer_amg(std::move(rows), further, layout, origin));
}

} // namespace dualflux::internal
