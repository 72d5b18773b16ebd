#pragma once

#include <dualflux/fields/conservative_velocity.h>

#include <filesystem>
#include <map>

/// @file
/// Files for ParaView, in double precision. Each function is collective, takes a path without
/// extension, and returns the file to open: a .vtu, or under MPI a .pvtu with one piece per rank.

namespace dualflux {

template <int dim>
struct PressureOutputOptions {
  /// The permeability is written as the mobility times this.
  double viscosity = 1;

  /// Adds `conservative_velocity` and `error_indicator`.
  std::optional<ConservativeVelocity<dim>> conservative_velocity;

  /// Further values for each cell, by name.
  std::map<std::string, std::function<double(const CellIterator<dim> &)>> cell_fields = {};

  /// ρg. If it is positive, `head` is added: p over it, plus the height against the model's
  /// gravity.
  double specific_weight = 0;
};

/// Writes `pressure` and `velocity` on cells of the element's degree, and `permeability` (the mean
/// of the diagonal) and `permeability_tensor` at their centres.
template <int dim>
std::filesystem::path write_pressure(const std::filesystem::path &stem,
                                     const FlowSolution<dim> &solution,
                                     const PressureOutputOptions<dim> &options = {});

/// Writes the sub-cells with their `volume` index, `multiplier`, `imbalance` and
/// `corrected_pressure` p + λ, and any further vectors by volume index, which need ghost entries.
template <int dim>
std::filesystem::path
write_control_volumes(const std::filesystem::path &stem, const FlowSolution<dim> &solution,
                      const std::map<std::string, const DistributedVector *> &fields = {});

/// Writes lines to one .vtu file. Call it on one rank only.
template <int dim>
std::filesystem::path write_streamlines(const std::filesystem::path &stem,
                                        const std::vector<std::vector<dealii::Point<dim>>> &lines);

/// The same with their `travel_time`.
template <int dim>
std::filesystem::path write_streamlines(const std::filesystem::path &stem,
                                        const std::vector<Streamline<dim>> &lines);

} // namespace dualflux
