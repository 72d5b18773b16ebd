#include "mesh/mesh_checks.h"

#include "base/message.h"

#include <algorithm>
#include <cmath>
#include <unordered_map>
#include <utility>

namespace dualflux::internal {
namespace {

/// The least sine of a corner's angle, and the least ratio of the lengths of its edges.
constexpr double degenerate_frame_tolerance = 1e-10;

/// Vertices coincide if they are closer than this share of the size of the mesh.
constexpr double coincident_vertex_tolerance = 1e-9;

/// The columns of a Jacobian. Only the first two count in 2D.
using CornerFrame = std::array<MeshData::Position, 3>;

/// 1 for a right-handed frame, -1 for a left-handed one, and 0 for a degenerate one.
int handedness_of_frame(CornerFrame frame, const unsigned int dimension) {
  std::array<double, 3> lengths = {};
  for (unsigned int axis = 0; axis < dimension; ++axis)
    lengths[axis] = length_of_offset(frame[axis]);
  const double longest = std::max({lengths[0], lengths[1], lengths[2]});
  for (unsigned int axis = 0; axis < dimension; ++axis) {
    if (lengths[axis] <= degenerate_frame_tolerance * longest)
      return 0;
    for (double &component : frame[axis])
      component /= lengths[axis];
  }
  if (dimension == 2)
    frame[2] = {0, 0, 1};

  const double sine = dot_of(frame[0], cross_of(frame[1], frame[2]));
  if (std::abs(sine) <= degenerate_frame_tolerance)
    return 0;
  return sine > 0 ? 1 : -1;
}

/// The vertices around a face, from the lowest on, which is the same list from both of its cells if
/// one of them is `reversed`.
PartKey walk_around_face(const MeshData &mesh, const KeyedCellFace &face, const bool reversed) {
  const MeshData::Element &cell = mesh.cells[face.cell];
  const std::vector<unsigned int> &local = topology_of(cell.shape).faces[face.face];
  const std::size_t n = local.size();
  std::size_t start = 0;
  if (n == 2) // A line is no cycle: where it starts is its direction.
    start = reversed ? 1 : 0;
  else
    while (cell.vertices[local[start]] != face.key[0])
      ++start;

  PartKey walk = {};
  for (std::size_t i = 0; i < n; ++i)
    walk[i] = cell.vertices[local[(reversed ? start + n - i : start + i) % n]];
  return walk;
}

/// The Jacobian of a quadratic cube at one of its nodes, up to a factor.
CornerFrame frame_at_curved_node(const std::vector<MeshData::Position> &nodes,
                                 const std::size_t node, const unsigned int dimension) {
  CornerFrame frame = {};
  std::size_t stride = 1;
  for (unsigned int axis = 0; axis < dimension; ++axis, stride *= 3) {
    const std::size_t step = node / stride % 3;
    const std::size_t first = node - step * stride;
    const MeshData::Position lower = offset_between(nodes[first], nodes[first + stride]);
    const MeshData::Position upper =
        offset_between(nodes[first + stride], nodes[first + 2 * stride]);
    // The slope of a parabola is linear, and equals the chord's in the middle of each half.
    const double t = static_cast<double>(step) - 0.5;
    for (unsigned int i = 0; i < 3; ++i)
      frame[axis][i] = (1 - t) * lower[i] + t * upper[i];
  }
  return frame;
}

} // namespace

void orient_mesh_cells(MeshData &mesh, const std::string &file) {
  for (std::size_t c = 0; c < mesh.cells.size(); ++c) {
    const MeshData::Element cell = mesh.cells[c];
    const ShapeTopology &topology = topology_of(cell.shape);
    int orientation = 0;
    for (unsigned int v = 0; v < topology.n_vertices; ++v) {
      const MeshData::Position &corner = mesh.vertices[cell.vertices[v]];
      CornerFrame frame = {};
      for (unsigned int axis = 0; axis < topology.dimension; ++axis)
        frame[axis] =
            offset_between(corner, mesh.vertices[cell.vertices[topology.neighbours[v][axis]]]);
      int handedness = handedness_of_frame(frame, topology.dimension);
      for (unsigned int earlier = 0; earlier < v; ++earlier)
        if (cell.vertices[earlier] == cell.vertices[v])
          handedness = 0;

      if (handedness == 0)
        refuse(file, ": ", describe_cell(mesh, c), " is degenerate: its corner at ",
               describe_position(corner, mesh.dimension),
               " is flat or collapsed. Mesh this region again.");
      if (handedness == -orientation)
        refuse(file, ": ", describe_cell(mesh, c), " near ",
               describe_position(corner, mesh.dimension),
               " is tangled or not convex: its Jacobian changes sign. Check the order of its "
               "nodes, or mesh this region again.");
      orientation = handedness;
    }
    if (orientation < 0)
      for (unsigned int v = 0; v < topology.n_vertices; ++v)
        mesh.cells[c].vertices[v] = cell.vertices[topology.mirror[v]];
  }
}

void check_face_neighbours(const MeshData &mesh, const std::vector<KeyedCellFace> &faces,
                           const std::string &file) {
  for (std::size_t f = 0; f < faces.size(); ++f) {
    const KeyedCellFace &face = faces[f];
    if (f + 1 == faces.size() || faces[f + 1].key != face.key)
      continue;
    const KeyedCellFace &other = faces[++f];
    if (f + 1 < faces.size() && faces[f + 1].key == face.key)
      refuse(file, ": ", describe_cell(mesh, face.cell), ", ", describe_cell(mesh, other.cell),
             " and ", describe_cell(mesh, faces[f + 1].cell),
             " share one face, but a face has at most two cells. Remove the overlap from the "
             "geometry, for instance with BooleanFragments.");
    if (walk_around_face(mesh, face, false) != walk_around_face(mesh, other, true))
      refuse(file, ": ", describe_cell(mesh, face.cell), " is folded over ",
             describe_cell(mesh, other.cell), ": both lie on the same side of their face at ",
             describe_position(mesh.vertices[face.key[0]], mesh.dimension),
             ". Remove any overlap from the geometry, and mesh it again.");
  }
}

void check_curved_neighbours(const MeshData &mesh, const MapOfCell &map_of_cell,
                             const std::string &file) {
  struct SeenCentre {
    MeshData::Position position;
    std::size_t cell;
  };
  std::unordered_map<PartKey, SeenCentre, PartKeyHash> centres;
  for (std::size_t c = 0; c < mesh.cells.size(); ++c) {
    const MeshData::Element &cell = mesh.cells[c];
    const ShapeTopology &topology = topology_of(cell.shape);
    const ElementMap map = map_of_cell(c);
    for (const ShapeTopology::Diagonal &diagonal : topology.diagonals) {
      if (diagonal.part == topology.whole)
        continue;
      const MeshData::Position centre = map.centre(diagonal.part);
      const SeenCentre &seen =
          centres.try_emplace(key_of_part(cell, diagonal.part), SeenCentre{centre, c})
              .first->second;
      const double size = length_of_offset(offset_between(
          mesh.vertices[cell.vertices[diagonal.from]], mesh.vertices[cell.vertices[diagonal.to]]));
      if (length_of_offset(offset_between(seen.position, centre)) > curvature_tolerance * size)
        refuse(file, ": ", describe_cell(mesh, seen.cell), " and ", describe_cell(mesh, c),
               " curve their common edge or face differently near ",
               describe_position(centre, mesh.dimension),
               ". Give the whole mesh one order, as gmsh -order 2 does.");
    }
  }
}

void check_curved_jacobians(const MeshData &mesh, const std::string &file) {
  for (std::size_t c = 0; c < mesh.curved_nodes.size(); ++c) {
    const std::vector<MeshData::Position> &nodes = mesh.curved_nodes[c];
    for (std::size_t n = 0; n < nodes.size(); ++n)
      if (handedness_of_frame(frame_at_curved_node(nodes, n, mesh.dimension), mesh.dimension) <= 0)
        refuse(file, ": ", describe_cell(mesh, c), " is curved so much that it is tangled near ",
               describe_position(nodes[n], mesh.dimension),
               ". Refine the mesh there, or run gmsh with -optimize_ho.");
  }
}

void note_coincident_vertices(MeshData &mesh) {
  // Close vertices are close along any direction. Those of a regular grid differ along this one.
  constexpr MeshData::Position direction = {0.7390851332151607, 0.5671432904097838,
                                            0.3183098861837907};
  const std::vector<bool> is_used = mark_used_vertices(mesh);
  const MeshData::Position &origin = mesh.vertices[mesh.cells.front().vertices[0]];
  std::vector<std::pair<double, std::size_t>> sorted;
  double size = 0;
  for (std::size_t v = 0; v < is_used.size(); ++v)
    if (is_used[v]) {
      const MeshData::Position offset = offset_between(origin, mesh.vertices[v]);
      size = std::max(size, length_of_offset(offset));
      sorted.emplace_back(
          offset[0] * direction[0] + offset[1] * direction[1] + offset[2] * direction[2], v);
    }
  std::sort(sorted.begin(), sorted.end());

  const double tolerance = coincident_vertex_tolerance * size;
  std::size_t n_coincident = 0;
  MeshData::Position example = {};
  for (std::size_t i = 0; i < sorted.size(); ++i) {
    const MeshData::Position &vertex = mesh.vertices[sorted[i].second];
    for (std::size_t j = i + 1; j < sorted.size() && sorted[j].first - sorted[i].first <= tolerance;
         ++j)
      if (length_of_offset(offset_between(vertex, mesh.vertices[sorted[j].second])) <= tolerance) {
        example = vertex;
        ++n_coincident;
        break;
      }
  }
  if (n_coincident > 0)
    mesh.notes.push_back(concatenate(
        "The mesh has distinct nodes in the same place (", n_coincident, " too many, one at ",
        describe_position(example, mesh.dimension),
        "). Nothing flows between the cells on either side of them. If that is not meant, join "
        "them with Coherence Mesh in Gmsh."));
}

} // namespace dualflux::internal
