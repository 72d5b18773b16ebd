#pragma once

#include "assembly/cell_integrator.h"

#include <Eigen/Core>

namespace dualflux::internal {

/// What a seam needs to know of one of its cells.
template <int dim>
struct CellAtSeam {
  /// For each face, c / h in the penalty: h is the cell's volume over the face's area.
  std::array<double, std::size_t{2} *dim> stiffnesses = {};
  /// Set if the cell's own term has one mobility throughout.
  std::optional<SymmetricTensor<2, dim>> mobility;
};

/// Finds how large a penalty keeps A definite on each cell.
///
/// Let τ be the least number with Σ_faces h ∫ (n·Λ∇v)² / n·Λn ≤ τ ∫ Λ∇v·∇v for all v on the cell.
/// Any c above τ keeps A definite. On a box with Λ along its axes τ = r (r + 1), and c = 4 r²,
/// which gave the best rates on SPE10 that leave a margin of two. Other cells get the same margin,
/// c = 4 r τ / (r + 1), with τ from their generalised eigenvalue problem. A face that is
/// nearly pinched counts less in the sum and gets the larger c, so that the others keep theirs.
template <int dim>
class TraceBounds {
public:
  TraceBounds(const DualData<dim> &data, const FlowModel<dim> &model);

  /// Of an owned or ghost cell. Each is computed once.
  const CellAtSeam<dim> &of_cell(unsigned int cell);

private:
  using FaceValues = std::array<double, std::size_t{2} * dim>;

  CellAtSeam<dim> examine(unsigned int cell);
  /// τ for each face.
  FaceValues trace_constants(unsigned int cell, const CellAtSeam<dim> &known,
                             const FaceValues &depths);

  const DualData<dim> &data;
  const FlowModel<dim> &model;
  CellIntegrator<dim> stiffness;
  /// On all faces, with the face and the reference gradients at each point.
  SurfaceRule<dim> rule;
  std::vector<unsigned int> faces;
  std::vector<Eigen::Matrix<double, Eigen::Dynamic, dim>> gradients;
  const VolumeRule<dim> inner_rule;
  MappedPoints<dim> on_faces, inside;
  std::vector<std::optional<CellAtSeam<dim>>> examined;
};

} // namespace dualflux::internal
