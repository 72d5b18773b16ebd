#pragma once

// What a user who assembles the block system writes around the library's parts.

#include "../../source/base/compat.h"
#include "meshes.h"

#include <dualflux/flow/darcy_problem.h>

#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/lac/block_sparse_matrix.h>
#include <deal.II/lac/block_vector.h>

namespace dualflux::testing {

using compat::communicator_of;

/// Empties constraints, for the locally relevant unknowns.
template <int dim>
void reinit_for(const dealii::DoFHandler<dim> &dof_handler,
                dealii::AffineConstraints<double> &constraints) {
  compat::reinit(constraints, dof_handler.locally_owned_dofs(),
                 dealii::DoFTools::extract_locally_relevant_dofs(dof_handler));
}

/// Unknowns on straight cells, with closed constraints for hanging nodes and given pressures.
template <int dim>
struct PressureSpace {
  PressureSpace(const Triangulation<dim> &triangulation, unsigned int degree,
                const std::vector<BoundaryValue<dim>> &pressures = {});

  /// Replaces the constraints by periodicity between the boundary ids 0 and 1.
  void make_periodic_in_x();

  DualMesh<dim> dual_mesh(const VolumeChoice<dim> &choice = {}) const {
    return {mapping, dof_handler, constraints, choice};
  }

  const dealii::Mapping<dim> &mapping;
  dealii::DoFHandler<dim> dof_handler;
  dealii::AffineConstraints<double> constraints;
};

/// The block system in deal.II's serial types, with B, Bᵀ and g assembled, but not yet A and f.
template <int dim>
struct SerialSystem {
  SerialSystem(const PressureSpace<dim> &space, const FlowModel<dim> &model);

  void add_stiffness() { assembler.assemble_stiffness(matrix, load); }

  /// Adds A and f with an ordinary deal.II loop over cubes: the mobility and the source only.
  void add_own_stiffness(const PressureSpace<dim> &space, const FlowModel<dim> &model);

  FlowSolution<dim> solve(SolverType type) const;

  DualMesh<dim> dual_mesh;
  FluxConstraintAssembler<dim> assembler;
  dealii::BlockSparsityPattern pattern;
  dealii::BlockSparseMatrix<double> matrix;
  dealii::BlockVector<double> load;
};

/// Assembles and solves the block system in Trilinos types. Collective.
template <int dim>
FlowSolution<dim> solve_with_trilinos(const PressureSpace<dim> &space, const FlowModel<dim> &model,
                                      SolverType type);

} // namespace dualflux::testing
