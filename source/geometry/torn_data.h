#pragma once

#include "geometry/seams.h"

namespace dualflux::internal {

/// What a TornMesh consists of. The torn triangulation itself derives from this, so that whatever
/// is built on that triangulation finds its seams, and cannot take them for walls.
template <int dim>
struct TornData : std::enable_shared_from_this<TornData<dim>> {
  virtual ~TornData() = default;

  /// Null unless the triangulation is a torn one.
  static std::shared_ptr<const TornData> of(const dealii::Triangulation<dim> &triangulation) {
    const auto *data = dynamic_cast<const TornData *>(&triangulation);
    return data != nullptr ? data->shared_from_this() : nullptr;
  }

  /// By local cell, without the faces of cells that are coarser than their neighbours there.
  BarrierFaces barrier_faces() const {
    BarrierFaces faces;
    for (const auto *pieces : {&seams.pieces, &seams.seals})
      for (const SeamPiece &piece : pieces->items)
        for (unsigned int side = 0; side < 2 && piece.resistance > 0; ++side)
          if (original_cells[piece.cells[side]]->level() == original_cells[piece.cells[0]]->level())
            faces[{piece.cells[side], seams.shapes[piece.shape].faces[side]}] = piece.resistance;
    for (const Overlap &overlap : seams.overlaps.items)
      for (unsigned int side = 0; side < 2 && overlap.resistance > 0; ++side)
        faces[{overlap.cells[side], overlap.faces[side].number}] = overlap.resistance;
    return faces;
  }

  void check_unchanged() const {
    if (has_original_changed)
      refuse("The triangulation changed after it was torn. Tear it again, and build new objects on "
             "the new TornMesh.");
  }

  const dealii::Triangulation<dim> *triangulation = nullptr;
  std::unique_ptr<dealii::Mapping<dim>> mapping;
  Seams<dim> seams;

  /// What it was made from.
  const dealii::Triangulation<dim> *original = nullptr;
  std::unique_ptr<dealii::Mapping<dim>> original_mapping;
  /// Without its functions, whose values are kept by the original's active cell index.
  typename TornMesh<dim>::AdditionalData options;
  BarrierFaces given_barriers;
  InteriorBoundaries interior_boundaries;
  /// On any rank.
  bool has_pinched_cells = false;
  bool has_interior_boundaries = false;
  /// By the index of a torn cell, which is also its number in a DualData; and the reverse, by the
  /// original's active cell index.
  std::vector<CellIterator<dim>> original_cells;
  std::vector<unsigned int> numbers;

  bool has_original_changed = false;
  boost::signals2::scoped_connection change_listener;
};

/// Whether a triangulation was torn from one with Connections, whose cubes may be pinched.
template <int dim>
bool has_connections(const dealii::Triangulation<dim> &triangulation) {
  const auto *data = dynamic_cast<const TornData<dim> *>(&triangulation);
  return data != nullptr && data->options.connections;
}

/// A triangulation with the vertices that the plan gives, and with the plan's cells in their order.
/// Of the rest, only TornData::triangulation is filled. Collective.
template <int dim>
std::shared_ptr<TornData<dim>> make_torn_triangulation(const TearPlan<dim> &plan);

/// The geometry that a mapping gives to the plan's cells, for their torn copies.
template <int dim>
std::unique_ptr<dealii::Mapping<dim>> make_torn_mapping(const TearPlan<dim> &plan,
                                                        const dealii::Mapping<dim> &mapping);

} // namespace dualflux::internal
