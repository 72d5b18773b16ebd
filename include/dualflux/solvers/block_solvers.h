#pragma once

#include <dualflux/assembly/flux_constraint_assembler.h>
#include <dualflux/solvers/solver_settings.h>

namespace dualflux {

namespace internal {
template <int dim>
struct AssembledSolver;
} // namespace internal

/// Solves the block system with UMFPACK, and keeps the factors for further right-hand sides.
///
/// The system is scaled first, so units do not matter. In each closed part of the mesh both p and
/// λ get zero mean. Under MPI rank 0 does the factorisation. The matrix and vector types are
/// those of FluxConstraintAssembler, and all calls are collective.
template <int dim>
class BlockDirectSolver {
public:
  explicit BlockDirectSolver(const DualMesh<dim> &dual_mesh);
  ~BlockDirectSolver();

  /// Copies and factorises the matrix. A further call with the same pattern reuses the ordering.
  /// @throws InputError if chosen control volumes are dependent.
  /// @throws SolverError if the matrix is singular or memory runs out.
  template <typename BlockMatrix, typename = internal::ForBlockTypes<BlockMatrix, void>>
  void factorize(const BlockMatrix &matrix);

  /// Fills a solution without ghost entries, with the constraints distributed.
  /// @throws InputError if A or f have a term that the FlowModel lacks, such as a reaction.
  template <typename BlockVector, typename = internal::ForBlockTypes<void, BlockVector>>
  void solve(BlockVector &solution, const BlockVector &right_hand_side) const;

  /// In a closed part f must add up to zero. This is the largest share of it that the last solve
  /// scaled away, as the error of your quadrature.
  double load_correction() const;

private:
  std::unique_ptr<internal::AssembledSolver<dim>> solver;
};

/// Solves the block system by GMRES, in a number of iterations that does not grow with the mesh.
///
/// The preconditioner comes from the assembler's model. The matrix's own rows for the volumes are
/// met to rounding at any tolerance. MPI must be initialised, also on one rank. The matrix and
/// vector types are those of FluxConstraintAssembler, and all calls are collective.
template <int dim>
class BlockIterativeSolver {
public:
  explicit BlockIterativeSolver(const FluxConstraintAssembler<dim> &assembler,
                                const IterationSettings &settings = {});
  ~BlockIterativeSolver();

  /// Fills a solution without ghost entries, with the constraints distributed.
  /// @throws InputError if A or f have a term that the FlowModel lacks, such as a reaction.
  /// @return The number of iterations.
  /// @throws SolverError if the iteration does not converge.
  template <typename BlockMatrix, typename BlockVector,
            typename = internal::ForBlockTypes<BlockMatrix, BlockVector>>
  unsigned int solve(const BlockMatrix &matrix, BlockVector &solution,
                     const BlockVector &right_hand_side) const;

  /// In a closed part f must add up to zero. This is the largest share of it that the last solve
  /// scaled away, as the error of your quadrature.
  double load_correction() const;

private:
  std::unique_ptr<internal::AssembledSolver<dim>> solver;
};

} // namespace dualflux
