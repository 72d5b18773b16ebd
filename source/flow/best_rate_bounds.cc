#include "flow/best_rate_bounds.h"

#include "base/scattered.h"

#include <deal.II/grid/grid_tools.h>

namespace dualflux::internal {

template <int dim>
BestRateBounds<dim>::BestRateBounds(const dealii::Triangulation<dim> &triangulation)
    : box(dealii::GridTools::compute_bounding_box(triangulation)) {}

template <int dim>
std::vector<double>
BestRateBounds<dim>::moments_of(const Discretization<dim> &discretization) const {
  const DualData<dim> &data = discretization.data;
  const Mobility<dim> &mobility = discretization.model.mobility;
  std::array<long double, 2 *dim + 1> sums = {};
  Tensor<1, dim> slant;
  for (unsigned int d = 0; d < dim; ++d)
    slant[d] = 1 + scattered(d);
  data.communicator.together([&] {
    const VolumeRule<dim> rule = data.reference.cell_rule(3);
    auto mapped = data.mapped(rule.points);
    for (unsigned int c = 0; c < data.n_owned_cells; ++c) {
      mapped.reinit(data.cells[c]);
      SymmetricTensor<2, dim> value;
      for (unsigned int q = 0; q < mapped.size(); ++q) {
        if (q == 0 || mobility.varies_within_cells())
          value = mobility.value(data.cells[c], mapped.point(q));
        // A lopsided parabola, so that cells which trade their values change the sum.
        const double height = slant * box.real_to_unit(mapped.point(q));
        const double weight = rule.weights[q] * mapped.determinant(q) * (1 + height * height);
        for (unsigned int d = 0; d < dim; ++d) {
          sums[d] += weight * value[d][d];
          sums[dim + d] += weight / value[d][d];
        }
        sums.back() += weight * (slant * (value * slant));
      }
    }
  });
  std::vector<double> all(sums.begin(), sums.end());
  data.communicator.reduce(all, MPI_SUM);
  return all;
}

template <int dim>
void BestRateBounds<dim>::narrow(Reconstruction<dim> &bounds) {
  if (bounds.rate_bounds) {
    const std::vector<double> earlier =
        std::exchange(moments, moments_of(bounds.state->discretization));
    const auto agree = [](double a, double b) { return std::abs(a - b) <= 1e-9 * a; };
    if (best && std::equal(moments.begin(), moments.end(), earlier.begin(), agree) &&
        best->lower <= bounds.rate_bounds->upper && bounds.rate_bounds->lower <= best->upper)
      bounds.offer_rate_bounds(*best);
  }
  best = bounds.rate_bounds;
}

template class BestRateBounds<2>;
template class BestRateBounds<3>;

} // namespace dualflux::internal
