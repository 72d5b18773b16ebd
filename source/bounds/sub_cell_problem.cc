#include "bounds/sub_cell_problem.h"

#include "base/multilinear.h"

#include <Eigen/Cholesky>

namespace dualflux::internal {

template <int dim>
SubCellSampler<dim>::SubCellSampler(const FlowState<dim> &state, const FlowState<dim> &flux_source,
                                    const CubeFluxSpace<dim> &space)
    : source_rule(state.data.reference, n_source_points(state.data)), state(state),
      flux_source(flux_source), data(state.data), space(space), metrics(space.rule.size()),
      differences(data.dofs_per_cell), samples(space.values.rows() + space.n_traces) {
  std::vector<Point<dim>> unit_points = space.rule.get_points();
  for (unsigned int side = 0; side < 2 * dim; ++side)
    for (const auto &point : space.side_rule.get_points())
      unit_points.push_back(point_on_side<dim>(point, side / 2, side % 2));

  for (unsigned int v = 0; v < data.reference.n_vertices(); ++v) {
    const SubCell<dim> &sub_cell = data.reference.sub_cells[v];
    std::vector<Point<dim>> points;
    points.reserve(unit_points.size());
    for (const auto &unit : unit_points)
      points.push_back(sub_cell.map(unit));
    corners.push_back({PressureEvaluator<dim>(data, points), {}, {}, {}, {}, {}, {}});
    Corner &corner = corners.back();
    for (const auto &unit : unit_points) {
      corner.inverse_jacobians.push_back(invert(sub_cell.jacobian(unit)));
      corner.determinants.push_back(determinant(sub_cell.jacobian(unit)));
    }
    corner.divergence_from_source =
        as_eigen(source_rule.densities(v, space.divergence_rule.get_points()));
  }

  const ScalarField<dim> &source = state.discretization.model.source;
  if (source.is_zero())
    return;
  auto mapped = data.mapped(source_rule.cell.points);
  sources.reserve(data.cells.size() * mapped.size());
  for (unsigned int c = 0; c < data.cells.size(); ++c) {
    const CellIterator<dim> cell = data.user_cell(c);
    mapped.reinit(data.cells[c]);
    for (unsigned int q = 0; q < mapped.size(); ++q)
      sources.push_back(source_value(source, cell, mapped.point(q)) * mapped.determinant(q));
  }
}

template <int dim>
Eigen::Map<const Eigen::VectorXd> SubCellSampler<dim>::source_values(unsigned int cell) const {
  const std::size_t n = source_rule.cell.points.size();
  return {&sources[cell * n], static_cast<Eigen::Index>(n)};
}

template <int dim>
std::shared_ptr<const SubCellEnergy<dim>>
SubCellSampler<dim>::make_energy(const Corner &corner,
                                 const std::vector<SymmetricTensor<2, dim>> &cell_metrics) const {
  auto energy = std::make_shared<SubCellEnergy<dim>>();
  const Eigen::Index n_traces = space.n_traces;
  const Eigen::Index n_bubbles = space.n_bubbles;
  const Eigen::MatrixXd shapes = space.values.leftCols(n_traces + n_bubbles).transpose();
  Eigen::MatrixXd &weighted = energy->from_misfit =
      Eigen::MatrixXd::Zero(shapes.rows(), shapes.cols());
  for (unsigned int q = 0; q < space.rule.size(); ++q) {
    const auto metric =
        pull_back(cell_metrics[q], corner.inverse_jacobians[q], corner.determinants[q]);
    energy->weights.push_back(space.rule.weight(q) / metric[0][0] * invert(metric / metric[0][0]));
    for (unsigned int i = 0; i < dim; ++i)
      for (unsigned int j = 0; j < dim; ++j)
        weighted.col(q * dim + i) += energy->weights[q][i][j] * shapes.col(q * dim + j);
  }
  const Eigen::MatrixXd mass = weighted * shapes.transpose();
  const Eigen::LDLT<Eigen::MatrixXd> bubbles(mass.bottomRightCorner(n_bubbles, n_bubbles));
  const Eigen::MatrixXd coupling = mass.topRightCorner(n_traces, n_bubbles);
  const Eigen::MatrixXd best_bubbles =
      bubbles.solve(Eigen::MatrixXd(weighted.bottomRows(n_bubbles)));
  energy->bubbles_from_traces = -bubbles.solve(Eigen::MatrixXd(coupling.transpose()));
  energy->traces = mass.topLeftCorner(n_traces, n_traces) + coupling * energy->bubbles_from_traces;
  weighted.topRows(n_traces) -= coupling * best_bubbles;
  weighted.bottomRows(n_bubbles) = best_bubbles;
  return energy;
}

template <int dim>
void SubCellSampler<dim>::store_velocity(const Corner &corner, unsigned int q,
                                         const Tensor<1, dim> &in_reference_cell,
                                         double *target) const {
  const Tensor<1, dim> in_cube =
      corner.determinants[q] * (corner.inverse_jacobians[q] * in_reference_cell);
  const unsigned int n_inner = space.rule.size();
  if (q < n_inner) {
    for (unsigned int d = 0; d < dim; ++d)
      target[q * dim + d] = in_cube[d];
  } else {
    const unsigned int side = (q - n_inner) / space.per_side;
    target[n_inner * (dim - 1) + q] = (side % 2 == 1 ? 1 : -1) * in_cube[side / 2];
  }
}

/// The fast path, for an affine cell of constant mobility.
template <int dim>
bool SubCellSampler<dim>::sample_uniform(const FlowState<dim> &flow, Corner &corner,
                                         SubCellProblem<dim> &problem) {
  const FlowModel<dim> &model = state.discretization.model;
  MappedPoints<dim> &mapped = corner.pressure.mapped;
  const CellIterator<dim> cell = data.cells[problem.cell];
  if (!mapped.reinit_if_affine(cell))
    return false;
  const auto mobility = model.mobility.value(cell, mapped.point(0));
  for (unsigned int q = 1; q < space.rule.size() && model.mobility.varies_within_cells(); ++q)
    if (model.mobility.value(cell, mapped.point(q)) != mobility)
      return false;

  const auto metric = pull_back(mobility, mapped.inverse_jacobian(0), mapped.determinant(0));
  const auto shape = metric / metric[0][0];
  bool is_known = corner.energy != nullptr;
  for (unsigned int i = 0; i < dim; ++i)
    for (unsigned int j = 0; j <= i; ++j)
      is_known = is_known &&
                 std::pow(shape[i][j] - corner.shape[i][j], 2) <= 1e-24 * shape[i][i] * shape[j][j];
  if (!is_known) {
    corner.shape = shape;
    std::fill(metrics.begin(), metrics.end(), shape);
    corner.energy = make_energy(corner, metrics);
    corner.velocity_from_pressure.resize(samples.size(), data.dofs_per_cell);
    for (unsigned int i = 0; i < data.dofs_per_cell; ++i)
      for (unsigned int q = 0; q < mapped.size(); ++q)
        store_velocity(corner, q, -(shape * corner.pressure.shape_gradient(i, q)),
                       corner.velocity_from_pressure.col(i).data());
  }
  problem.energy = corner.energy;
  problem.scale = 1 / metric[0][0];

  read_differences(flow.pressure.begin(), data.dof_range(problem.cell), differences.data());
  // The hydrostatic pressure is linear, and so is taken off exactly.
  for (unsigned int i = 0; i < data.dofs_per_cell && model.density != 0; ++i)
    differences[i] -=
        model.density * (model.gravity * (mapped.jacobian(0) * data.element.unit_support_point(i)));
  differences *= metric[0][0];
  samples.noalias() = corner.velocity_from_pressure * differences;
  return true;
}

template <int dim>
void SubCellSampler<dim>::sample_general(const FlowState<dim> &flow, Corner &corner,
                                         SubCellProblem<dim> &problem) {
  const FlowModel<dim> &model = state.discretization.model;
  const CellIterator<dim> cell = data.cells[problem.cell];
  corner.pressure.reinit(problem.cell, flow.pressure);
  const MappedPoints<dim> &mapped = corner.pressure.mapped;
  for (unsigned int q = 0; q < mapped.size(); ++q) {
    const bool is_inner = q < space.rule.size();
    const bool is_on_cell_face = !is_inner && (q - space.rule.size()) / space.per_side % 2 == 0;
    const auto mobility = model.mobility.value(
        cell, is_on_cell_face ? just_inside<dim>(cell, mapped.point(q)) : mapped.point(q));
    const Tensor<1, dim> velocity =
        mobility * (model.density * model.gravity - corner.pressure.gradient(q));
    store_velocity(corner, q, mapped.determinant(q) * (mapped.inverse_jacobian(q) * velocity),
                   samples.data());
    if (is_inner)
      metrics[q] = pull_back(mobility, mapped.inverse_jacobian(q), mapped.determinant(q));
  }
  problem.energy = make_energy(corner, metrics);
  problem.scale = 1;
}

template <int dim>
void SubCellSampler<dim>::sample(unsigned int cell, unsigned int vertex,
                                 SubCellProblem<dim> &problem) {
  problem.cell = cell;
  problem.vertex = vertex;
  Corner &corner = corners[vertex];
  if (!sample_uniform(state, corner, problem))
    sample_general(state, corner, problem);
  problem.velocity = samples.head(space.values.rows());
  if (&flux_source != &state && !sample_uniform(flux_source, corner, problem))
    sample_general(flux_source, corner, problem);
  problem.velocity_traces = flux_source.factor(cell) * samples.tail(space.n_traces);
  problem.parameters.setZero(space.n_parameters());
  if (!sources.empty())
    problem.parameters.tail(space.divergence_rule.size()).noalias() =
        corner.divergence_from_source * source_values(cell);
}

template class SubCellSampler<2>;
template class SubCellSampler<3>;

} // namespace dualflux::internal
