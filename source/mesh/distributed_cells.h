#pragma once

#include "base/communicator.h"
#include "mesh/mesh_part.h"

#include <dualflux/geometry/torn_mesh.h>

#include <deal.II/distributed/fully_distributed_tria.h>
#include <deal.II/grid/tria_description.h>

#include <unordered_map>

namespace dualflux::internal {

/// deal.II's, with a hash table for the ids of the coarse cells. Its own binary search takes a
/// third of the time to create it.
template <int dim>
class FullyDistributed : public dealii::parallel::fullydistributed::Triangulation<dim> {
public:
  using Base = dealii::parallel::fullydistributed::Triangulation<dim>;
  using Base::Base;

  void create(const dealii::TriangulationDescription::Description<dim, dim> &description) {
    indices.reserve(description.coarse_cells.size());
    for (const auto id : description.coarse_cell_index_to_coarse_cell_id)
      indices.emplace(id, indices.size());
    this->create_triangulation(description);
  }

  unsigned int
  coarse_cell_id_to_coarse_cell_index(const dealii::types::coarse_cell_id id) const override {
    const auto found = indices.find(id);
    return found != indices.end() ? found->second : dealii::numbers::invalid_unsigned_int;
  }

private:
  std::unordered_map<dealii::types::coarse_cell_id, unsigned int> indices;
};

/// Completes a description that has its coarse cells. Both functions take the number of one.
template <int dim, typename Name, typename Owner>
void describe_owners(MPI_Comm communicator, const Name &name_of, const Owner &owner_of,
                     dealii::TriangulationDescription::Description<dim, dim> &description) {
  description.comm = communicator;
  description.settings = dealii::TriangulationDescription::default_setting;
  description.smoothing = dealii::Triangulation<dim>::none;
  description.cell_infos.resize(1);
  description.cell_infos[0].reserve(description.coarse_cells.size());
  for (unsigned int c = 0; c < description.coarse_cells.size(); ++c) {
    const auto name = static_cast<dealii::types::coarse_cell_id>(name_of(c));
    description.coarse_cell_index_to_coarse_cell_id.push_back(name);
    auto &info = description.cell_infos[0].emplace_back();
    info.id = dealii::CellId(name, std::vector<std::uint8_t>()).template to_binary<dim>();
    info.subdomain_id = info.level_subdomain_id = owner_of(c);
    info.manifold_id = dealii::numbers::flat_manifold_id;
    info.manifold_line_ids.fill(dealii::numbers::flat_manifold_id);
    info.manifold_quad_ids.fill(dealii::numbers::flat_manifold_id);
  }
}

/// As create_triangulation(), for what keep_part() has left of a logical grid. Collective.
template <int dim>
void create_part(const MeshData &mesh, const MeshPart &part, FullyDistributed<dim> &triangulation,
                 typename TornMesh<dim>::AdditionalData &tearing);

} // namespace dualflux::internal
