#pragma once

// All that differs between deal.II 9.4 and 9.8. Only 9.4.1 is tested.

#include <deal.II/base/config.h>
#include <deal.II/grid/tria.h>
#include <deal.II/grid/tria_description.h>
#include <deal.II/lac/affine_constraints.h>

namespace dualflux::compat {

template <int dim>
MPI_Comm communicator_of(const dealii::Triangulation<dim> &triangulation) {
#if DEAL_II_VERSION_GTE(9, 7, 0)
  return triangulation.get_mpi_communicator();
#else
  return triangulation.get_communicator();
#endif
}

inline void reinit(dealii::AffineConstraints<double> &constraints,
                   [[maybe_unused]] const dealii::IndexSet &owned,
                   const dealii::IndexSet &relevant) {
#if DEAL_II_VERSION_GTE(9, 6, 0)
  constraints.reinit(owned, relevant);
#else
  constraints.reinit(relevant);
#endif
}

/// The cell's number for a vertex of a face in standard orientation. The reference cell's type is
/// a template from 9.8 on.
template <typename ReferenceCell>
unsigned int face_vertex(const ReferenceCell &cell, unsigned int face, unsigned int vertex) {
#if DEAL_II_VERSION_GTE(9, 7, 0)
  return cell.face_to_cell_vertices(face, vertex, dealii::numbers::default_geometric_orientation);
#else
  return cell.face_to_cell_vertices(face, vertex, 1);
#endif
}

template <typename GmresData>
void set_basis_size(GmresData &data, unsigned int size) {
#if DEAL_II_VERSION_GTE(9, 6, 0)
  data.max_basis_size = size;
#else
  data.max_n_tmp_vectors = size + 2;
#endif
}

} // namespace dualflux::compat
