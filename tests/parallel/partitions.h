#pragma once

// These tests use no ASSERT: a rank that left a test early would keep the others waiting.

#include "../library/checks.h"

#include <deal.II/distributed/tria.h>

namespace dualflux::testing {

inline double sum_of_ranks(double value) {
  return dealii::Utilities::MPI::sum(value, MPI_COMM_WORLD);
}

/// One mesh twice: whole on every rank, and distributed by p4est.
template <int dim>
struct MeshPair {
  /// Cells within `refined_radius` of the origin are refined once.
  explicit MeshPair(const Box &box, double refined_radius = 0) : distributed(MPI_COMM_WORLD) {
    fill_unit_box<dim>(box_data<dim>(box), serial);
    fill_unit_box<dim>(box_data<dim>(box), distributed);
    if (refined_radius > 0) {
      refine_near_origin<dim>(serial, refined_radius);
      refine_near_origin<dim>(distributed, refined_radius);
    }
  }

  Triangulation<dim> serial;
  dealii::parallel::distributed::Triangulation<dim> distributed;
};

} // namespace dualflux::testing
