#pragma once

#include <dualflux/assembly/flow_model.h>
#include <dualflux/base/supported_types.h>
#include <dualflux/geometry/dual_mesh.h>

#include <deal.II/lac/block_sparsity_pattern.h>

namespace dualflux {

namespace internal {
template <int dim>
class Discretization;
}

/// Assembles the balance of every control volume into the block system
///
///     [ A  Bᵀ ] [ p ]   [ f ]      B_kj = ∫ -Λ∇φ_j·n over the interior faces of volume k
///     [ B  0  ] [ λ ] = [ g ]      g_k  = sources - given outflow
///
/// A and f are those of the Galerkin method, and you may assemble them with your own code. The
/// multiplier block has one row per volume. As with constrained unknowns in deal.II, a volume
/// without multiplier has only a diagonal entry.
///
/// The matrix and vector types are `BlockSparseMatrix<double>` with `BlockVector<double>`, or
/// `TrilinosWrappers::BlockSparseMatrix` with `TrilinosWrappers::MPI::BlockVector`. All calls are
/// collective.
template <int dim>
class FluxConstraintAssembler {
public:
  /// Integrates the model's fluxes and loads. The model must be the one that your own A and f
  /// come from.
  /// @throws InputError if the data are invalid, or do not balance in a closed domain. Bores, leaks
  /// and storage need a DarcyProblem.
  FluxConstraintAssembler(const DualMesh<dim> &dual_mesh, const FlowModel<dim> &model);

  /// For use inside dualflux.
  explicit FluxConstraintAssembler(
      std::shared_ptr<const internal::Discretization<dim>> discretization)
      : discretization(std::move(discretization)) {}

  /// Sizes the pattern, and adds the entries of all four blocks.
  void make_sparsity_pattern(dealii::BlockDynamicSparsityPattern &pattern) const;

  /// The same for a finished serial pattern.
  void make_sparsity_pattern(dealii::BlockSparsityPattern &pattern) const;

  /// The same for a finished distributed pattern.
  void make_sparsity_pattern(dealii::TrilinosWrappers::BlockSparsityPattern &pattern) const;

  /// Adds B, Bᵀ and g, with the constraints applied. On a TornMesh it also adds what the seams and
  /// contacts contribute to A and f, so a loop over the cells is still all that you write.
  template <typename BlockMatrix, typename BlockVector,
            typename = internal::ForBlockTypes<BlockMatrix, BlockVector>>
  void assemble(BlockMatrix &matrix, BlockVector &right_hand_side) const;

  /// Adds the cells' A and f, with the constraints applied, for those who have no code of their
  /// own.
  template <typename BlockMatrix, typename BlockVector,
            typename = internal::ForBlockTypes<BlockMatrix, BlockVector>>
  void assemble_stiffness(BlockMatrix &matrix, BlockVector &right_hand_side) const;

  /// Adds only what assemble() adds to the right-hand side, for a further solve with the same
  /// matrix.
  template <typename BlockVector, typename = internal::ForBlockTypes<void, BlockVector>>
  void assemble_right_hand_side(BlockVector &right_hand_side) const;

  /// For use inside dualflux. Refuses if the triangulation has changed.
  const std::shared_ptr<const internal::Discretization<dim>> &internal_data() const;

private:
  std::shared_ptr<const internal::Discretization<dim>> discretization;
};

} // namespace dualflux
