#pragma once

#include "assembly/cell_matrices.h"
#include "assembly/loads.h"

namespace dualflux::internal {

/// The outward flux through a SidePiece, as far as its own cell supplies it.
struct SideFlux {
  unsigned int piece;
  std::vector<double> row;
  /// What gravity adds at unit density.
  double gravity = 0;
};

/// A model integrated on a dual mesh, cell by cell and before any constraint is applied.
template <int dim>
class Discretization {
public:
  /// Collective.
  Discretization(std::shared_ptr<const DualData<dim>> dual_data, FlowModel<dim> flow_model);

  /// Integrated at the first call, which is collective. Users may bring their own instead.
  const CellMatrices &stiffness() const;
  const CellMatrices &edge_fluxes() const { return *fluxes; }

  /// The net outflow minus the sources of each constrained volume; 0 for the others.
  void imbalances(const std::vector<double> &face_fluxes, DistributedVector &result) const;

  /// Whether the pressure is given on a boundary face of an owned or ghost cell.
  bool has_given_pressure(unsigned int cell, unsigned int face) const;

  /// The weight of its own cell's flux in the average over an interior piece.
  double side_weight(const SidePiece &piece) const;

  const std::shared_ptr<const DualData<dim>> shared_data;
  const DualData<dim> &data;
  const FlowModel<dim> model;
  Loads loads;
  std::vector<SideFlux> interior_sides, pressure_sides;
  /// The part of each face's measure on which the pressure is given.
  std::vector<double> pressure_measures;

private:
  void check_model() const;
  void check_fixed_volumes() const;
  void integrate_sides();

  /// The unknowns of the reference cell on each of its faces.
  std::vector<std::vector<unsigned int>> face_dofs;
  std::unique_ptr<CellMatrices> fluxes;
  mutable std::unique_ptr<CellMatrices> lazy_stiffness;
};

/// The unknowns of the element on each face of the reference cell.
template <int dim>
std::vector<std::vector<unsigned int>> dofs_on_faces(const dealii::FiniteElement<dim> &element,
                                                     const ReferenceDual<dim> &reference) {
  std::vector<std::vector<unsigned int>> dofs(element.reference_cell().n_faces());
  for (unsigned int face = 0; face < dofs.size(); ++face)
    for (unsigned int i = 0; i < element.n_dofs_per_cell(); ++i)
      if (reference.lies_on_face(element.unit_support_point(i), face))
        dofs[face].push_back(i);
  return dofs;
}

} // namespace dualflux::internal
