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
  struct Barrier {
    const Section *section;
    std::optional<Expression> where;
    std::vector<unsigned int> groups;
    /// Empty for a seal.
    std::optional<Expression> resistance;
  };

  /// The group sets of the faces of all levels that lie in a named group, by face index.
  using GroupedFaces = std::map<int, unsigned int>;
  GroupedFaces find_grouped_faces(const dealii::Triangulation<dim> &triangulation) const;
  bool holds(const Barrier &barrier, const GroupedFaces &grouped, int face,
             const Position &center) const;
  bool holds_on_fault(const Barrier &barrier, const GroupedFaces &grouped,
                      const Domain<dim> &domain) const;

  const MeshData &mesh;
  std::vector<Barrier> barriers;
};

} // namespace dualflux::program
