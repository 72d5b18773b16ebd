#pragma once

#include "io/eclipse/eclipse_cells.h"
#include "io/eclipse/flood_records.h"

namespace dualflux::internal {

/// The cells that COMPDAT connects to one well.
///
/// A connection factor belongs to two-point fluxes: CF = 2π Kh / (ln(r₀ / r) + skin), with
/// Peaceman's r₀. Only the skin that it implies is kept, which holds for any scheme.
class DeckConnections {
public:
  explicit DeckConnections(const DeckCells &cells) : cells(cells) {}

  /// Takes one cell of a record. Returns false if it is inactive, or impermeable across the bore.
  bool connect(std::size_t cell, const DeckRecord &record, const DeckUnits &units);

  /// Opens, closes or multiplies those that a record picks by its items i, j, k and two numbers,
  /// from `first` on.
  void change(const DeckRecord &record, std::size_t first, std::optional<bool> is_open,
              double factor = 1);

  void multiply(double factor);

  /// Takes a record of COMPLUMP.
  void lump(const DeckRecord &record);

  /// As they are now.
  std::shared_ptr<const std::map<std::size_t, double>> skins();

  /// The centre of the highest cell; empty if there is none yet.
  std::optional<MeshData::Position> top() const;

  /// Sets its radius, its intervals and its factor.
  void shape(DeckWell &well) const;

private:
  struct Connection {
    std::array<MeshData::Position, 2> ends;
    /// Of the cell along its first direction, in m³, and ln(r₀ / radius).
    double kh = 0, logarithm = 0;
    double factor = 0, largest_factor = 0;
    bool is_open = false;
    /// From 1 in the order of COMPDAT, unless COMPLUMP gives it.
    double number = 0;
  };

  const DeckCells &cells;
  /// Of the first connection.
  double radius = 0;
  std::map<std::size_t, Connection> connections;
  std::vector<std::size_t> order;
  std::shared_ptr<const std::map<std::size_t, double>> known_skins;
};

} // namespace dualflux::internal
