#pragma once

// With a unit force e along an axis, the effective mobility there times the box's volume is
//
//     min over s of ‖Λ^½ (∇s - e)‖²  =  max over σ of (∫ σ·e)² / ‖Λ^-½ σ‖²,
//
// by Dirichlet's and Thomson's principles. s is continuous, σ has no divergence, and both fit the
// sides. Any such pair gives bounds.

#include "bounds/reconstruction.h"

namespace dualflux::internal {

struct EnergyBounds {
  double lower = 0;
  double upper = infinity;
};

/// From a reconstruction that has no obstacle. Collective.
template <int dim>
EnergyBounds reconstructed_bounds(const Reconstruction<dim> &reconstruction, unsigned int axis);

/// Wiener's, from s = 0 and σ = e. There is no upper one if fluid can jump a distance, or the rock
/// varies within cells. Collective.
template <int dim>
EnergyBounds bounds_of_means(const Discretization<dim> &discretization, unsigned int axis,
                             double box_volume);

} // namespace dualflux::internal
