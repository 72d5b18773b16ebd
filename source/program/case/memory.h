#pragma once

#include "program/case/case_file.h"

#include <optional>

namespace dualflux::program {

/// What decides the memory of a run.
struct JobSize {
  unsigned int dimension = 2;
  unsigned int degree = 2;
  bool is_simplex = false;
  bool is_direct = false;
  /// Whether cells are distorted or vary inside, and so store their own matrices.
  bool has_general_cells = false;
  bool writes_fields = false;
  bool reconstructs = false;
  bool transports = false;
  /// Whether each rank keeps only its own part of the coarse mesh.
  bool cuts_mesh = false;
  unsigned int n_ranks = 1;
  unsigned int n_ranks_on_node = 1;
  double n_cells = 0;
  /// Every rank holds all of these.
  double n_coarse_cells = 0;
  /// From 0 for an untorn mesh to 1 if no cells share a vertex.
  double torn_share = 0;

  /// In bytes, in place of what the machine has.
  std::optional<double> memory_limit;

  double unknowns_per_cell() const;

  /// The estimate for this node.
  double bytes() const;

  bool fits() const;

  /// Refuses a job that cannot fit, naming the entry.
  void check(const Entry &entry) const;
};

/// Of this process.
double peak_memory_bytes();

} // namespace dualflux::program
