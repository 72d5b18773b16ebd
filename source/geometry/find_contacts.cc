// Finds where permeable cells touch only at a corner, or in 3D along an edge. The cells around that
// vertex or edge form a ring, or an open fan at the boundary:
//
//        low | HIGH
//       -----+-----        The runs of more permeable cells are the permeable sectors,
//       HIGH | low         and each gap between two of them is a contact.

#include "base/disjoint_sets.h"
#include "geometry/seams.h"

namespace dualflux::internal {

namespace {

/// A wedge, with where the contact lies on its cell's edge: from 0 at its vertex to 1.
struct PlacedWedge : Wedge {
  std::array<float, 2> ends;
};

/// The vertices in 2D, or the edges in 3D, each united with its periodic images.
template <int dim>
DisjointSets unite_images(const TearPlan<dim> &plan) {
  const auto &triangulation = plan.cells.front()->get_triangulation();
  DisjointSets images(dim == 2 ? triangulation.n_vertices() : triangulation.n_raw_lines());
  for (const auto &facing : plan.connections.facings) {
    if (facing.period == 0 || !facing.partners)
      continue;
    const auto image_of = [&](unsigned int vertex) {
      return facing.cells[1]->vertex_index(
          (*facing.partners)[local_vertex<dim>(facing.cells[0], vertex)]);
    };
    const auto near = facing.cells[0]->face(facing.faces[0].number);
    const auto far = facing.cells[1]->face(facing.faces[1].number);
    for (const unsigned int i : near->vertex_indices())
      if constexpr (dim == 2)
        images.unite(near->vertex_index(i), image_of(near->vertex_index(i)));
      else
        for (const unsigned int j : far->line_indices())
          if (image_of(near->line(i)->vertex_index(0)) == far->line(j)->vertex_index(0) &&
              image_of(near->line(i)->vertex_index(1)) == far->line(j)->vertex_index(1))
            images.unite(near->line(i)->index(), far->line(j)->index());
  }
  return images;
}

/// In 2D the wedges at each vertex. In 3D those along each edge that is not refined, where a
/// coarser cell has it as half of its own.
template <int dim>
Lists<PlacedWedge> list_wedges(const TearPlan<dim> &plan) {
  const auto &triangulation = plan.cells.front()->get_triangulation();
  const std::size_t n = dim == 2 ? triangulation.n_vertices() : triangulation.n_raw_lines();
  DisjointSets images = unite_images(plan);
  return Lists<PlacedWedge>::from_pairs(n, [&](const auto &add_to) {
    const auto add = [&](unsigned int index, const PlacedWedge &wedge) {
      add_to(images.find(index), wedge);
    };
    for (unsigned int c = 0; c < plan.cells.size(); ++c) {
      const CellIterator<dim> &cell = plan.cells[c];
      for (unsigned char v = 0; dim == 2 && v < plan.reference.n_vertices(); ++v)
        add(cell->vertex_index(v), PlacedWedge{{c, v, dim}, {0, 0}});
      for (unsigned int l = 0; dim == 3 && l < cell->n_lines(); ++l) {
        const auto line = cell->line(l);
        const unsigned int from = local_vertex<dim>(cell, line->vertex_index(0));
        const auto &ends = plan.reference.sub_cells[from].neighbor_vertex;
        const auto axis =
            std::find(ends.begin(), ends.end(), local_vertex<dim>(cell, line->vertex_index(1))) -
            ends.begin();
        const Wedge wedge = {c, static_cast<unsigned char>(from), static_cast<unsigned char>(axis)};
        if (!line->has_children())
          add(line->index(), PlacedWedge{wedge, {0, 1}});
        for (unsigned int half = 0; half < line->n_children(); ++half) {
          const auto child = line->child(half);
          // A half starts or ends at one end of the whole.
          const auto place = [&](unsigned int i) {
            return child->vertex_index(i) == line->vertex_index(0)   ? 0.F
                   : child->vertex_index(i) == line->vertex_index(1) ? 1.F
                                                                     : 0.5F;
          };
          add(child->index(), PlacedWedge{wedge, {place(0), place(1)}});
        }
      }
    }
  });
}

template <int dim>
class ContactFinder {
public:
  ContactFinder(const TearPlan<dim> &plan, const dealii::Mapping<dim> &mapping, Seams<dim> &seams)
      : plan(plan), mapping(mapping), seams(seams) {
    for (const auto &facing : plan.connections.facings)
      if (const auto cells = plan.numbers_of(facing.cells);
          cells && facing.period > 0 && facing.partners)
        images[{(*cells)[0], facing.faces[0].number}] = (*cells)[1];
  }

  /// Takes the wedges around one vertex or edge.
  void examine(Range<PlacedWedge> around) {
    const auto is_other_rock = [&](const Wedge &wedge) {
      return plan.mobilities[wedge.cell] != plan.mobilities[around[0].cell];
    };
    if (around.size() < 3 || around[0].cell >= plan.n_owned_cells ||
        std::none_of(around.begin(), around.end(), is_other_rock))
      return;
    // All ranks must walk round alike.
    unvisited.assign(around.begin(), around.end());
    std::sort(unvisited.begin(), unvisited.end(), [&](const Wedge &a, const Wedge &b) {
      return std::pair(plan.name_of(a.cell), a.vertex) < std::pair(plan.name_of(b.cell), b.vertex);
    });
    while (!unvisited.empty())
      if (walk_round())
        split_into_sectors();
  }

private:
  /// A run of consecutive wedges of the ring.
  struct Sector {
    unsigned int first;
    unsigned int size;
  };

  /// The two faces of a wedge that hold the contact.
  std::array<unsigned int, 2> faces_of(const Wedge &wedge) const {
    std::array<unsigned int, 2> faces = {};
    for (unsigned int axis = 0, i = 0; axis < dim; ++axis)
      if (axis != wedge.axis)
        faces[i++] = plan.reference.sub_cells[wedge.vertex].cell_face[axis];
    return faces;
  }

  bool are_adjacent(const Wedge &a, const Wedge &b) const {
    const auto is_behind = [&](const Wedge &near, const Wedge &far) {
      const auto faces = faces_of(near);
      return std::any_of(faces.begin(), faces.end(), [&](unsigned int face) {
        const auto image = images.find({near.cell, face});
        return (image != images.end() ? image->second : plan.cell_behind(near.cell, face)) ==
               far.cell;
      });
    };
    return is_behind(a, b) || is_behind(b, a);
  }

  /// Moves one ring or fan from #unvisited to #ring. Returns false if a barrier ends in it.
  bool walk_round() {
    ring = {unvisited.front()};
    unvisited.erase(unvisited.begin());
    for (unsigned int direction = 0; direction < 2; ++direction) {
      std::reverse(ring.begin(), ring.end());
      const auto is_next = [&](const Wedge &wedge) { return are_adjacent(ring.back(), wedge); };
      for (auto next = unvisited.end();
           (next = std::find_if(unvisited.begin(), unvisited.end(), is_next)) != unvisited.end();) {
        ring.push_back(*next);
        unvisited.erase(next);
      }
    }
    is_closed = ring.size() > 2 && are_adjacent(ring.front(), ring.back());
    return std::none_of(ring.begin(), ring.end(), [&](const Wedge &wedge) {
      const auto faces = faces_of(wedge);
      return plan.resistance(wedge.cell, faces[0]) + plan.resistance(wedge.cell, faces[1]) > 0;
    });
  }

  std::vector<Sector> sectors_above(double threshold) const {
    const auto n = static_cast<unsigned int>(ring.size());
    const auto is_high = [&](unsigned int i) {
      return (is_closed || i < n) && isotropic[i % n].mobility > threshold;
    };
    std::vector<Sector> sectors;
    for (unsigned int i = 0; i < n; ++i)
      if (is_high(i) && !is_high(i > 0 || !is_closed ? i - 1 : n - 1)) {
        Sector &sector = sectors.emplace_back(Sector{i, 1});
        while (is_high(i + sector.size))
          ++sector.size;
      }
    return sectors;
  }

  /// The threshold lies in the widest gap between mobilities that leaves several sectors above it.
  void split_into_sectors() {
    isotropic.clear();
    std::vector<double> sorted;
    for (const Wedge &wedge : ring) {
      isotropic.push_back(isotropic_wedge(plan.reference, mapping, plan.cells[wedge.cell], wedge,
                                          plan.mobilities[wedge.cell]));
      sorted.push_back(isotropic.back().mobility);
      // A cell that is pinched here has no wedge.
      if (!(isotropic.back().mobility > 0 && isotropic.back().angle > 0 &&
            isotropic.back().angle < dealii::numbers::PI))
        return;
    }
    std::sort(sorted.begin(), sorted.end());
    std::vector<Sector> high;
    double widest = 1;
    for (std::size_t i = 1; i < sorted.size(); ++i)
      if (sorted[i] > (1 + 1e-6) * widest * sorted[i - 1])
        if (auto sectors = sectors_above(sorted[i - 1]); sectors.size() > 1) {
          high = std::move(sectors);
          widest = sorted[i] / sorted[i - 1];
        }

    const std::size_t n = high.size();
    const auto gap_after = [&](std::size_t i) {
      const unsigned int first = high[i].first + high[i].size;
      const unsigned int end = i + 1 < n ? high[i + 1].first : high[0].first + ring.size();
      return Sector{first, end - first};
    };
    const auto share_of = [&](std::size_t i) {
      return is_closed || (i > 0 && i + 1 < n) ? 0.5F : 1.F;
    };
    if (is_closed && n == 2)
      return add_contact({high[0], high[1], gap_after(0), gap_after(1)}, {1, 1});
    for (std::size_t i = 0; i + (is_closed ? 0 : 1) < n; ++i)
      add_contact({high[i], high[(i + 1) % n], gap_after(i)}, {share_of(i), share_of((i + 1) % n)});
  }

  /// The wedge of a sector that conducts best, on which its bridge ends.
  const PlacedWedge &best_of(const Sector &sector) const {
    const auto conductance = [&](unsigned int i) {
      return isotropic[i % ring.size()].mobility * isotropic[i % ring.size()].angle;
    };
    unsigned int best = sector.first;
    for (unsigned int i = best + 1; i < sector.first + sector.size; ++i)
      if (conductance(i) > (1 + 1e-6) * conductance(best))
        best = i;
    return ring[best % ring.size()];
  }

  unsigned int far_vertex(const Wedge &wedge) const {
    return dim == 2 ? wedge.vertex
                    : plan.reference.sub_cells[wedge.vertex].neighbor_vertex[wedge.axis];
  }

  void add_contact(const std::vector<Sector> &sectors, const std::array<float, 2> &shares) {
    const PlacedWedge &a = best_of(sectors[0]);
    const PlacedWedge &b = best_of(sectors[1]);
    const bool is_joined =
        plan.copy_at(a.cell, a.vertex) == plan.copy_at(b.cell, b.vertex) &&
        plan.copy_at(a.cell, far_vertex(a)) == plan.copy_at(b.cell, far_vertex(b));
    if (is_joined || std::min(a.cell, b.cell) >= plan.n_owned_cells)
      return;
    seams.contacts.items.push_back({{{a.cell, b.cell}, shape_between(a, b)},
                                    seams.sectors.size(),
                                    static_cast<unsigned int>(sectors.size()),
                                    shares});
    for (const Sector &sector : sectors) {
      for (unsigned int i = sector.first; i < sector.first + sector.size; ++i)
        seams.sectors.items.push_back(ring[i % ring.size()]);
      seams.sectors.close_list();
    }
  }

  unsigned int shape_between(const PlacedWedge &a, const PlacedWedge &b) {
    const auto [found, is_new] = known_shapes.try_emplace(
        ShapeKey{a.vertex, a.axis, a.ends, b.vertex, b.axis, b.ends}, seams.shapes.size());
    if (is_new) {
      SeamShape<dim> &shape = seams.shapes.emplace_back();
      shape.n_directions = dim - 2;
      for (unsigned int side = 0; side < 2; ++side) {
        const PlacedWedge &wedge = side == 0 ? a : b;
        const Point<dim> &from = plan.reference.vertex(wedge.vertex);
        for (unsigned int i = 0; i < 2; ++i)
          shape.corners[side][i] =
              from + double{wedge.ends[i]} * (plan.reference.vertex(far_vertex(wedge)) - from);
      }
      shape.find_portions(plan.reference);
    }
    return found->second;
  }

  using ShapeKey = std::tuple<unsigned char, unsigned char, std::array<float, 2>, unsigned char,
                              unsigned char, std::array<float, 2>>;

  const TearPlan<dim> &plan;
  const dealii::Mapping<dim> &mapping;
  Seams<dim> &seams;
  std::map<ShapeKey, unsigned int> known_shapes;
  /// The cell behind each face at the upper end of a period.
  std::map<std::pair<unsigned int, unsigned int>, unsigned int> images;
  std::vector<PlacedWedge> unvisited, ring;
  std::vector<IsotropicWedge> isotropic;
  bool is_closed = false;
};

} // namespace

template <int dim>
void find_contacts(const TearPlan<dim> &plan, const dealii::Mapping<dim> &mapping,
                   Seams<dim> &seams) {
  if (plan.cells.empty())
    return;
  ContactFinder<dim> finder(plan, mapping, seams);
  const Lists<PlacedWedge> wedges = list_wedges(plan);
  for (unsigned int i = 0; i < wedges.size(); ++i)
    finder.examine(wedges[i]);
  seams.contacts.sort(plan.n_owned_cells);
}

/// Near the contact p is constant along it, so only the block Λ₂ of Λ in the plane across counts.
/// With a and b the wedge's sides in that plane, cos θ ∝ a·Λ₂⁻¹b and sin θ ∝ |a × b| / √det Λ₂.
template <int dim>
IsotropicWedge isotropic_wedge(const ReferenceDual<dim> &reference,
                               const dealii::Mapping<dim> &mapping, const CellIterator<dim> &cell,
                               const Wedge &wedge, const SymmetricTensor<2, dim> &mobility) {
  const auto vertices = mapping.get_vertices(cell);
  const auto edge = [&](unsigned int axis) {
    return vertices[reference.sub_cells[wedge.vertex].neighbor_vertex[axis]] -
           vertices[wedge.vertex];
  };
  const auto unit_across = [](Tensor<1, dim> vector, const Tensor<1, dim> &unit) {
    vector -= (vector * unit) * unit;
    return vector.norm() > 0 ? vector / vector.norm() : vector;
  };
  const Tensor<1, dim> along = dim == 3 ? unit_across(edge(wedge.axis), {}) : Tensor<1, dim>();
  const Tensor<1, dim> a = unit_across(edge((wedge.axis + 1) % dim), along);
  const Tensor<1, dim> b = unit_across(edge((wedge.axis + 2) % dim), along);
  const Tensor<1, dim> normal = unit_across(b, a);
  if (a.norm() * normal.norm() == 0 || (dim == 3 && along.norm() == 0))
    return {0, 0};

  // In the basis (a, normal), and scaled so that no product underflows.
  const double scale = trace(mobility);
  const double aa = a * (mobility * a) / scale;
  const double an = a * (mobility * normal) / scale;
  const double nn = normal * (mobility * normal) / scale;
  const double root = std::sqrt(std::max(aa * nn - an * an, epsilon * aa * nn));
  return {scale * root, std::atan2(root * (b * normal), nn * (b * a) - an * (b * normal))};
}

#define DUALFLUX_INSTANTIATE(dim)                                                                  \
  template void find_contacts(const TearPlan<dim> &, const dealii::Mapping<dim> &, Seams<dim> &);  \
  template IsotropicWedge isotropic_wedge(const ReferenceDual<dim> &,                              \
                                          const dealii::Mapping<dim> &, const CellIterator<dim> &, \
                                          const Wedge &, const SymmetricTensor<2, dim> &);
DUALFLUX_INSTANTIATE(2)
DUALFLUX_INSTANTIATE(3)
#undef DUALFLUX_INSTANTIATE

} // namespace dualflux::internal
