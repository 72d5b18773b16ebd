#pragma once

#include <dualflux/assembly/flux_constraint_assembler.h>
#include <dualflux/fields/flow_budget.h>

namespace dualflux {

namespace internal {
template <int dim>
struct FlowState;
}

/// Norms of the error against a known solution. In a closed part of the mesh the mean of the
/// known pressure is removed first.
struct ErrorNorms {
  /// Of p.
  double l2 = 0;
  /// Of p + λ.
  double l2_corrected = 0;
  /// Of p + λ.
  double l1_corrected = 0;
  /// ‖∇e‖ in L2.
  double h1_seminorm = 0;
  /// ‖∇e‖ in L1.
  double w11_seminorm = 0;
  /// ‖Λ^½ ∇e‖ in L2.
  double energy = 0;
};

/// The pressure and the multiplier at a point. Their sum has the full order of accuracy.
struct PointValues {
  double pressure = 0;
  /// The mean of the volumes that meet at the point.
  double multiplier = 0;
};

/// Where permeable cells that touch only at a corner or an edge exchange fluid. A continuous
/// pressure cannot resist that flow, so it overstates the rate.
template <int dim>
struct ContactFlow {
  /// Whether the contacts are estimated to change the result by more than a few tenths.
  bool is_significant = false;
  /// The contact that carries the most, and its rate over the throughput.
  dealii::Point<dim> position;
  double share = 0;
};

/// A pressure with all that follows from it. Copies are cheap. Constructors, and the calls marked
/// so, are collective; all ranks get the same totals.
template <int dim>
class FlowSolution {
public:
  /// Takes a solution of the block system, or any pressure vector alone, such as a Galerkin
  /// solution. The types are `BlockVector<double>`, `Vector<double>`, their counterparts in
  /// `TrilinosWrappers::MPI`, and DistributedVector.
  ///
  /// The constraints are distributed if the vector is zero at the fixed unknowns, or agrees with
  /// them. If instead the constraints are zero there, the vector is taken as it is.
  template <typename VectorType, typename = internal::ForSolutionType<VectorType>>
  FlowSolution(const FluxConstraintAssembler<dim> &assembler, const VectorType &solution);

  /// For use inside dualflux.
  explicit FlowSolution(std::shared_ptr<const internal::FlowState<dim>> state);

  /// With ghost entries and distributed constraints, ready for `DataOut` or `FEValues`.
  const DistributedVector &pressure() const;

  /// λ by volume index, with ghost entries. p + λ has order r + 1 for every degree r.
  const DistributedVector &multiplier() const;

  /// The net outflow minus the sources, by volume index, with ghost entries. It is 0 for volumes
  /// without multiplier.
  const DistributedVector &imbalance() const;

  /// The rate through a face from its inside to its outside. On a boundary of given pressure it
  /// is the rate that closes the volume's balance.
  double flux(const typename DualMesh<dim>::Face &face) const;

  /// All that flows in from boundaries, sources, wells and storage, and at least a thousandth of
  /// the largest gravity flux through a face. It is 0 if nothing drives a flow.
  double throughput() const;

  /// The largest absolute imbalance over the throughput; 0 if nothing drives a flow.
  double max_relative_imbalance() const;

  /// The rate that was taken off the data of closed parts to remove their quadrature error.
  double balance_correction() const;

  /// The conservative outflow through the faces of one boundary id. Collective.
  /// @throws InputError if no face has that id.
  double boundary_outflow(dealii::types::boundary_id id) const;

  /// The same rate from the residual of the pressure equations. It has order 2r where the pressure
  /// is given, and is the given outflow elsewhere. If it differs much from boundary_outflow(), the
  /// mesh is too coarse. The first call evaluates the mobility, so make it before you change
  /// that. Collective.
  /// @throws InputError if no face has that id.
  double boundary_reaction(dealii::types::boundary_id id) const;

  /// For a well by its position in the model.
  /// @throws InputError if there is no such well.
  WellResult well(unsigned int number) const;

  /// The rates through each boundary id and well, the source and the storage. Collective.
  FlowBudget budget() const;

  /// ½∫Λ∇p·∇p minus the work of the sources and given outflows. Collective.
  double energy() const;

  /// p and λ at each point; empty for a point outside the mesh. Each rank may ask for its own
  /// points, or for none. Collective.
  std::vector<std::optional<PointValues>>
  values_at(const std::vector<dealii::Point<dim>> &points) const;

  /// Without a gradient, the norms of ∇e are 0. Collective.
  ErrorNorms errors(const ScalarField<dim> &exact_pressure,
                    const VectorField<dim> &exact_gradient = {}) const;

  /// A cheap check for flow through corner and edge contacts. Collective.
  ContactFlow<dim> contact_flow() const;

  /// For use inside dualflux. Refuses if the triangulation has changed.
  const std::shared_ptr<const internal::FlowState<dim>> &internal_data() const;

private:
  std::shared_ptr<const internal::FlowState<dim>> state;
};

} // namespace dualflux
