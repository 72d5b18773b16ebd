#pragma once

#include "assembly/discretization.h"

#include <dualflux/transport/transport.h>

namespace dualflux::internal {

/// For each owned volume: its pores, and the mean of the initial value over them.
struct Pores {
  std::vector<double> volumes;
  std::vector<double> means;

  /// The volume of tracer or water that they hold with these values.
  double stored(const double *values) const;
};

struct PoreIntegrals {
  /// With jumps inside the cells located.
  Pores resolved;
  /// By Gauss's rule alone, which identifies the problem in checkpoints of format 1.
  Pores by_gauss;
};

/// Collective.
template <int dim>
PoreIntegrals integrate_pores(const Discretization<dim> &discretization,
                              const Porosity<dim> &porosity, const ScalarField<dim> &initial_value);

} // namespace dualflux::internal
