#include "bounds/data_oscillation.h"

#include <Eigen/QR>

namespace dualflux::internal {

namespace {

/// A lower bound that is exact for diagonal tensors, from Gershgorin's circles of the inverse.
template <int dim>
double smallest_eigenvalue(const SymmetricTensor<2, dim> &tensor) {
  return tensor[0][0] / linfty_norm(Tensor<2, dim>(invert(tensor / tensor[0][0])));
}

/// A matrix whose product with the source values has the norm, on the reference cube, of what the
/// sub-cells' divergences cannot hold of the interpolated source. On simplices they hold all.
template <int dim>
Eigen::MatrixXd projection_defect(const DualData<dim> &data, const SourceRule<dim> &source_rule) {
  const Eigen::Index n = source_rule.cell.points.size();
  if (data.reference.is_simplex)
    return Eigen::MatrixXd::Zero(1, n);
  const dealii::QGauss<dim> held(data.element.degree + 1);
  const dealii::QGauss<dim> rule(n_source_points(data));
  const auto lagrange = gauss_lagrange_basis<dim>(data.element.degree + 1);
  Eigen::MatrixXd interpolation(rule.size(), held.size());
  Eigen::VectorXd weights(rule.size());
  for (unsigned int q = 0; q < rule.size(); ++q) {
    weights[q] = std::sqrt(rule.weight(q) * data.reference.n_vertices());
    for (unsigned int j = 0; j < held.size(); ++j)
      interpolation(q, j) = lagrange.compute_value(j, rule.point(q));
  }
  Eigen::MatrixXd defect(rule.size() * data.reference.n_vertices(), n);
  for (unsigned int v = 0; v < data.reference.n_vertices(); ++v)
    defect.middleRows(Eigen::Index{v} * rule.size(), rule.size()) =
        weights.asDiagonal() *
        (as_eigen(source_rule.densities(v, rule.get_points())) -
         interpolation * as_eigen(source_rule.densities(v, held.get_points())));
  return Eigen::HouseholderQR<Eigen::MatrixXd>(defect)
      .matrixQR()
      .topRows(n)
      .triangularView<Eigen::Upper>();
}

} // namespace

template <int dim>
bool add_source_oscillation(const FlowState<dim> &state, const SubCellSampler<dim> &sampler,
                            std::vector<double> &indicators) {
  const auto &data = state.data;
  const FlowModel<dim> &model = state.discretization.model;
  if (model.source.is_zero())
    return true;
  const SourceRule<dim> finer(data.reference, n_source_points(data) + 1);
  const Eigen::MatrixXd interpolation = as_eigen(sampler.source_rule.interpolation_to(finer));
  const Eigen::MatrixXd defect = projection_defect(data, sampler.source_rule);
  double means = 0;
  double deviations = 0;
  double magnitudes = 0;
  data.communicator.together([&] {
    auto mapped = data.mapped(finer.cell.points);
    Eigen::VectorXd interpolant;
    Eigen::VectorXd not_held;
    for (unsigned int c = 0; c < data.n_owned_cells; ++c) {
      const CellIterator<dim> cell = data.cells[c];
      mapped.reinit(cell);
      interpolant.noalias() = interpolation * sampler.source_values(c);
      not_held.noalias() = defect * sampler.source_values(c);
      double smallest_determinant = infinity;
      double mean = 0;
      double squares = 0;
      double softest = infinity;
      for (unsigned int q = 0; q < mapped.size(); ++q) {
        const double weight = finer.cell.weights[q] * mapped.determinant(q);
        const double value = source_value(model.source, data.user_cell(c), mapped.point(q));
        const double missed = value - interpolant[q] / mapped.determinant(q);
        smallest_determinant = std::min(smallest_determinant, mapped.determinant(q));
        mean += weight * missed;
        squares += weight * missed * missed;
        deviations += weight * std::abs(missed);
        magnitudes += weight * std::abs(value);
        if (q == 0 || model.mobility.varies_within_cells())
          softest =
              std::min(softest, smallest_eigenvalue(model.mobility.value(cell, mapped.point(q))));
      }
      means += std::abs(mean);
      indicators[c] += data.diameter(c) / dealii::numbers::PI *
                       (std::sqrt(squares) + not_held.norm() / std::sqrt(smallest_determinant)) /
                       std::sqrt(softest);
    }
  });
  const Communicator &ranks = data.communicator;
  means = ranks.sum(means);
  deviations = ranks.sum(deviations);
  return means <= 0.1 * deviations + 1e-10 * ranks.sum(magnitudes);
}

namespace {

/// Compares the boundary data with their discrete forms on one side of one sub-cell.
template <int dim>
class BoundaryCheck {
public:
  BoundaryCheck(const FlowState<dim> &state, unsigned int vertex, unsigned int axis)
      : state(state), n(state.data.element.degree + 1),
        rule(state.data.reference.sub_cells[vertex].side_rule(axis, 0, n + 1)),
        trace_rule(state.data.reference.sub_cells[vertex].side_rule(axis, 0, n)),
        pressure(state.data, rule.points), trace_points(state.data.mapped(trace_rule.points)) {}

  /// The largest difference in pressure, and the integral of its square.
  std::pair<double, double> pressure_defect(unsigned int cell, const ScalarField<dim> &given) {
    pressure.reinit(cell, state.pressure);
    double largest = 0;
    double squares = 0;
    for (unsigned int q = 0; q < rule.points.size(); ++q) {
      const double defect =
          pressure.value(q) - finite_value(given, pressure.mapped.point(q), "boundary pressure");
      largest = std::max(largest, std::abs(defect));
      squares += defect * defect * pressure.mapped.area(q, rule.areas[q]).norm();
    }
    return {largest, squares};
  }

  /// The integral of the difference in outflow, and that of its square.
  std::pair<double, double> outflow_defect(unsigned int cell, const ScalarField<dim> &given) {
    MappedPoints<dim> &mapped = pressure.mapped;
    mapped.reinit(state.data.cells[cell]);
    trace_points.reinit(state.data.cells[cell]);
    std::vector<double> trace;
    for (unsigned int j = 0; j < trace_points.size(); ++j)
      trace.push_back(given(trace_points.point(j)) *
                      trace_points.area(j, trace_rule.areas[j]).norm() / trace_gauss.weight(j));
    double magnitude = 0;
    double squares = 0;
    for (unsigned int q = 0; q < mapped.size(); ++q) {
      const double area = mapped.area(q, rule.areas[q]).norm();
      double defect = finite_value(given, mapped.point(q), "boundary outflow") * area;
      for (unsigned int j = 0; j < trace.size(); ++j)
        defect -= gauss.weight(q) * lagrange.compute_value(j, gauss.point(q)) * trace[j];
      magnitude += std::abs(defect);
      squares += defect * defect / area;
    }
    return {magnitude, squares};
  }

private:
  const FlowState<dim> &state;
  unsigned int n;
  SurfaceRule<dim> rule, trace_rule;
  dealii::QGauss<dim - 1> gauss{n + 1}, trace_gauss{n};
  dealii::TensorProductPolynomials<dim - 1> lagrange = gauss_lagrange_basis<dim - 1>(n);
  PressureEvaluator<dim> pressure;
  MappedPoints<dim> trace_points;
};

} // namespace

template <int dim>
BoundaryResolution add_boundary_oscillation(const FlowState<dim> &state,
                                            std::vector<double> &indicators) {
  const auto &data = state.data;
  const FlowModel<dim> &model = state.discretization.model;
  double pressure_defect = 0;
  double outflow_defect = 0;
  data.communicator.together([&] {
    std::vector<BoundaryCheck<dim>> checks;
    for (unsigned int side = 0; side < dim * data.reference.n_vertices(); ++side)
      checks.emplace_back(state, side / dim, side % dim);
    for (const SidePiece &piece : data.side_pieces) {
      const auto *pressure = value_on(model.pressures, data.faces[piece.face].boundary_id);
      const auto *outflow = value_on(model.outflows, data.faces[piece.face].boundary_id);
      if (pressure == nullptr && outflow == nullptr)
        continue;
      auto &check = checks[piece.vertex * dim + piece.axis];
      const auto &cell = data.cells[piece.cell];
      const double conductance = trace(model.mobility.value(cell, cell->center())) / dim *
                                 data.element.degree / data.diameter(piece.cell);
      const auto [size, squares] = pressure ? check.pressure_defect(piece.cell, *pressure)
                                            : check.outflow_defect(piece.cell, *outflow);
      if (pressure)
        pressure_defect = std::max(pressure_defect, size);
      else
        outflow_defect += size;
      indicators[piece.cell] =
          std::hypot(indicators[piece.cell],
                     std::sqrt(pressure ? squares * conductance : squares / conductance));
    }
  });
  const Communicator &ranks = data.communicator;
  const double level = state.pressure.linfty_norm();
  return {ranks.max(pressure_defect) <= 1e-13 * level,
          ranks.sum(outflow_defect) <= 1e-12 * state.throughput};
}

template bool add_source_oscillation(const FlowState<2> &, const SubCellSampler<2> &,
                                     std::vector<double> &);
template bool add_source_oscillation(const FlowState<3> &, const SubCellSampler<3> &,
                                     std::vector<double> &);
template BoundaryResolution add_boundary_oscillation(const FlowState<2> &, std::vector<double> &);
template BoundaryResolution add_boundary_oscillation(const FlowState<3> &, std::vector<double> &);

} // namespace dualflux::internal
