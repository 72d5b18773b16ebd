#pragma once

#include "recovery/scalar_space.h"
#include "recovery/sub_cell_split.h"

#include <dualflux/recovery/flux_recovery.h>

namespace dualflux::internal {

/// A user's equation on their mesh, with all that does not depend on the solution.
template <int dim>
struct Equation {
  using Options = typename FluxRecovery<dim>::AdditionalData;

  /// Collective.
  Equation(const dealii::Mapping<dim> &mapping, const dealii::DoFHandler<dim> &dof_handler,
           const dealii::AffineConstraints<double> &constraints, const FlowModel<dim> &model,
           const EquationTerms<dim> &terms, const Options &options);

  /// Every boundary with a Robin term has an outflow, if only zero.
  const FlowModel<dim> model;
  const EquationTerms<dim> terms;
  const double tolerance;

  /// The dual mesh shares it, so flows may outlive the equation.
  const std::shared_ptr<ScalarSpace<dim>> space;
  const DualMesh<dim> dual_mesh;
  const DualData<dim> &data;
  const SubCellSplit<dim> split;

  /// The user's rules, the second on each face of the reference cell.
  VolumeRule<dim> cell_rule;
  std::vector<SurfaceRule<dim>> face_rules;
};

} // namespace dualflux::internal
