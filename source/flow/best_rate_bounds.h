#pragma once

#include "bounds/reconstruction.h"

namespace dualflux::internal {

/// Carries rate bounds from one mesh to the next. Bounds hold for the rock that was solved, and
/// that changes if refinement samples it anew or follows a curved boundary. Moments of the domain
/// and its mobility show whether it did.
template <int dim>
class BestRateBounds {
public:
  explicit BestRateBounds(const dealii::Triangulation<dim> &triangulation);

  /// Narrows the bounds by those that were found before on the same rock. Collective.
  void narrow(Reconstruction<dim> &bounds);

private:
  std::vector<double> moments_of(const Discretization<dim> &discretization) const;

  dealii::BoundingBox<dim> box;
  std::vector<double> moments;
  std::optional<RateBounds> best;
};

} // namespace dualflux::internal
