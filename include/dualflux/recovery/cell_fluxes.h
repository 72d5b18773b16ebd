#pragma once

#include <dualflux/fields/flow_solution.h>

namespace dualflux {

namespace internal {
template <int dim>
class SubCellFluxes;
}

/// A flow's fluxes through the faces of the cells themselves, for transport by finite volumes or
/// discontinuous elements. Every cell balances to rounding, and each boundary keeps its rate.
///
/// They come from one small problem per control volume, over its sub-cells. On a TornMesh the cells
/// are those of the original. What a corner contact carries passes through the cells beside it. If
/// contacts lie along hanging edges, all fluxes and rates are those of a further solve without any.
template <int dim>
class CellFluxes {
public:
  /// It evaluates the mobility, so build it before you change that. Collective.
  /// @throws InputError unless the flow balances on the volume of every vertex.
  explicit CellFluxes(const FlowSolution<dim> &flow);

  /// The rate out of an active cell, locally owned or ghost, through one of its faces. Where finer
  /// cells lie behind the face, ask them for their parts.
  double outflow(const CellIterator<dim> &cell, unsigned int face) const;

  /// What the outflows of a cell add up to: its sources and wells, less all other terms of a
  /// RecoveredFlow.
  double source(const CellIterator<dim> &cell) const;

  /// Writes the velocity into a vector without ghost values, for `FE_RaviartThomas` of any degree
  /// on the same triangulation. In an `FESystem` with one such element, other entries stay as they
  /// are.
  ///
  /// Degree 0 holds just the faces' fluxes. From degree 1 the velocity also has those of the dual
  /// mesh, and meets the constraints of hanging nodes. It has no divergence in cells without
  /// source. Collective.
  template <typename VectorType>
  void get_velocity(const dealii::DoFHandler<dim> &dof_handler, VectorType &velocity) const {
    for (const auto &[dof, value] : velocity_entries(dof_handler, velocity.size()))
      velocity(dof) = value;
    velocity.compress(dealii::VectorOperation::insert);
  }

private:
  std::vector<std::pair<dealii::types::global_dof_index, double>>
  velocity_entries(const dealii::DoFHandler<dim> &dof_handler,
                   dealii::types::global_dof_index size) const;

  std::shared_ptr<const internal::SubCellFluxes<dim>> fluxes;
};

} // namespace dualflux
