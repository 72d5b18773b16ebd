// Finds the faces that have lost a vertex or overlap others, and how each lies in its two cells.

#include "base/compat.h"
#include "geometry/cell_shape.h"
#include "geometry/seams.h"

namespace dualflux::internal {

namespace {

/// How a face lies between two cells.
template <int dim>
struct FaceMatch {
  std::array<unsigned int, 2> faces;
  /// Which child of its parent the first cell is, if the second is coarser; else no_index.
  unsigned int child;
  /// The second cell's number for each vertex of the first, or of its parent; no_index off the
  /// face.
  std::array<unsigned int, 1U << dim> partners;

  bool operator<(const FaceMatch &other) const {
    return std::tie(faces, child, partners) < std::tie(other.faces, other.child, other.partners);
  }
};

template <int dim>
FaceMatch<dim> match_face(const CellIterator<dim> &cell, unsigned int face,
                          const CellIterator<dim> &other) {
  const bool is_hanging = other->level() < cell->level();
  const CellIterator<dim> peer = is_hanging ? cell->parent() : cell;
  FaceMatch<dim> match = {{face, peer->neighbor_of_neighbor(face)},
                          is_hanging ? peer->child_iterator_to_index(cell) : no_index,
                          {}};
  match.partners.fill(no_index);
  for (const unsigned int i : peer->face(face)->vertex_indices()) {
    const unsigned int v = compat::face_vertex(peer->reference_cell(), face, i);
    match.partners[v] = local_vertex<dim>(other, peer->vertex_index(v));
  }
  return match;
}

/// A line or a quadrilateral is one shape. A triangle is three, one at each vertex.
template <int dim>
std::vector<SeamShape<dim>> shapes_of(const FaceMatch<dim> &match, const CellIterator<dim> &cell,
                                      const ReferenceDual<dim> &reference) {
  const auto in_second_cell = [&](Point<dim> point) {
    if (match.child != no_index)
      point = dealii::GeometryInfo<dim>::child_to_cell_coordinates(point, match.child);
    Point<dim> image;
    for (unsigned int v = 0; v < reference.n_vertices(); ++v)
      if (match.partners[v] != no_index)
        image += reference.hat(v, point) * reference.vertex(match.partners[v]);
    return image;
  };
  std::vector<Point<dim>> vertices;
  for (const unsigned int i : cell->face(match.faces[0])->vertex_indices())
    vertices.push_back(
        reference.vertex(compat::face_vertex(cell->reference_cell(), match.faces[0], i)));

  const bool is_triangle = vertices.size() == 3;
  std::vector<SeamShape<dim>> shapes(is_triangle ? 3 : 1);
  for (unsigned int k = 0; k < shapes.size(); ++k) {
    std::vector<Point<dim>> corners = vertices;
    if (is_triangle)
      corners = {vertices[k], (vertices[k] + vertices[(k + 1) % 3]) / 2,
                 (vertices[k] + vertices[(k + 2) % 3]) / 2,
                 (vertices[0] + vertices[1] + vertices[2]) / 3};
    SeamShape<dim> &shape = shapes[k];
    shape.faces = match.faces;
    shape.is_halved = !is_triangle;
    for (unsigned int i = 0; i < corners.size(); ++i) {
      shape.corners[0][i] = corners[i];
      shape.corners[1][i] = in_second_cell(corners[i]);
    }
    shape.find_portions(reference);
  }
  return shapes;
}

template <int dim>
bool shares_all_vertices(const TearPlan<dim> &plan, unsigned int cell, unsigned int other,
                         const FaceMatch<dim> &match) {
  for (unsigned int v = 0; v < plan.reference.n_vertices(); ++v)
    if (match.partners[v] != no_index &&
        plan.copy_at(cell, v) != plan.copy_at(other, match.partners[v]))
      return false;
  return match.child == no_index;
}

template <int dim>
class SeamFinder {
public:
  SeamFinder(const TearPlan<dim> &plan, Seams<dim> &seams) : plan(plan), seams(seams) {}

  void add_torn_faces() {
    for (unsigned int c = 0; c < plan.cells.size(); ++c)
      for (const unsigned int face : plan.cells[c]->face_indices()) {
        const unsigned int other = plan.cell_behind(c, face);
        if (other == no_index || (plan.cells[other]->level() == plan.cells[c]->level() &&
                                  plan.name_of(other) < plan.name_of(c)))
          continue;
        const FaceMatch<dim> match = match_face<dim>(plan.cells[c], face, plan.cells[other]);
        if (shares_all_vertices(plan, c, other, match)) {
          Assert(plan.resistance(c, face) == 0,
                 dealii::ExcMessage("The sides of a barrier share no vertex."));
        } else if (has_area<dim>(plan.cells[c], face))
          add_whole_face({c, other}, match, plan.resistance(c, face));
      }
  }

  void add_connections() {
    for (std::size_t i = 0; i < plan.connections.facings.size(); ++i) {
      const auto &facing = plan.connections.facings[i];
      const auto cells = plan.numbers_of(facing.cells);
      if (!cells || !has_area<dim>(facing.cells[0], facing.faces[0].number) ||
          !has_area<dim>(facing.cells[1], facing.faces[1].number))
        continue;
      const double resistance = plan.facing_resistances[i];
      if (facing.partners)
        add_whole_face(
            *cells, {{facing.faces[0].number, facing.faces[1].number}, no_index, *facing.partners},
            resistance);
      else
        add_overlap({{*cells, {}}, facing.faces, resistance, facing.period});
    }
    for (const auto &link : plan.connections.links)
      if (const auto cells = plan.numbers_of(link.cells)) {
        CellLink &added = seams.links.items.emplace_back(CellLink{{*cells, {}}, link.conductance});
        for (unsigned int v = 0; v < plan.reference.n_vertices(); ++v)
          added.portions.push_back({v, v});
      }
  }

  double n_faces = 0;
  bool has_barriers = false;

private:
  void count(unsigned int first_cell, double resistance) {
    n_faces += first_cell < plan.n_owned_cells ? 1 : 0;
    has_barriers = has_barriers || resistance > 0;
  }

  void add_whole_face(const std::array<unsigned int, 2> &cells, const FaceMatch<dim> &match,
                      double resistance) {
    auto [found, is_new] = known.try_emplace(match);
    if (is_new) {
      found->second.first = seams.shapes.size();
      for (const SeamShape<dim> &shape : shapes_of(match, plan.cells[cells[0]], plan.reference))
        seams.shapes.push_back(shape);
      found->second.second = seams.shapes.size();
    }
    for (unsigned int shape = found->second.first; shape < found->second.second; ++shape)
      (std::isinf(resistance) ? seams.seals : seams.pieces)
          .items.push_back({{cells, shape}, resistance});
    count(cells[0], resistance);
  }

  void add_overlap(const Overlap &empty) {
    count(empty.cells[0], empty.resistance);
    if (std::isinf(empty.resistance))
      return;
    std::vector<Overlap> &overlaps = seams.overlaps.items;
    const std::size_t first = overlaps.size();
    for (const unsigned int a : empty.faces[0].vertices)
      for (const unsigned int b : empty.faces[1].vertices)
        if (!common_part(empty.faces[0].sub_side(a), empty.faces[1].sub_side(b)).empty()) {
          if (overlaps.size() == first || overlaps.back().portions.size() == CellPair::max_portions)
            overlaps.push_back(empty);
          overlaps.back().portions.push_back({a, b});
        }
  }

  const TearPlan<dim> &plan;
  Seams<dim> &seams;
  /// The first shape and the end of the shapes of each kind of face.
  std::map<FaceMatch<dim>, std::pair<unsigned int, unsigned int>> known;
};

} // namespace

template <int dim>
void find_seam_pieces(const TearPlan<dim> &plan, Seams<dim> &seams) {
  SeamFinder<dim> finder(plan, seams);
  finder.add_torn_faces();
  finder.add_connections();
  seams.pieces.sort(plan.n_owned_cells);
  seams.seals.sort(plan.n_owned_cells);
  seams.overlaps.sort(plan.n_owned_cells);
  seams.links.sort(plan.n_owned_cells);
  seams.n_faces = static_cast<std::uint64_t>(plan.communicator.sum(finder.n_faces));
  seams.has_barriers = plan.communicator.any(finder.has_barriers);
  seams.has_overlaps = plan.communicator.any(seams.overlaps.n_owned > 0);
  seams.has_links = plan.communicator.any(seams.links.n_owned > 0);
}

template void find_seam_pieces(const TearPlan<2> &, Seams<2> &);
template void find_seam_pieces(const TearPlan<3> &, Seams<3> &);

} // namespace dualflux::internal
