#pragma once

#include "assembly/source_rule.h"
#include "bounds/cube_flux_space.h"
#include "fields/flow_state.h"

namespace dualflux::internal {

inline Eigen::MatrixXd as_eigen(const dealii::FullMatrix<double> &matrix) {
  return Eigen::Map<const Eigen::MatrixXd>(&matrix(0, 0), matrix.n(), matrix.m()).transpose();
}

/// The distance ‖Λ^-½ (σ - u)‖² on a sub-cell, with the bubbles of σ chosen at their best. It
/// depends only on the shape of the sub-cell and its mobility, so like sub-cells share one.
template <int dim>
struct SubCellEnergy {
  /// Quadrature weight times the inverse of the pulled-back mobility, at each point.
  std::vector<Tensor<2, dim>> weights;
  /// The quadratic form in the traces.
  Eigen::MatrixXd traces;
  /// From a misfit at the points to the linear term in the traces, then to the best bubbles.
  Eigen::MatrixXd from_misfit;
  Eigen::MatrixXd bubbles_from_traces;
};

/// One sub-cell's part of the local problem of its control volume, on the unit cube.
template <int dim>
struct SubCellProblem {
  unsigned int cell = 0;
  unsigned int vertex = 0;
  std::shared_ptr<const SubCellEnergy<dim>> energy;
  /// The factor on #energy.
  double scale = 1;
  /// The velocity u of the solution at the points of the space's rule, and its traces.
  Eigen::VectorXd velocity, velocity_traces;
  /// The parameters of σ.
  Eigen::VectorXd parameters;
};

/// Fills SubCellProblem objects from a solution.
template <int dim>
class SubCellSampler {
public:
  /// The traces come from the flux source, which may be the state itself. Does not communicate.
  SubCellSampler(const FlowState<dim> &state, const FlowState<dim> &flux_source,
                 const CubeFluxSpace<dim> &space);

  /// Sets the energy, the velocity, and the divergence of an owned or ghost sub-cell.
  void sample(unsigned int cell, unsigned int vertex, SubCellProblem<dim> &problem);

  /// The source times det J at the points of #source_rule in an owned or ghost cell.
  Eigen::Map<const Eigen::VectorXd> source_values(unsigned int cell) const;

  const SourceRule<dim> source_rule;

private:
  struct Corner {
    PressureEvaluator<dim> pressure;
    /// Of the map from the unit cube to the reference cell, at each point.
    std::vector<Tensor<2, dim>> inverse_jacobians;
    std::vector<double> determinants;
    Eigen::MatrixXd divergence_from_source;
    /// The last uniform sub-cell at this vertex: its metric over the first entry, its energy, and
    /// the map from pressure differences to velocities.
    SymmetricTensor<2, dim> shape;
    std::shared_ptr<const SubCellEnergy<dim>> energy;
    Eigen::MatrixXd velocity_from_pressure;
  };

  bool sample_uniform(const FlowState<dim> &flow, Corner &corner, SubCellProblem<dim> &problem);
  void sample_general(const FlowState<dim> &flow, Corner &corner, SubCellProblem<dim> &problem);
  std::shared_ptr<const SubCellEnergy<dim>>
  make_energy(const Corner &corner, const std::vector<SymmetricTensor<2, dim>> &metrics) const;
  void store_velocity(const Corner &corner, unsigned int q, const Tensor<1, dim> &in_reference_cell,
                      double *samples) const;

  const FlowState<dim> &state;
  const FlowState<dim> &flux_source;
  const DualData<dim> &data;
  const CubeFluxSpace<dim> &space;
  std::vector<Corner> corners;
  std::vector<double> sources;
  std::vector<SymmetricTensor<2, dim>> metrics;
  Eigen::VectorXd differences, samples;
};

} // namespace dualflux::internal
