#include "mesh/face_overlaps.h"

#include "base/disjoint_sets.h"
#include "base/message.h"
#include "mesh/box_search.h"
#include "mesh/chart.h"
#include "mesh/positions.h"

#include <algorithm>

namespace dualflux::internal {
namespace {

/// Faces touch if they are closer than these shares of their width, and of their cells' depth.
constexpr double touching_share_of_width = 1e-5;
constexpr double touching_share_of_depth = 1e-2;

/// A face of a cell in space.
struct PlacedFace {
  PlacedFace(const MeshData &mesh, const unsigned int cell, const unsigned int number)
      : cell(cell) {
    const MeshData::Element &element = mesh.cells[cell];
    const ShapeTopology &topology = topology_of(element.shape);
    const std::vector<unsigned int> &around = topology.faces[number];
    const auto corner = [&](const std::size_t i) {
      return mesh.vertices[element.vertices[around[i % around.size()]]];
    };
    normal =
        direction_of(around.size() == 2 ? cross_of(offset_between(corner(0), corner(1)), {0, 0, 1})
                                        : cross_of(offset_between(corner(0), corner(2)),
                                                   offset_between(corner(1), corner(3))));
    for (const unsigned int v : around)
      part |= 1U << v;
    for (unsigned int v = 0; v < topology.n_vertices; ++v) {
      const MeshData::Position &vertex = mesh.vertices[element.vertices[v]];
      add_scaled_offset(cell_centre, 1. / topology.n_vertices, vertex);
      if (part_holds(part, v)) {
        corners.push_back(vertex);
        add_scaled_offset(centre, 1. / static_cast<double>(around.size()), vertex);
      }
    }
    for (const MeshData::Position &vertex : corners)
      radius = std::max(radius, length_of_offset(offset_between(centre, vertex)));
  }

  double height_of(const MeshData::Position &point) const {
    return dot_of(normal, offset_between(centre, point));
  }

  double tolerance() const {
    return std::min(touching_share_of_width * radius,
                    touching_share_of_depth * std::abs(height_of(cell_centre)));
  }

  SearchBox box() const {
    SearchBox around(centre);
    for (const MeshData::Position &vertex : corners)
      around.add(vertex);
    around.widen(tolerance());
    return around;
  }

  unsigned int cell;
  ShapePart part = 0;
  /// By rising vertex of the cell.
  boost::container::static_vector<MeshData::Position, 4> corners;
  MeshData::Position centre = {}, cell_centre = {}, normal = {};
  double radius = 0;
};

/// A face as it is seen along the normal of another.
struct ProjectedFace {
  ProjectedFace(const PlacedFace &face, const PlacedFace &plane)
      : charted{face.cell, face.part, {}} {
    const MeshData::Position second =
        direction_of(cross_of(plane.normal, offset_between(plane.corners[0], plane.corners[1])));
    const MeshData::Position first = cross_of(second, plane.normal);
    for (std::size_t i = 0; i < face.corners.size(); ++i) {
      const MeshData::Position offset = offset_between(plane.corners[0], face.corners[i]);
      charted.chart[i] = {dot_of(offset, first),
                          face.corners.size() > 2 ? dot_of(offset, second) : 0};
      lifted[i] = {charted.chart[i][0], charted.chart[i][1], dot_of(offset, plane.normal)};
    }
    if (face.corners.size() == 2)
      lifted[2] = {lifted[0][0], 1, lifted[0][2]};
    if (face.corners.size() < 4) {
      lifted[3] = lifted[1];
      add_scaled_offset(lifted[3], 1, offset_between(lifted[0], lifted[2]));
    }
  }

  /// Of its bilinear surface above a point of the chart, by Newton's method.
  double height_at(const ChartPoint &point) const {
    MeshData::Position twist = offset_between(lifted[2], lifted[3]);
    add_scaled_offset(twist, -1, offset_between(lifted[0], lifted[1]));
    MeshData::Position reached = {};
    ChartPoint unit = {0.5, 0.5};
    for (unsigned int step = 0; step < 8; ++step) {
      MeshData::Position along = offset_between(lifted[0], lifted[1]);
      MeshData::Position across = offset_between(lifted[0], lifted[2]);
      reached = lifted[0];
      add_scaled_offset(reached, unit[0], along);
      add_scaled_offset(along, unit[1], twist);
      add_scaled_offset(across, unit[0], twist);
      add_scaled_offset(reached, unit[1], across);
      const MeshData::Position miss = offset_between(reached, {point[0], point[1], 0});
      const double area = cross_of(along, across)[2];
      unit = {unit[0] + cross_of(miss, across)[2] / area,
              unit[1] + cross_of(along, miss)[2] / area};
    }
    return reached[2];
  }

  Connections::Overlap::Face charted;
  std::array<MeshData::Position, 4> lifted = {};
};

std::vector<const KeyedCellFace *> faces_of_one_cell(const std::vector<KeyedCellFace> &faces) {
  std::vector<const KeyedCellFace *> single;
  for (std::size_t f = 0; f < faces.size(); ++f)
    if (f + 1 < faces.size() && faces[f + 1].key == faces[f].key)
      ++f;
    else
      single.push_back(&faces[f]);
  return single;
}

bool have_same_corners(const PlacedFace &a, const PlacedFace &b) {
  return std::is_permutation(a.corners.begin(), a.corners.end(), b.corners.begin(), b.corners.end(),
                             [&](const MeshData::Position &x, const MeshData::Position &y) {
                               return length_of_offset(offset_between(x, y)) <= a.tolerance();
                             });
}

bool is_triangle_on(const PartKey &triangle, const PartKey &quadrilateral) {
  return std::includes(quadrilateral.begin(), quadrilateral.end(), triangle.begin(),
                       triangle.begin() + 3);
}

bool holds_well_inside(const MeshData &mesh, const unsigned int cell,
                       const MeshData::Position &point) {
  for (unsigned int f = 0; f < topology_of(mesh.cells[cell].shape).faces.size(); ++f)
    if (const PlacedFace face(mesh, cell, f);
        !(face.height_of(point) < 1e-6 * face.height_of(face.cell_centre)))
      return false;
  return true;
}

} // namespace

FaceOverlaps find_face_overlaps(const MeshData &mesh, const std::vector<KeyedCellFace> &faces) {
  const std::vector<const KeyedCellFace *> single = faces_of_one_cell(faces);
  std::vector<PlacedFace> placed;
  std::vector<SearchBox> boxes;
  placed.reserve(single.size());
  boxes.reserve(single.size());
  for (const KeyedCellFace *const face : single)
    boxes.push_back(placed.emplace_back(mesh, face->cell, face->face).box());

  FaceOverlaps found;
  // The nodes of each interface, and its pairs of twins and of other faces, each with one node.
  DisjointSets interfaces(mesh.vertices.size());
  std::vector<std::pair<Connections::Overlap, unsigned int>> twins;
  std::vector<unsigned int> hanging;
  const BoxSearch search(boxes);
  for (unsigned int i = 0; i < placed.size(); ++i)
    for (const unsigned int j : search.meeting(boxes[i])) {
      const PlacedFace &large = placed[i];
      const PlacedFace &small = placed[j];
      if (std::pair(small.radius, j) >= std::pair(large.radius, i) || small.cell == large.cell ||
          dot_of(large.normal, small.normal) > -0.5)
        continue;
      const std::array<ProjectedFace, 2> seen = {{{large, large}, {small, large}}};
      const ChartPolygon common =
          common_part(chart_polygon(seen[0].charted), chart_polygon(seen[1].charted));
      const auto touches = [&](const ChartPoint &point) {
        return std::abs(seen[0].height_at(point) - seen[1].height_at(point)) <=
               std::min(large.tolerance(), small.tolerance());
      };
      const PartKey &first = single[i]->key;
      const PartKey &second = single[j]->key;
      const bool is_half = is_triangle_on(first, second) || is_triangle_on(second, first);
      if (common.empty() || !(is_half || std::all_of(common.begin(), common.end(), touches)))
        continue;
      const Connections::Overlap overlap = {{seen[0].charted, seen[1].charted}, 1, 0};
      for (const PartKey &key : {first, second})
        for (const unsigned int node : key)
          if (node < mesh.vertices.size() && !is_half)
            interfaces.unite(first[0], node);
      if (have_same_corners(large, small)) {
        twins.emplace_back(overlap, first[0]);
        continue;
      }
      found.overlaps.push_back(overlap);
      if (!is_half)
        hanging.push_back(first[0]);
    }

  std::vector<bool> is_joined(mesh.vertices.size(), false);
  for (const unsigned int node : hanging)
    is_joined[interfaces.find(node)] = true;
  for (const auto &[overlap, node] : twins)
    if (is_joined[interfaces.find(node)])
      found.overlaps.push_back(overlap);
    else
      found.has_slits = true;
  found.n_hanging = hanging.size();
  return found;
}

void check_shapes_apart(const MeshData &mesh, const std::vector<KeyedCellFace> &faces,
                        const std::function<bool(std::size_t)> &is_curved,
                        const std::string &file) {
  const std::vector<const KeyedCellFace *> single = faces_of_one_cell(faces);
  std::vector<SearchBox> points;
  points.reserve(single.size());
  for (const KeyedCellFace *const face : single) {
    // Off the line between the centres, since a regular mesh may have another's edge there.
    const PlacedFace placed(mesh, face->cell, face->face);
    MeshData::Position point = placed.centre;
    add_scaled_offset(point, 0.1, offset_between(placed.centre, placed.cell_centre));
    add_scaled_offset(point, 1e-3, offset_between(placed.centre, placed.corners[0]));
    points.emplace_back(point);
  }
  const BoxSearch search(points);
  for (unsigned int c = 0; c < mesh.cells.size(); ++c) {
    const auto first = mesh.cells[c].vertices.begin();
    const auto last = first + n_vertices(mesh.cells[c].shape);
    SearchBox box(mesh.vertices[*first]);
    std::for_each(first, last, [&](const unsigned int v) { box.add(mesh.vertices[v]); });
    for (const unsigned int i : search.meeting(box)) {
      const MeshData::Element &other = mesh.cells[single[i]->cell];
      if (std::find_first_of(first, last, other.vertices.begin(),
                             other.vertices.begin() + n_vertices(other.shape)) == last &&
          holds_well_inside(mesh, c, points[i].lower) && !is_curved(c) &&
          !is_curved(single[i]->cell))
        refuse(file, ": ", describe_cell(mesh, single[i]->cell), " and ", describe_cell(mesh, c),
               " overlap at ", describe_position(points[i].lower, mesh.dimension),
               ", so one shape was drawn over another. Cut them with BooleanFragments, and mesh "
               "again.");
    }
  }
}

} // namespace dualflux::internal
