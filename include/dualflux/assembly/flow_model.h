#pragma once

#include <dualflux/base/mobility.h>

#include <optional>
#include <string>
#include <vector>

namespace dualflux {

/// A point source, or a source along a segment.
template <int dim>
struct Well {
  std::string name;
  dealii::Point<dim> position;

  /// Volume per time; a positive rate injects.
  double rate = 0;

  /// The other end of a segment. Its part inside the mesh shares the rate by length times the
  /// geometric mean of the mobility across it.
  std::optional<dealii::Point<dim>> end = std::nullopt;
};

/// Data on all faces of one boundary id.
template <int dim>
struct BoundaryValue {
  dealii::types::boundary_id id = 0;
  ScalarField<dim> value;
};

/// The problem div u = q, u = -Λ(∇p - ρg), in any consistent units. Boundaries that are not named
/// are closed.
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
};

} // namespace dualflux
