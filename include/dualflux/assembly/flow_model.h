#pragma once

#include <dualflux/base/mobility.h>

#include <optional>
#include <string>
#include <vector>

namespace dualflux {

/// A point source, a source along a path, or with a #radius a bore.
///
/// A bore has one pressure, hydrostatic along it, and each part takes what its rock allows. It is a
/// point in 2D and a path in 3D. On a closed side only its part inside counts.
template <int dim>
struct Well {
  std::string name;
  dealii::Point<dim> position;

  /// Volume per time; a positive rate injects.
  double rate = 0;

  /// The other end of a segment. Its part inside the mesh shares the rate by length times the
  /// geometric mean of the mobility across it.
  std::optional<dealii::Point<dim>> end = std::nullopt;
  /// Where the path goes after #end.
  std::vector<dealii::Point<dim>> further_points = {};

  /// All the rest needs a positive radius.
  double radius = 0;
  /// It is added to the logarithm in the well index. Where it is infinite, the bore is cased.
  ScalarField<dim> skin = 0.;
  /// In place of the rate: the bore's pressure at #position.
  std::optional<double> pressure = std::nullopt;
  /// With a rate: the bore stays at this pressure when the rate would take it further.
  std::optional<double> pressure_limit = std::nullopt;
  /// In place of a path: the straight parts of a bore in 3D, which need not touch. #position is
  /// then only where its pressure is taken.
  std::vector<std::array<dealii::Point<dim>, 2>> intervals = {};
};

/// Data on all faces of one boundary id.
template <int dim>
struct BoundaryValue {
  dealii::types::boundary_id id = 0;
  ScalarField<dim> value;
};

/// Faces with u·n = leakance (p - pressure).
template <int dim>
struct LeakyBoundary {
  dealii::types::boundary_id id = 0;
  ScalarField<dim> pressure;
  ScalarField<dim> leakance;
};

/// The problem S ∂p/∂t + div u = q, u = -Λ(∇p - ρg), in any consistent units. Boundaries that are
/// not named are closed.
template <int dim>
struct FlowModel {
  Mobility<dim> mobility;

  /// q, in volume per volume and time. It may be a ScalarField::of_cell().
  ScalarField<dim> source;
  std::vector<Well<dim>> wells;

  /// Where two meet, the later one wins. With your own constraints the list may stay empty: faces
  /// whose unknowns are all fixed then count as faces of given pressure.
  std::vector<BoundaryValue<dim>> pressures;

  /// The outward velocity u·n.
  std::vector<BoundaryValue<dim>> outflows;

  double density = 0;
  dealii::Tensor<1, dim> gravity;

  std::vector<LeakyBoundary<dim>> leaks = {};
  /// S, per unit of pressure. It acts in a Transient; DarcyProblem::solve() gives the steady state.
  ScalarField<dim> storage = 0.;
  /// Of a 2D model. Rates and volumes are those of all of it, and so must a barrier's resistance
  /// be: divide that by the thickness.
  ScalarField<dim> thickness = 1.;
};

} // namespace dualflux
