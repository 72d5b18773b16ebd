#include "bounds/mobility_quadrature.h"

namespace dualflux::internal {

template <int dim>
double mobility_quadrature_error(const FlowState<dim> &state) {
  const auto &data = state.data;
  const Mobility<dim> &mobility = state.discretization.model.mobility;
  if (!mobility.varies_within_cells())
    return 0;
  double largest = 0;
  data.communicator.together([&] {
    const std::array<VolumeRule<dim>, 2> rules = {
        data.reference.composite_rule(data.element.degree + 2),
        data.reference.closed_composite_rule(data.element.degree + 3)};
    std::array<MappedPoints<dim>, 2> mapped = {data.mapped(rules[0].points),
                                               data.mapped(rules[1].points)};
    // The diagonals of the integrals of Λ and of its inverse.
    const auto integrals = [&](unsigned int k, unsigned int cell, unsigned int vertex) {
      std::array<double, std::size_t{2} *dim> sums = {};
      const unsigned int n = mapped[k].size() / data.reference.n_vertices();
      for (unsigned int q = vertex * n; q < (vertex + 1) * n; ++q) {
        const SymmetricTensor<2, dim> value = mobility.value(data.cells[cell], mapped[k].point(q));
        const SymmetricTensor<2, dim> inverse = invert(value / value[0][0]) / value[0][0];
        for (unsigned int d = 0; d < dim; ++d) {
          sums[d] += rules[k].weights[q] * value[d][d];
          sums[dim + d] += rules[k].weights[q] * inverse[d][d];
        }
      }
      return sums;
    };
    for (unsigned int c = 0; c < data.n_owned_cells; ++c) {
      for (MappedPoints<dim> &points : mapped)
        points.reinit(data.cells[c]);
      for (unsigned int v = 0; v < data.reference.n_vertices(); ++v) {
        const auto open = integrals(0, c, v);
        const auto closed = integrals(1, c, v);
        for (unsigned int i = 0; i < open.size(); ++i) {
          const double difference = std::abs(closed[i] / open[i] - 1);
          largest = std::max(largest, std::isnan(difference) ? infinity : difference);
        }
      }
    }
  });
  return data.communicator.max(largest);
}

template double mobility_quadrature_error(const FlowState<2> &);
template double mobility_quadrature_error(const FlowState<3> &);

} // namespace dualflux::internal
