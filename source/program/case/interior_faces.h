#pragma once

#include "mesh/shape_topology.h"
#include "program/case/mesh_groups.h"

#include <deal.II/grid/tria.h>

namespace dualflux::program {

/// The group sets of the faces of all levels that lie in some groups, by face index.
using GroupedFaces = std::map<int, unsigned int>;

template <int dim>
GroupedFaces find_grouped_faces(const MeshData &mesh,
                                const dealii::Triangulation<dim> &triangulation,
                                const std::vector<unsigned int> &groups) {
  const std::map<internal::PartKey, unsigned int> group_sets =
      group_sets_by_face(mesh, [&](unsigned int set) { return is_in_any(mesh, set, groups); });
  GroupedFaces grouped;
  if (group_sets.empty())
    return grouped;
  for (const auto &cell : triangulation.cell_iterators_on_level(0))
    for (const auto &face : cell->face_iterators()) {
      MeshData::Element element;

      for (const unsigned int v : face->vertex_indices())
        element.vertices[v] = face->vertex_index(v);
      const auto found =
          group_sets.find(internal::key_of_part(element, (1U << face->n_vertices()) - 1));
      if (found == group_sets.end())
        continue;
      for (std::vector parts = {face}; !parts.empty();) {
        const auto part = parts.back();
        parts.pop_back();
        grouped[part->index()] = found->second;
        for (unsigned int child = 0; child < part->n_children(); ++child)
          parts.push_back(part->child(child));
      }
    }
  return grouped;
}

/// The faces that a section means, by a condition on their centres or else by groups.
struct InteriorFaces {
  std::optional<Expression> where;
  std::vector<unsigned int> groups;

  bool holds(const MeshData &mesh, const GroupedFaces &grouped, int face,
             const Position &center) const {
    if (where)
      return (*where)(center) != 0;
    const auto found = grouped.find(face);
    return found != grouped.end() && is_in_any(mesh, found->second, groups);
  }
};

} // namespace dualflux::program
