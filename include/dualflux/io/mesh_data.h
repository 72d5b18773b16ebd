#pragma once

#include <dualflux/geometry/connections.h>

#include <array>
#include <cstddef>
#include <optional>
#include <string>
#include <vector>

namespace dualflux {

/// A mesh as a file describes it, before it becomes a `Triangulation`. Lengths are in metres.
struct MeshData {
  using Position = std::array<double, 3>;

  /// The components xx, yy, zz, xy, xz, yz of a symmetric tensor.
  using TensorComponents = std::array<double, 6>;

  enum class Shape { line, triangle, quadrilateral, tetrahedron, hexahedron, prism };

  /// A cell or a face.
  struct Element {
    Shape shape = Shape::line;

    /// Indices into MeshData::vertices in deal.II's order, which is lexicographic on cubes.
    std::array<unsigned int, 8> vertices = {};

    /// An index into MeshData::group_sets.
    unsigned int group_set = 0;

    /// The Gmsh element tag, or i + nx (j + ny k), counted from 0, in an Eclipse grid.
    std::size_t label = 0;
  };

  /// A physical group. Its name may be empty.
  struct Group {
    unsigned int dimension = 0;
    int number = 0;
    std::string name;
  };

  unsigned int dimension = 0;
  std::vector<Position> vertices;

  /// Positively oriented cells.
  std::vector<Element> cells;

  /// The faces that belong to a group, on the boundary or inside the domain.
  std::vector<Element> faces;

  std::vector<Group> groups;

  /// The combinations of groups that occur, as indices into #groups. The first is empty.
  std::vector<std::vector<unsigned int>> group_sets = {{}};

  /// Empty for a mesh with straight edges. Otherwise all cells are cubes, and each has here the
  /// 3^dimension nodes of its quadratic map in lexicographic order.
  std::vector<std::vector<Position>> curved_nodes;

  /// One value per cell in m², along the global axes; empty if the file has none.
  std::vector<TensorComponents> permeability;

  /// One value per cell; empty if the file has none.
  std::vector<double> porosity;

  /// The numbers of cells along i, j and k of an Eclipse grid; zero for other meshes.
  std::array<std::size_t, 3> logical_size = {};

  /// Whether the file's cells were split into their sub-cells.
  bool was_split = false;

  /// What the reader assumed or left out, in sentences for the user.
  std::vector<std::string> notes;

  /// Set if the mesh needs a TornMesh: for faults, multipliers, hanging nodes or pinched cells.
  std::optional<Connections> connections = std::nullopt;

  /// A deck's NTG for each cell, which is in #permeability and #porosity already. Empty if it has
  /// none.
  std::vector<double> net_to_gross = {};

  /// Whether a deck's k runs against the third axis of the cells.
  bool is_k_reversed = false;
};

/// The number of corners of a shape.
unsigned int n_vertices(MeshData::Shape shape);

/// A cell as its file knows it: "element 17" or "cell i, j, k = 3, 1, 2".
std::string describe_cell(const MeshData &mesh, std::size_t cell);

/// Replaces every cell by one quadrilateral or hexahedron per vertex, and the faces likewise.
/// Groups, labels, rock, overlaps and curvature are inherited.
/// @throws InputError for a deck with multipliers or links. Refine its triangulation instead.
void split_into_cubes(MeshData &mesh);

/// Removes the marked cells, and the faces and vertices that no other cell uses.
void remove_cells(MeshData &mesh, const std::vector<bool> &is_removed);

/// Takes impermeable cells out of the domain. Beyond remove_cells(), it gives separate vertices to
/// cells that are left touching at a corner or an edge, so that nothing leaks there.
/// @return A new, empty entry of MeshData::group_sets, which the uncovered faces are given.
unsigned int cut_out_cells(MeshData &mesh, const std::vector<bool> &is_removed);

} // namespace dualflux
