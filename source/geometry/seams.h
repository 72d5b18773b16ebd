#pragma once

#include "geometry/seam_shape.h"
#include "geometry/tear_plan.h"

namespace dualflux::internal {

/// A place where two cells are joined by a term rather than by shared unknowns. The rank that owns
/// the first cell adds the term, and holds the second as an owned or ghost cell, wherever it lies.
struct Joint {
  std::array<unsigned int, 2> cells;
  /// An index into Seams::shapes.
  unsigned int shape;
};

/// A seam, or a part of one.
struct SeamPiece : Joint {
  /// 0 for a mere tear.
  double resistance;
};

/// Two cells that are joined otherwise than across a whole face. Ranks hold it as they do a Joint.
struct CellPair {
  static constexpr unsigned int max_portions = Portions::static_capacity;
  std::array<unsigned int, 2> cells;
  Portions portions;
};

/// Where two faces that do not match overlap, or a part of that.
struct Overlap : CellPair {
  std::array<ChartedFace, 2> faces;
  double resistance;
  /// As in Connections::Overlap.
  unsigned int period;
};

/// A given conductance between two cells.
struct CellLink : CellPair {
  double conductance;
};

/// A cell at a contact: its vertex there and, in 3D, the axis of that sub-cell along the contact.
struct Wedge {
  unsigned int cell;
  unsigned char vertex;
  unsigned char axis;
};

/// Two permeable sectors that touch at a corner or along an edge, between less permeable ones.
struct Contact : Joint {
  /// A range of Seams::sectors: the two permeable ones, then those between.
  unsigned int first_sector;
  unsigned int n_sectors;
  /// The part of each permeable sector that serves this contact: half if it has two.
  std::array<float, 2> shares;
};

/// Joints sorted by what they are to this rank.
template <typename T>
struct JointList {
  /// Those that this rank adds, then the others that touch an owned cell, then the rest.
  std::vector<T> items;
  unsigned int n_owned = 0;
  unsigned int n_with_halo = 0;

  void sort(unsigned int n_owned_cells) {
    const auto end_of_owned_side = [&](auto first, unsigned int side) {
      return std::stable_partition(
          first, items.end(), [&](const T &joint) { return joint.cells[side] < n_owned_cells; });
    };
    const auto halo = end_of_owned_side(items.begin(), 0);
    n_owned = halo - items.begin();
    n_with_halo = end_of_owned_side(halo, 1) - items.begin();
    items.shrink_to_fit();
  }
};

/// How the cells of a torn mesh are joined.
template <int dim>
struct Seams {
  std::vector<SeamShape<dim>> shapes;
  /// All between local cells. Seals carry no flux and have no term.
  JointList<SeamPiece> pieces, seals;
  JointList<Contact> contacts;
  JointList<Overlap> overlaps;
  JointList<CellLink> links;
  Lists<Wedge> sectors;
  /// On all ranks.
  std::uint64_t n_faces = 0;
  bool has_contacts = false;
  bool has_barriers = false;
  bool has_overlaps = false;
  bool has_links = false;
};

/// The first is collective.
template <int dim>
void find_seam_pieces(const TearPlan<dim> &plan, Seams<dim> &seams);
template <int dim>
void find_contacts(const TearPlan<dim> &plan, const dealii::Mapping<dim> &mapping,
                   Seams<dim> &seams);

/// A wedge in the plane across its contact, in the coordinates that make its mobility isotropic.
struct IsotropicWedge {
  /// √det Λ of that plane.
  double mobility;
  double angle;
};

template <int dim>
IsotropicWedge isotropic_wedge(const ReferenceDual<dim> &reference,
                               const dealii::Mapping<dim> &mapping, const CellIterator<dim> &cell,
                               const Wedge &wedge, const SymmetricTensor<2, dim> &mobility);

} // namespace dualflux::internal
