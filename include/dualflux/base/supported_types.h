#pragma once

// The library is compiled for a few matrix and vector types. These checks name them, where the
// linker would only report a missing symbol.

#include <dualflux/base/fields.h>

// From 9.8 on, deal.II's Trilinos types may be aliases for those of Tpetra.
#if DEAL_II_VERSION_GTE(9, 8, 0) && !defined(DEAL_II_TRILINOS_WITH_EPETRA)
#define DUALFLUX_WITHOUT_EPETRA
#include <deal.II/lac/trilinos_block_sparse_matrix.h>
#include <deal.II/lac/trilinos_parallel_block_vector.h>
#endif

DEAL_II_NAMESPACE_OPEN
#ifndef DOXYGEN
template <typename>
class Vector;
template <typename>
class BlockVector;
template <typename>
class BlockSparseMatrix;
#ifndef DUALFLUX_WITHOUT_EPETRA
namespace TrilinosWrappers {
class BlockSparseMatrix;
namespace MPI {
class Vector;
class BlockVector;
} // namespace MPI
} // namespace TrilinosWrappers
#endif
#endif
DEAL_II_NAMESPACE_CLOSE

namespace dualflux::internal {

using SerialMatrix = dealii::BlockSparseMatrix<double>;
using SerialVector = dealii::BlockVector<double>;
using TrilinosMatrix = dealii::TrilinosWrappers::BlockSparseMatrix;
using TrilinosVector = dealii::TrilinosWrappers::MPI::BlockVector;

template <typename T, typename... Choices>
constexpr bool is_one_of = (std::is_same_v<T, Choices> || ...);

/// Either may be void, if the call has none.
template <typename Matrix, typename Vector>
struct CheckBlockTypes {
  static_assert((is_one_of<Matrix, SerialMatrix, void> && is_one_of<Vector, SerialVector, void>) ||
                    (is_one_of<Matrix, TrilinosMatrix, void> &&
                     is_one_of<Vector, TrilinosVector, void>),
                "dualflux takes BlockSparseMatrix<double> with BlockVector<double>, or "
                "TrilinosWrappers::BlockSparseMatrix with TrilinosWrappers::MPI::BlockVector.");
  using Passed = void;
};

template <typename Matrix, typename Vector>
using ForBlockTypes = typename CheckBlockTypes<Matrix, Vector>::Passed;

template <typename Vector>
struct CheckSolutionType {
  static_assert(is_one_of<Vector, SerialVector, TrilinosVector, dealii::Vector<double>,
                          dealii::TrilinosWrappers::MPI::Vector, DistributedVector>,
                "dualflux takes a solution as Vector<double>, BlockVector<double>, their "
                "counterparts in TrilinosWrappers::MPI, or dualflux::DistributedVector.");
  using Passed = void;
};

template <typename Vector>
using ForSolutionType = typename CheckSolutionType<Vector>::Passed;

} // namespace dualflux::internal
