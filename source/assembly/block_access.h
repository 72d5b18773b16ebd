#pragma once

// Moves values between the user's block vectors and ours.

#include "assembly/system_operator.h"

#include <dualflux/base/supported_types.h>

#include <deal.II/lac/block_sparse_matrix.h>
#include <deal.II/lac/block_vector.h>
#include <deal.II/lac/trilinos_block_sparse_matrix.h>
#include <deal.II/lac/trilinos_parallel_block_vector.h>

namespace dualflux::internal {

template <int dim, typename BlockVector>
void check_vector_layout(const DualData<dim> &data, const BlockVector &vector) {
  if (vector.n_blocks() != 2 || vector.block(0).size() != data.dofs->size() ||
      vector.block(1).size() != data.volumes->size())
    refuse("The block vector does not fit the DualMesh. Give it two blocks, of ", data.dofs->size(),
           " and ", data.volumes->size(), " entries, as DualMesh::block_sizes() says.");
  if (std::is_same_v<BlockVector, SerialVector> && data.communicator.size() > 1)
    refuse("A serial block vector cannot serve a distributed mesh. Use TrilinosWrappers.");
}

template <int dim, typename BlockMatrix>
void check_matrix_layout(const DualData<dim> &data, const BlockMatrix &matrix) {
  if (matrix.n_block_rows() != 2 || matrix.n_block_cols() != 2 ||
      matrix.block(1, 0).n() != data.dofs->size() || matrix.block(1, 0).m() != data.volumes->size())
    refuse("The block matrix does not fit the DualMesh. Initialise it with the pattern from "
           "FluxConstraintAssembler::make_sparsity_pattern().");
}

template <int dim, typename BlockVector>
void read_owned(const DualData<dim> &data, const BlockVector &from, SystemVector &to) {
  check_vector_layout(data, from);
  if (to.n_blocks() == 0)
    reinit_system_vector(to, data);
  for (unsigned int b = 0; b < 2; ++b)
    for (unsigned int i = 0; i < to.block(b).locally_owned_size(); ++i)
      to.block(b).local_element(i) =
          from.block(b)(to.block(b).get_partitioner()->local_to_global(i));
}

template <typename Vector>
void add_owned(const DistributedVector &from, Vector &to) {
  for (unsigned int i = 0; i < from.locally_owned_size(); ++i)
    to(from.get_partitioner()->local_to_global(i)) += from.local_element(i);
  to.compress(dealii::VectorOperation::add);
}

template <int dim, typename BlockVector>
void write_owned(const DualData<dim> &data, const SystemVector &from, BlockVector &to) {
  check_vector_layout(data, to);
  to = 0;
  for (unsigned int b = 0; b < 2; ++b)
    add_owned(from.block(b), to.block(b));
}

} // namespace dualflux::internal
