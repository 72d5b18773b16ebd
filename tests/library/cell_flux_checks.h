#pragma once

#include "checks.h"
#include "parts.h"

#include <dualflux/recovery/cell_fluxes.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_raviart_thomas.h>
#include <deal.II/fe/fe_values.h>

namespace dualflux::testing {

/// Expects every cell to balance, what leaves one to enter the next, and the flow's own rates.
/// Collective.
template <int dim>
void expect_balanced_cells(const Triangulation<dim> &mesh, const CellFluxes<dim> &fluxes,
                           const FlowSolution<dim> &flow) {
  double worst = 0;
  std::vector<double> rates(2 * dim, 0.);
  for (const auto &cell : mesh.active_cell_iterators()) {
    if (!cell->is_locally_owned())
      continue;
    double net = -fluxes.source(cell);
    for (const unsigned int face : cell->face_indices()) {
      double both = fluxes.outflow(cell, face);
      net += both;
      if (cell->at_boundary(face))
        rates[cell->face(face)->boundary_id()] += std::exchange(both, 0.);
      else if (cell->neighbor_is_coarser(face))
        both = 0;
      else if (cell->neighbor(face)->is_active())
        both += fluxes.outflow(cell->neighbor(face), cell->neighbor_face_no(face));
      else
        for (unsigned int i = 0; i < cell->face(face)->n_children(); ++i)
          both += fluxes.outflow(cell->neighbor_child_on_subface(face, i),
                                 cell->neighbor_face_no(face));
      worst = std::max(worst, std::abs(both));
    }
    worst = std::max(std::abs(net), worst);
  }
  EXPECT_LE(worst, balance_tolerance * flow.throughput());
  for (unsigned int id = 0; id < 2 * dim; ++id)
    EXPECT_NEAR(dealii::Utilities::MPI::sum(rates[id], communicator_of(mesh)),
                flow.boundary_outflow(id), balance_tolerance * flow.throughput());
}

/// The fluxes as a Raviart-Thomas vector, evaluated by deal.II alone.
template <int dim>
struct RaviartThomasField {
  RaviartThomasField(const Triangulation<dim> &mesh, const CellFluxes<dim> &fluxes,
                     unsigned int degree)
      : dof_handler(mesh) {
    dof_handler.distribute_dofs(dealii::FE_RaviartThomas<dim>(degree));
    vector.reinit(dof_handler.locally_owned_dofs(),
                  dealii::DoFTools::extract_locally_relevant_dofs(dof_handler),
                  communicator_of(mesh));
    fluxes.get_velocity(dof_handler, vector);
    vector.update_ghost_values();
  }

  /// The largest difference between the fluxes and the field's integrals over the faces.
  double flux_mismatch(const CellFluxes<dim> &fluxes) const {
    dealii::FEFaceValues<dim> values(dof_handler.get_fe(), dealii::QGauss<dim - 1>(2),
                                     dealii::update_values | dealii::update_normal_vectors |
                                         dealii::update_JxW_values);
    std::vector<Tensor<1, dim>> velocities(values.n_quadrature_points);
    double worst = 0;
    for (const auto &cell : dof_handler.active_cell_iterators())
      for (unsigned int face = 0; cell->is_locally_owned() && face < cell->n_faces(); ++face) {
        values.reinit(cell, face);
        values[dealii::FEValuesExtractors::Vector(0)].get_function_values(vector, velocities);
        double flux = 0;
        for (const unsigned int q : values.quadrature_point_indices())
          flux += velocities[q] * values.normal_vector(q) * values.JxW(q);
        worst = std::max(std::abs(flux - fluxes.outflow(cell, face)), worst);
      }
    return worst;
  }

  /// The L2 norms of the differences from a velocity and its divergence, on this rank.
  std::array<double, 2> errors(const VectorField<dim> &exact,
                               const ScalarField<dim> &source) const {
    dealii::FEValues<dim> values(dof_handler.get_fe(), dealii::QGauss<dim>(3),
                                 dealii::update_values | dealii::update_gradients |
                                     dealii::update_quadrature_points | dealii::update_JxW_values);
    std::vector<Tensor<1, dim>> velocities(values.n_quadrature_points);
    std::vector<double> divergences(velocities.size());
    std::array<double, 2> squares = {};
    for (const auto &cell : dof_handler.active_cell_iterators())
      if (cell->is_locally_owned()) {
        values.reinit(cell);
        values[dealii::FEValuesExtractors::Vector(0)].get_function_values(vector, velocities);
        values[dealii::FEValuesExtractors::Vector(0)].get_function_divergences(vector, divergences);
        for (const unsigned int q : values.quadrature_point_indices()) {
          const Point<dim> &x = values.quadrature_point(q);
          squares[0] += (velocities[q] - exact(x)).norm_square() * values.JxW(q);
          squares[1] += std::pow(divergences[q] - source(x), 2) * values.JxW(q);
        }
      }
    return {std::sqrt(squares[0]), std::sqrt(squares[1])};
  }

  dealii::DoFHandler<dim> dof_handler;
  DistributedVector vector;
};

template <int dim>
VectorField<dim> velocity_of(const KnownFlow<dim> &known, const Triangulation<dim> &mesh) {
  return [known, mobility = known.model.mobility.value(mesh.begin_active(), {})](
             const Point<dim> &x) { return -(mobility * known.gradient(x)); };
}

} // namespace dualflux::testing
