#include <dualflux/assembly/flux_constraint_assembler.h>

#include "assembly/block_access.h"
#include "assembly/local_blocks.h"
#include "assembly/model_load.h"

#include <deal.II/dofs/dof_tools.h>

namespace dualflux {

namespace internal {
namespace {

std::vector<dealii::IndexSet> block_index_sets(const Partitioner &dofs, const Partitioner &volumes,
                                               bool with_ghosts) {
  std::vector<dealii::IndexSet> sets;
  for (const Partitioner *block : {&dofs, &volumes}) {
    sets.push_back(block->locally_owned_range());
    if (with_ghosts && block->n_ghost_indices() > 0)
      sets.back().add_indices(block->ghost_indices());
  }
  return sets;
}

/// The terms of A that a user's own loop over the cells does not have.
template <int dim>
std::vector<const TermList *> stiffness_beyond_cells(const Discretization<dim> &discretization) {
  std::vector<const TermList *> lists;
  for (const TermList *terms : discretization.terms)
    if (terms->has_stiffness() && terms != discretization.cells.get())
      lists.push_back(terms);
  return lists;
}

template <int dim, typename Pattern>
void fill_pattern(const SystemOperator<dim> &system, Pattern &pattern) {
  const auto &data = system.data;
  // Users' own loops also write the diagonals of constrained unknowns, which deal.II's pattern has.
  dealii::DoFTools::make_sparsity_pattern(data.dof_handler, pattern.block(0, 0), data.constraints);
  LocalTerm term;
  for (const TermList *terms : stiffness_beyond_cells(*system.discretization))
    for (unsigned int t = 0; t < terms->size(); ++t) {
      terms->describe(t, term);
      const std::vector<GlobalIndex> columns = condensed_columns(data, term.dofs);
      for (const GlobalIndex row : columns)
        pattern.block(0, 0).add_entries(row, columns.begin(), columns.end(), true);
    }
  for (const TermList *terms : system.discretization->terms) {
    for_each_flux_block(system, *terms, [&](const LocalBlock &block) {
      for (const GlobalIndex row : block.rows)
        pattern.block(1, 0).add_entries(row, block.columns.begin(), block.columns.end(), true);
      for (const GlobalIndex column : block.columns)
        pattern.block(0, 1).add_entries(column, block.rows.begin(), block.rows.end());
    });
  }
  for (const GlobalIndex volume : data.volumes->locally_owned_range())
    pattern.block(1, 1).add(volume, volume);
}

template <typename Matrix>
void add_block(const LocalBlock &block, Matrix &matrix) {
  for (std::size_t i = 0; i < block.rows.size(); ++i)
    matrix.add(block.rows[i], block.columns.size(), block.columns.data(),
               &block.values[i * block.columns.size()], false, true);
}

template <typename Matrix>
void add_transposed_block(const LocalBlock &block, Matrix &matrix) {
  std::array<double, 8> column = {};
  for (std::size_t j = 0; j < block.columns.size() && !block.rows.empty(); ++j) {
    for (std::size_t i = 0; i < block.rows.size(); ++i)
      column[i] = block.values[i * block.columns.size() + j];
    matrix.add(block.columns[j], block.rows.size(), block.rows.data(), column.data(), false, true);
  }
}

} // namespace
} // namespace internal

template <int dim>
FluxConstraintAssembler<dim>::FluxConstraintAssembler(const DualMesh<dim> &dual_mesh,
                                                      const FlowModel<dim> &model)
    : discretization(
          std::make_shared<internal::Discretization<dim>>(dual_mesh.internal_data(), model)) {
  internal::without_exchange(discretization);
}

template <int dim>
const std::shared_ptr<const internal::Discretization<dim>> &
FluxConstraintAssembler<dim>::internal_data() const {
  discretization->data.check_unchanged();
  return discretization;
}

template <int dim>
void FluxConstraintAssembler<dim>::make_sparsity_pattern(
    dealii::BlockDynamicSparsityPattern &pattern) const {
  const internal::SystemOperator<dim> system(internal::without_exchange(internal_data()));
  system.data.check_numbering();
  pattern.reinit(internal::block_index_sets(*system.data.dofs, *system.data.volumes, true));
  internal::fill_pattern(system, pattern);
}

template <int dim>
void FluxConstraintAssembler<dim>::make_sparsity_pattern(
    dealii::BlockSparsityPattern &pattern) const {
  if (discretization->data.communicator.size() > 1)
    internal::refuse("A serial pattern cannot serve a distributed mesh. Use TrilinosWrappers.");
  dealii::BlockDynamicSparsityPattern dynamic;
  make_sparsity_pattern(dynamic);
  pattern.copy_from(dynamic);
}

// With Tpetra, deal.II 9.8 declares this pattern but does not compile it.
#ifndef DUALFLUX_WITHOUT_EPETRA
template <int dim>
void FluxConstraintAssembler<dim>::make_sparsity_pattern(
    dealii::TrilinosWrappers::BlockSparsityPattern &pattern) const {
  const internal::SystemOperator<dim> system(internal::without_exchange(internal_data()));
  system.data.check_numbering();
  const auto &data = system.data;
  const auto owned = internal::block_index_sets(*data.dofs, *data.volumes, false);
  pattern.reinit(owned, owned, internal::block_index_sets(*data.dofs, *data.volumes, true),
                 data.communicator.get());
  internal::fill_pattern(system, pattern);
  pattern.compress();
}
#endif

template <int dim>
template <typename BlockMatrix, typename BlockVector, typename>
void FluxConstraintAssembler<dim>::assemble(BlockMatrix &matrix,
                                            BlockVector &right_hand_side) const {
  const internal::SystemOperator<dim> system(internal::without_exchange(internal_data()));
  const auto &data = system.data;
  internal::check_matrix_layout(data, matrix);
  assemble_right_hand_side(right_hand_side);
  for (const internal::TermList *terms : internal::stiffness_beyond_cells(*discretization))
    internal::for_each_stiffness_block(system, *terms, [&](const internal::LocalBlock &block) {
      internal::add_block(block, matrix.block(0, 0));
    });
  for (const internal::TermList *terms : discretization->terms)
    internal::for_each_flux_block(system, *terms, [&](const internal::LocalBlock &block) {
      internal::add_block(block, matrix.block(1, 0));
      internal::add_transposed_block(block, matrix.block(0, 1));
    });
  for (unsigned int v = 0; v < data.n_owned_volumes(); ++v)
    if (data.volume_kinds[v] != internal::VolumeKind::constrained)
      matrix.block(1, 1).add(data.volumes->local_to_global(v), data.volumes->local_to_global(v),
                             1.);
  matrix.compress(dealii::VectorOperation::add);
}

template <int dim>
template <typename BlockVector, typename>
void FluxConstraintAssembler<dim>::assemble_right_hand_side(BlockVector &right_hand_side) const {
  const internal::SystemOperator<dim> system(internal::without_exchange(internal_data()));
  system.data.check_numbering();
  internal::check_vector_layout(system.data, right_hand_side);
  DistributedVector load(system.data.volumes);
  discretization->imbalances(
      system.face_fluxes(DistributedVector(system.data.dofs), internal::Data::included), {}, load);
  load *= -1.;
  internal::add_owned(load, right_hand_side.block(1));
  constexpr std::size_t most_remembered = 4;
  auto &remembered = system.data.model_loads;
  if (remembered.size() == most_remembered)
    remembered.erase(remembered.begin());
  remembered.push_back(std::make_shared<internal::ModelLoad>(system, load));
  for (const internal::TermList *terms : internal::stiffness_beyond_cells(*discretization))
    internal::add_owned(system.load_from(*terms), right_hand_side.block(0));
}

template <int dim>
template <typename BlockMatrix, typename BlockVector, typename>
void FluxConstraintAssembler<dim>::assemble_stiffness(BlockMatrix &matrix,
                                                      BlockVector &right_hand_side) const {
  const internal::SystemOperator<dim> system(internal::without_exchange(internal_data()));
  const auto &data = system.data;
  internal::check_matrix_layout(data, matrix);
  internal::check_vector_layout(data, right_hand_side);
  data.check_numbering();
  double typical_diagonal = 0;
  discretization->integrate_stiffness();
  internal::for_each_stiffness_block(
      system, *discretization->cells, [&](const internal::LocalBlock &block) {
        internal::add_block(block, matrix.block(0, 0));
        if (!block.values.empty())
          typical_diagonal = std::max(typical_diagonal, block.values[0]);
      });
  typical_diagonal = data.communicator.max(typical_diagonal);
  for (const unsigned int dof : data.constrained_dofs)
    if (dof < data.n_owned_dofs())
      matrix.block(0, 0).add(data.dofs->local_to_global(dof), data.dofs->local_to_global(dof),
                             typical_diagonal > 0 ? typical_diagonal : 1.);
  matrix.compress(dealii::VectorOperation::add);

  DistributedVector load = system.load_from(*discretization->cells);
  load += discretization->loads.galerkin;
  internal::add_owned(load, right_hand_side.block(0));
}

template class FluxConstraintAssembler<2>;
template class FluxConstraintAssembler<3>;

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are types.
#define DUALFLUX_INSTANTIATE(dim, Matrix, Vector)                                                  \
  template void FluxConstraintAssembler<dim>::assemble(Matrix &, Vector &) const;                  \
  template void FluxConstraintAssembler<dim>::assemble_stiffness(Matrix &, Vector &) const;        \
  template void FluxConstraintAssembler<dim>::assemble_right_hand_side(Vector &) const;
// NOLINTEND(bugprone-macro-parentheses)
DUALFLUX_INSTANTIATE(2, internal::SerialMatrix, internal::SerialVector)
DUALFLUX_INSTANTIATE(3, internal::SerialMatrix, internal::SerialVector)
DUALFLUX_INSTANTIATE(2, internal::TrilinosMatrix, internal::TrilinosVector)
DUALFLUX_INSTANTIATE(3, internal::TrilinosMatrix, internal::TrilinosVector)
#undef DUALFLUX_INSTANTIATE

} // namespace dualflux
