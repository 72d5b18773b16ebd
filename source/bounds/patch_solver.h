#pragma once

#include "bounds/sub_cell_problem.h"

#include <Eigen/LU>

namespace dualflux::internal {

/// How a side of a sub-cell enters the local problem of its volume.
struct PatchSide {
  enum class Kind {
    /// The trace is already in the sub-cell's parameters.
    given,
    /// It lies on a boundary of given pressure, and its trace is free.
    open,
    /// It lies on a face inside the volume, whose trace is unknown.
    shared
  };
  Kind kind = Kind::given;
  /// Tells the faces inside the volume apart.
  std::array<unsigned int, 3> face_key = {};
  /// From the face's trace to this side's; null for the identity.
  const Eigen::MatrixXd *restriction = nullptr;
  /// +1 or -1; or 0 to take the opposite of the first side on the face.
  int sign = 0;
};

/// Minimises the distance of σ from u over the sub-cells of one control volume.
template <int dim>
class PatchSolver {
public:
  explicit PatchSolver(const CubeFluxSpace<dim> &space);

  /// Completes the parameters of the first `n` problems, which have 2 dim sides each.
  ///
  /// What the given traces carry out of a closed patch beyond its sources is spread over it as a
  /// further source; in an open patch that is `point_source`. Returns the magnitude so spread.
  double solve(std::vector<SubCellProblem<dim>> &problems, unsigned int n,
               std::vector<PatchSide> &sides, double point_source);

  /// σ - u at the points of the space's rule, for a solved problem.
  const Eigen::VectorXd &difference(const SubCellProblem<dim> &problem);

private:
  void number_faces(unsigned int n, std::vector<PatchSide> &sides);
  double balance(std::vector<SubCellProblem<dim>> &problems, unsigned int n,
                 const std::vector<PatchSide> &sides, double point_source);
  void add_sub_cell(const SubCellProblem<dim> &problem, unsigned int index, const PatchSide *sides);
  void solve_scaled();
  double excess(const SubCellProblem<dim> &problem) const;

  const CubeFluxSpace<dim> &space;
  Eigen::VectorXd trace_weights, divergence_weights;

  /// The first unknown of each side, and the constraint of each sub-cell; -1 for none.
  std::vector<Eigen::Index> side_unknowns, constraint_rows;
  std::vector<unsigned int> piece_of;
  Eigen::Index n_trace_unknowns = 0;
  Eigen::Index n_unknowns = 0;

  Eigen::MatrixXd matrix, factorized_matrix, linear_terms;
  Eigen::PartialPivLU<Eigen::MatrixXd> lu;
  Eigen::VectorXd load, solution, scales, misfit, gradient;
};

} // namespace dualflux::internal
