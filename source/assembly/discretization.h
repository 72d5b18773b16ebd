#pragma once

#include "assembly/bridge_terms.h"
#include "assembly/cell_terms.h"
#include "assembly/loads.h"
#include "assembly/seam_terms.h"
#include "assembly/side_terms.h"

namespace dualflux::internal {

/// A model integrated on a dual mesh, as local terms and loads, before any constraint is applied.
template <int dim>
class Discretization {
public:
  /// No velocity field passes through a bridge, so the error bounds need fluxes without them.
  enum class Bridges { included, left_out };

  /// Collective.
  Discretization(std::shared_ptr<const DualData<dim>> dual_data, FlowModel<dim> flow_model,
                 Bridges with = Bridges::included);

  /// Fills the loads of a discretization that is otherwise complete. In these components a pinned
  /// vertex does not count as an opening.
  using LoadIntegrator = std::function<void(const Discretization &, const Components &, Loads &)>;

  /// For an equation that a user has solved, with their quadrature. Collective.
  Discretization(std::shared_ptr<const DualData<dim>> dual_data, FlowModel<dim> flow_model,
                 VolumeRule<dim> stiffness_rule, const LoadIntegrator &integrate);

  /// Must come before any use of the blocks of A. The first call is collective.
  void integrate_stiffness() const;

  /// The net outflow minus the sources of each constrained volume; 0 for the others.
  void imbalances(const std::vector<double> &face_fluxes, DistributedVector &result) const;

  /// The position of an id in #boundary_ids. Refuses one that no face has.
  unsigned int boundary_number(dealii::types::boundary_id id) const;

  /// Whether the pressure is given on a boundary face of an owned or ghost cell.
  bool has_given_pressure(unsigned int cell, unsigned int face) const;

  /// Whether a boundary face of an owned or ghost cell is joined to another by periodicity.
  bool is_periodic(unsigned int cell, unsigned int face) const;

  const std::shared_ptr<const DualData<dim>> shared_data;
  const DualData<dim> &data;
  /// Its mobility takes the cells of a torn triangulation too.
  const FlowModel<dim> model;

  /// False if the loads come from a LoadIntegrator.
  bool is_all_in_model = true;

  /// All that the system consists of.
  std::vector<const TermList *> terms;
  /// The same by kind. Sides are where a volume ends on a face between cells, and where it ends on
  /// a face of given pressure.
  std::unique_ptr<CellTerms<dim>> cells;
  std::unique_ptr<SideTerms<dim>> interior_sides, pressure_sides;
  /// Null unless the mesh is torn, and has contacts.
  std::unique_ptr<SeamTerms<dim>> seams;
  std::unique_ptr<BridgeTerms<dim>> bridges;
  /// Null unless it has such connections.
  std::unique_ptr<TermList> overlaps, links;

  /// Of all ranks, in ascending order.
  std::vector<dealii::types::boundary_id> boundary_ids;
  Components components;
  Loads loads;
  /// The part of each face's measure on which the pressure is given.
  std::vector<double> pressure_measures;
  /// The owned volumes that have such a part.
  std::vector<unsigned int> open_volumes;

private:
  void build(Bridges with);
  void list_boundary_ids();
  void check_model() const;
  /// The components, with those counted as closed whose pressure is only pinned at one vertex.
  Components sealed_components() const;
  void integrate_terms(Bridges with);

  const VolumeRule<dim> stiffness_rule;
  /// The unknowns of the reference cell on each of its faces.
  std::vector<std::vector<unsigned int>> face_dofs;
  /// With periodicity, by unknown: the master of all its images, or no_index.
  std::vector<unsigned int> images;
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
