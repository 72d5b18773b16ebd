#pragma once

// What differs between deal.II 9.4 and 9.8, apart from DUALFLUX_WITHOUT_EPETRA.

#include <deal.II/base/config.h>
#include <deal.II/fe/mapping_q.h>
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

template <int dim>
const dealii::Mapping<dim> &linear_mapping_of(const dealii::Triangulation<dim> &triangulation) {
#if DEAL_II_VERSION_GTE(9, 8, 0)
  return triangulation.get_reference_cells().front().template get_default_linear_mapping<dim>();
#else
  return triangulation.get_reference_cells()
      .front()
      .template get_default_linear_mapping<dim, dim>();
#endif
}

/// A MappingQ whose support points, the vertices first, come from a derived class.
template <int dim>
class MappingOfPoints : public dealii::MappingQ<dim> {
public:
  using Cell = typename dealii::Triangulation<dim>::cell_iterator;
  using dealii::MappingQ<dim>::MappingQ;

  bool preserves_vertex_locations() const final { return false; }

protected:
  virtual std::vector<dealii::Point<dim>> support_points(const Cell &cell) const = 0;

#if DEAL_II_VERSION_GTE(9, 8, 0)
  struct Opened : dealii::MappingQ<dim> {
    using dealii::MappingQ<dim>::compute_mapping_support_points;
  };
  template <typename Points>
  static Points filled_by(void (dealii::MappingQ<dim>::*)(const Cell &, Points &) const);

  void compute_mapping_support_points(
      const Cell &cell,
      decltype(filled_by(&Opened::compute_mapping_support_points)) &points) const final {
    const auto ours = support_points(cell);
    points.assign(ours.begin(), ours.end());
  }
#else
  std::vector<dealii::Point<dim>> compute_mapping_support_points(const Cell &cell) const final {
    return support_points(cell);
  }
#endif
};

template <typename GmresData>
void set_basis_size(GmresData &data, unsigned int size) {
#if DEAL_II_VERSION_GTE(9, 6, 0)
  data.max_basis_size = size;
#else
  data.max_n_tmp_vectors = size + 2;
#endif
}

} // namespace dualflux::compat
