#pragma once

#include "base/common.h"

namespace dualflux::internal {

template <int dim>
struct DualData;

/// A connected part of the mesh.
struct Component {
  /// Nothing anchors its pressure, so constant p is a null vector.
  bool is_closed = true;
  /// All its volumes are constrained, so constant λ is one too.
  bool is_fully_constrained = true;
};

/// The connected parts, in the same order on all ranks.
struct Components {
  std::vector<Component> parts;
  /// The part of each local unknown and volume.
  std::vector<unsigned int> of_dof, of_volume;

  std::size_t size() const { return parts.size(); }
  const Component &operator[](std::size_t part) const { return parts[part]; }
};

/// Is called with unknowns that are coupled, and whether their coupling anchors the pressure.
using CouplingVisitor = std::function<void(Range<unsigned int> dofs, bool anchors_pressure)>;

/// The parts that this rank's couplings, and those of all others, make. Constraints couple too, and
/// a fixed unknown anchors its part. Collective.
template <int dim>
Components find_components(const DualData<dim> &data,
                           const std::function<void(const CouplingVisitor &)> &for_each_coupling);

} // namespace dualflux::internal
