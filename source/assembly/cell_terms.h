#pragma once

#include "assembly/cell_matrices.h"
#include "assembly/cube_batches.h"
#include "assembly/local_terms.h"

namespace dualflux::internal {

/// One term for each owned cell: ∫ Λ(∇p - ρg)·∇φ_i, and along each edge the flux ∫ -Λ(∇p - ρg)·n
/// through its dual face.
template <int dim>
class CellTerms final : public TermList {
public:
  /// Integrates the fluxes alone, since users may bring their own stiffness matrix.
  CellTerms(const DualData<dim> &data, const FlowModel<dim> &model);

  /// Must come before any use of the blocks of A.
  void integrate_stiffness(const VolumeRule<dim> &rule);
  bool is_stiffness_integrated() const { return stiffness.has_value(); }

  unsigned int size() const override { return data.n_owned_cells; }
  void describe(unsigned int cell, LocalTerm &term) const override;
  Range<Weighted> vertex_drop(unsigned int /*cell*/, unsigned int edge) const override {
    return drops[edge];
  }
  std::array<unsigned int, 2> link_vertices(unsigned int /*cell*/,
                                            unsigned int edge) const override {
    return {data.reference.edges[edge].from, data.reference.edges[edge].to};
  }
  void multiply(unsigned int cell, const CellScaling &scaling,
                const LocalProduct &product) const override;
  void apply(const CellScaling &scaling, const Sweep &sweep) const override;
  void get_stiffness_rows(unsigned int cell, unsigned int n_dofs, const CellScaling &scaling,
                          unsigned int first, unsigned int count, double *rows) const override;
  void get_flux_rows(unsigned int cell, const LocalTerm &term, const CellScaling &scaling,
                     double *rows) const override;

  /// The owned cubes with a uniform, diagonal metric.
  unsigned int n_boxes() const { return flux_batches ? size() - flux_batches->left_out.size() : 0; }

  /// Null unless the cells are cubes that it takes.
  const CubeBatches<dim> *batched_stiffness() const {
    return stiffness_batches ? &*stiffness_batches : nullptr;
  }

private:
  const DualData<dim> &data;
  const FlowModel<dim> &model;
  /// The same products again, for the iteration. A cell whose stiffness varies has it only here.
  std::optional<CubeBatches<dim>> flux_batches, stiffness_batches;
  const CellMatrices edge_fluxes;
  std::optional<CellMatrices> stiffness;
  Lists<Weighted> drops;
};

} // namespace dualflux::internal
