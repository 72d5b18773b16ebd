#pragma once

#include "base/common.h"
#include "base/communicator.h"
#include "program/case/cell_rock.h"
#include "program/case/geology.h"
#include "program/case/interior_faces.h"

#include <dualflux/geometry/torn_mesh.h>
#include <dualflux/transport/transport.h>

namespace dualflux::program {

using internal::point_of;
using internal::position_of;

/// The triangulation of a case. Boundary section i has boundary id i + 1, and other faces have 0.
template <int dim>
class Domain {
public:
  /// Collective.
  Domain(const CaseFile &case_file, const Geology &geology, const internal::Communicator &ranks);

  /// These refer to the geology.
  Mobility<dim> mobility(double viscosity) const;
  Porosity<dim> porosity() const;
  /// Without refusing cells that have none.
  double porosity_or_one(const CellIterator<dim> &cell, const dealii::Point<dim> &x) const;
  ScalarField<dim> storage() const;

  CellRock rock_in(const CellIterator<dim> &cell) const;

  /// For TornMesh, on the domain as it is now refined; empty without such boundaries.
  decltype(TornMesh<dim>::AdditionalData::interior_boundary) interior_boundary() const;
  bool has_interior_boundaries() const { return !interior_boundaries.empty(); }

  /// Whether a face between two cells is among them. Collective.
  bool has_interior_face(const InteriorFaces &faces, const GroupedFaces &grouped,
                         const internal::Communicator &ranks) const;

  /// The number of a cell's first physical group, or 0.
  double material_of(const CellIterator<dim> &cell) const;
  RockSite site_of(const CellIterator<dim> &cell) const;
  Position center_of(const CellIterator<dim> &cell) const;
  Position center_of(const CellIterator<dim> &cell, unsigned int face) const;

  dealii::BoundingBox<dim> box() const {
    return dealii::BoundingBox<dim>(
        std::pair(point_of<dim>(geology.box.lower), point_of<dim>(geology.box.upper)));
  }

  const Geology &geology;
  std::unique_ptr<dealii::Triangulation<dim>> triangulation;
  std::unique_ptr<dealii::Mapping<dim>> mapping;
  ScalarField<dim> thickness = 1.;
  /// Null if the mesh has none.
  std::shared_ptr<const Connections> connections;
  /// Whether each Boundary section has any face.
  std::vector<bool> has_faces;
  std::vector<std::string> notes;
  /// A point of this rank at which mobility() had to replace a permeability of zero.
  mutable std::optional<Position> replaced_zero;

private:
  /// Returns whether each section has a face on the boundary, even if a later one takes it.
  std::vector<bool> assign_boundaries(const CaseFile &case_file,
                                      const internal::Communicator &ranks);
  void find_interior_boundaries(const CaseFile &case_file, std::vector<bool> is_matched,
                                const internal::Communicator &ranks);
  void refine_locally(const Section &section, const internal::Communicator &ranks);

  /// By boundary id.
  std::map<dealii::types::boundary_id, InteriorFaces> interior_boundaries;
};

} // namespace dualflux::program
