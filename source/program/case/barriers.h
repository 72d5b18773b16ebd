#pragma once

#include "program/case/domain.h"

#include <dualflux/geometry/torn_mesh.h>

namespace dualflux::program {

/// The Barrier sections of a case.
template <int dim>
class Barriers {
public:
  Barriers(const CaseFile &case_file, const MeshData &mesh);

  bool empty() const { return barriers.empty(); }

  /// For TornMesh, on the domain as it is now refined; empty without barriers.
  decltype(TornMesh<dim>::AdditionalData::resistance) resistance(const Domain<dim> &domain,
                                                                 double viscosity) const;

  /// Refuses a section that has no face. Collective.
  void check(const Domain<dim> &domain, const internal::Communicator &ranks) const;

private:
  struct Barrier : InteriorFaces {
    const Section *section;
    /// Empty for a seal.
    std::optional<Expression> resistance;
  };

  GroupedFaces grouped_faces(const Domain<dim> &domain) const;
  bool holds_on_fault(const Barrier &barrier, const GroupedFaces &grouped,
                      const Domain<dim> &domain) const;

  const MeshData &mesh;
  std::vector<Barrier> barriers;
};

} // namespace dualflux::program
