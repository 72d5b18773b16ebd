#pragma once

// What a deck says beyond its grid: two fluids, their first state, and wells over time. All values
// are in SI units, and z is the negative depth.

#include <dualflux/io/mesh_data.h>

#include <cstdint>
#include <filesystem>
#include <limits>
#include <map>
#include <memory>

namespace dualflux::internal {

/// The size of a unit in SI, and its name in a summary file.
struct DeckUnit {
  double size = 1;
  std::string name;
};

struct DeckUnits {
  /// METRIC, FIELD, LAB or PVT-M, and its number in binary files.
  static DeckUnits of(const std::string &system);

  int number = 1;
  DeckUnit length, time, pressure;
  /// At the surface, and in the rock.
  DeckUnit liquid, gas, reservoir;
  double density = 1;
};

/// In the rock, at the initial pressure.
struct DeckPhase {
  double density = 0;
  double viscosity = 1;
  /// Over the volume at the surface.
  double volume_factor = 1;
  double compressibility = 0;
};

/// A saturation of the displacing phase, its relative permeability, and the oil's.
using DeckCurves = std::vector<std::array<double, 3>>;

struct DeckCellFluids {
  /// The displacing phase's saturation above and below a height.
  double above = 0, below = 0, contact = 0;
  /// The saturation of a third phase, which cannot move.
  double immobile = 0;
  double pressure = 0;
  /// An index into DeckFlood::curves.
  unsigned int rock_type = 0;
};

/// How a well is run from some time on.
struct DeckWellState {
  static constexpr double unlimited = std::numeric_limits<double>::infinity();
  enum class Status { open, stopped, shut };
  enum class Task { produce, inject, inject_oil };

  double time = 0;
  Status status = Status::shut;
  Task task = Task::produce;
  /// The highest rates at the surface, and the highest in the rock.
  double oil_rate = unlimited, displacing_rate = unlimited, liquid_rate = unlimited,
         reservoir_rate = unlimited;
  /// The highest of an injector and the lowest of a producer, at the datum.
  double pressure_limit = 0;
  MeshData::Position datum = {};
  /// Of the open cells by their labels, for DeckWell::radius.
  std::shared_ptr<const std::map<std::size_t, double>> skins;
};

struct DeckWell {
  /// The last state that begins at that time or before.
  const DeckWellState &at(double time) const;

  std::string name;
  double radius = 0;
  /// Through all cells that are ever connected.
  std::vector<std::array<MeshData::Position, 2>> intervals;
  /// The sum of their largest connection factors, in m³.
  double connection_factor = 0;
  /// The first begins at time 0.
  std::vector<DeckWellState> states;
};

struct DeckFlood {
  DeckUnits units;
  /// Whether gas displaces the oil, and not water.
  bool is_gas = false;
  bool has_gravity = true;
  DeckPhase displacing, oil;
  /// Means over the pores at time 0. The compressibility has that of the rock in it.
  double pressure = 0, compressibility = 0;
  std::vector<DeckCurves> curves;
  /// By label.
  std::vector<DeckCellFluids> cells;

  std::vector<DeckWell> wells;
  /// Rising from above 0.
  std::vector<double> report_times;
  /// The day, month, year, and the second of that day.
  std::array<int, 4> start = {1, 1, 1983, 0};

  std::vector<std::string> warnings;
  /// Tells decks apart that have the same grid.
  std::uint32_t checksum = 0;
};

/// As read_eclipse(), and refuses what a flood of two incompressible phases would get wrong. The
/// notes are the mesh's.
std::pair<MeshData, DeckFlood> read_deck_flood(const std::filesystem::path &file);

} // namespace dualflux::internal
