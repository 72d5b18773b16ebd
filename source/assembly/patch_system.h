#pragma once

#include "assembly/local_terms.h"
#include "base/sparse_lu.h"

namespace dualflux::internal {

/// A small block system on some of the unknowns, which all ranks fill and one solves. A volume
/// takes part if the unknown at its vertex is free. Only solve() communicates.
template <int dim>
class PatchSystem {
public:
  PatchSystem(const DualData<dim> &data, const dealii::AffineConstraints<double> &hanging,
              bool with_multipliers)
      : data(data), hanging(hanging), with_multipliers(with_multipliers) {}

  /// Declares a cell's unknowns, with the values that they take if they are fixed: by this call, by
  /// another, or by the constraints. Where no unknown is fixed, the vertex of the lowest `nearness`
  /// is.
  void add_cell(unsigned int cell, bool is_fixed, const std::vector<double> &values,
                const std::vector<double> &nearness);

  /// The block of A, which may be null, and the rows of G.
  void add_term(const LocalTerm &term, const double *stiffness, const double *fluxes);

  /// A rate into a cell, by unknown and by vertex.
  void add_load(unsigned int cell, const double *at_dofs, const double *at_vertices);

  /// Asks for such a combination of the pressure, and then of the multiplier, as two further
  /// results.
  void add_probe(unsigned int number, unsigned int cell, const double *at_dofs,
                 const double *at_vertices);

  /// The results for `n_probes`, on all ranks.
  std::vector<double> solve(std::size_t n_probes);

private:
  struct Node {
    std::uint64_t dof;
    /// Numbered after the unknowns; 0 unless the unknown is at a vertex of its own volume.
    std::uint64_t volume;
    /// Not a number if this is only a mark.
    double value;
    double nearness;
    bool is_fixed;
  };

  struct Part {
    std::uint64_t index;
    double weight;
  };

  /// A hanging unknown as its masters, and any other as itself.
  std::vector<Part> expand(unsigned int dof) const;
  std::uint64_t index_of_volume(unsigned int volume) const {
    return data.dofs->size() + data.volumes->local_to_global(volume);
  }
  void add_row(std::vector<MatrixEntry> &list, std::array<std::uint64_t, 2> rows, unsigned int cell,
               const double *at_dofs, const double *at_vertices) const;
  std::map<std::uint64_t, Node> merge_nodes() const;
  std::vector<double> solve_gathered(std::size_t n_probes) const;

  const DualData<dim> &data;
  const dealii::AffineConstraints<double> &hanging;
  const bool with_multipliers;
  std::vector<Node> nodes;
  /// The loads have row 0, and the probes the number of their result.
  std::vector<MatrixEntry> entries, loads, probes;
};

} // namespace dualflux::internal
