#pragma once

#include "mesh/shape_topology.h"
#include "program/case/expression.h"

#include <functional>
#include <map>

namespace dualflux::program {

/// The physical groups of a dimension that a section's name means: by name, else by name in any
/// letter case, else by number.
std::vector<unsigned int> find_groups(const MeshData &mesh, unsigned int dimension,
                                      const std::string &name);

/// For a message.
std::string name_or_number(const MeshData::Group &group);

/// The groups of a dimension, for a message.
std::vector<std::string> group_names(const MeshData &mesh, unsigned int dimension);

bool is_in_any(const MeshData &mesh, unsigned int group_set,
               const std::vector<unsigned int> &groups);

/// Of the mesh's listed faces whose set is wanted.
std::map<internal::PartKey, unsigned int>
group_sets_by_face(const MeshData &mesh, const std::function<bool(unsigned int)> &is_wanted);

/// In rising order.
std::vector<unsigned int> groups_with_interior_faces(const MeshData &mesh);

/// Such as xmin or kmax, for the plane 2 axis + (0 or 1).
std::string plane_name(const char *axes, unsigned int plane);

/// i, j and k of a deck's cell, counted from 0.
std::array<std::size_t, 3> deck_index(const MeshData &mesh, const MeshData::Element &cell);

struct Box {
  Position lower = {};
  Position upper = {};
};

Box bounding_box(const MeshData &mesh);
Position center_of(const MeshData &mesh, const MeshData::Element &element);

} // namespace dualflux::program
