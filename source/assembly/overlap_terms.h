#pragma once

#include "assembly/pair_terms.h"
#include "assembly/shape_values.h"
#include "assembly/trace_bounds.h"

namespace dualflux::internal {

/// One term for each Overlap, with the formulas of SeamTerms.
///
/// The two faces may differ in area and direction, so each side has its own rate F = a·Λ(∇p - ρg),
/// and k is its mean a·Λn over the mean of both areas. Across a gap, [p] leaves out ρg·(x⁻ - x⁺).
/// No two overlaps share a rule, so each keeps its integrals.
template <int dim>
class OverlapTerms final : public PairTerms<dim, Overlap> {
public:
  /// With `between_ghosts`, the overlaps beyond the halo can be evaluated too.
  OverlapTerms(const DualData<dim> &data, const FlowModel<dim> &model, TraceBounds<dim> &bounds,
               bool between_ghosts = false);

  NodePairs node_pairs(unsigned int index) const override;
  void multiply(unsigned int index, const CellScaling &scaling,
                const LocalProduct &product) const override;
  void apply(const CellScaling &scaling, const Sweep &sweep) const override;

private:
  /// Integrals of products of two families of functions:
  ///
  ///     jumps    [v] for the unknowns on both faces, -g·(x⁻ - x⁺), and 1 on each portion
  ///     slopes   ∂ₙv for all unknowns of both cells, and what a unit density adds on each side
  struct Integrals {
    Eigen::MatrixXd jumps_jumps, jumps_slopes;
    /// Only with a resistance.
    Eigen::MatrixXd slopes_slopes;
    std::array<double, 2> resistivities = {}, stiffnesses = {};
  };

  Integrals integrate(const Overlap &overlap, TraceBounds<dim> &bounds) const;

  /// Visits the position of each [v] among the jumps, and that of its unknown in the term.
  template <typename Visitor>
  void for_each_face_dof(const Overlap &overlap, const Visitor &visit) const;

  const FlowModel<dim> &model;
  const std::vector<std::vector<unsigned int>> face_dofs;
  /// The position of the jump that gravity makes.
  const Eigen::Index gap;
  mutable ShapeValues<dim> shapes;
  std::vector<Integrals> integrals;
  mutable Eigen::VectorXd jumps, slopes, rates, forces;
};

} // namespace dualflux::internal
