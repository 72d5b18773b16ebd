// The discrete inf-sup constant
//
//     β = inf_λ sup_v λᵀBv / (|v|_H1 ‖λ‖),    ‖λ‖² = Σ_edges (λ_i - λ_j)² = λᵀMλ.
//
// The supremum is reached at v = A⁻¹Bᵀλ, so β² is the smallest eigenvalue of BA⁻¹Bᵀ λ = β² Mλ.

#include "experiments.h"

#include <dualflux/flow/darcy_problem.h>

#include <deal.II/lac/block_sparse_matrix.h>
#include <deal.II/lac/block_vector.h>
#include <deal.II/lac/lapack_full_matrix.h>
#include <deal.II/lac/sparse_direct.h>

#include <cmath>
#include <map>

namespace paper {

namespace {

using Index = dualflux::DualMesh<2>::Index;
using DenseMatrix = dealii::LAPACKFullMatrix<double>;

/// For each volume that has a multiplier, its row in the dense matrices.
using DenseRows = std::map<Index, unsigned int>;

DenseRows number_multipliers(const dualflux::DualMesh<2> &dual_mesh) {
  DenseRows rows;
  unsigned int next = 0;
  for (const auto &volume : dual_mesh.volume_iterators())
    if (volume->has_multiplier())
      rows[volume->index()] = next++;
  return rows;
}

/// BA⁻¹Bᵀ, column by column.
DenseMatrix schur_complement(const dualflux::DarcyProblem<2> &problem, const DenseRows &rows) {
  dealii::BlockSparsityPattern pattern;
  problem.assembler().make_sparsity_pattern(pattern);
  dealii::BlockSparseMatrix<double> matrix(pattern);
  dealii::BlockVector<double> unused_load(problem.dual_mesh().block_sizes());
  problem.assembler().assemble_stiffness(matrix, unused_load);
  problem.assembler().assemble(matrix, unused_load);

  dealii::SparseDirectUMFPACK stiffness;
  stiffness.initialize(matrix.block(0, 0));
  dealii::Vector<double> pressure(unused_load.block(0).size());
  dealii::Vector<double> by_volume(unused_load.block(1).size());
  DenseMatrix result(rows.size());
  for (const auto &[source_volume, column] : rows) {
    by_volume = 0;
    by_volume(source_volume) = 1;
    matrix.block(0, 1).vmult(pressure, by_volume);
    stiffness.solve(pressure);
    matrix.block(1, 0).vmult(by_volume, pressure);
    for (const auto &[volume, row] : rows)
      result(row, column) = by_volume(volume);
  }
  return result;
}

/// M. Each edge of the mesh crosses one interior dual face, and λ is 0 on the boundary.
DenseMatrix multiplier_norm_matrix(const dualflux::DualMesh<2> &dual_mesh, const DenseRows &rows) {
  DenseMatrix result(rows.size());
  for (const auto &volume : dual_mesh.volume_iterators()) {
    if (!volume->has_multiplier())
      continue;
    const unsigned int row = rows.at(volume->index());
    for (unsigned int f = 0; f < volume->n_faces(); ++f) {
      result(row, row) += 1;
      if (const auto neighbor = rows.find(volume->neighbor_index(f)); neighbor != rows.end())
        result(row, neighbor->second) -= 1;
    }
  }
  return result;
}

} // namespace

Row inf_sup(const Discretization &discretization) {
  dealii::Triangulation<2> triangulation;
  make_mesh(discretization, triangulation);
  dualflux::FlowModel<2> model;
  model.pressures = {{0, 0.}};
  const dualflux::DarcyProblem<2> problem(triangulation, discretization.degree, model);

  const DenseRows rows = number_multipliers(problem.dual_mesh());
  DenseMatrix schur = schur_complement(problem, rows);
  DenseMatrix norm = multiplier_norm_matrix(problem.dual_mesh(), rows);
  std::vector<dealii::Vector<double>> no_eigenvectors;
  schur.compute_generalized_eigenvalues_symmetric(norm, no_eigenvectors);
  // LAPACK sorts the eigenvalues upwards.
  return {{"inf_sup", std::sqrt(schur.eigenvalue(0).real()), false}};
}

} // namespace paper
