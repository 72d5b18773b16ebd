#include "upscaling/energy_bounds.h"

namespace dualflux::internal {

namespace {

/// Whether the faces of any overlap lie apart. Collective.
template <int dim>
bool has_gaps(const DualData<dim> &data) {
  bool is_found = false;
  for (const Overlap &overlap : data.torn->seams.overlaps.items) {
    if (overlap.period > 0)
      continue;
    const OverlapRule<dim> rule(overlap.faces, overlap.portions, data.reference, 1);
    std::array<MappedPoints<dim>, 2> mapped = {data.mapped(rule.sides[0].points),
                                               data.mapped(rule.sides[1].points)};
    for (unsigned int side = 0; side < 2; ++side)
      mapped[side].reinit(data.cells[overlap.cells[side]]);
    const double tolerance = 1e-9 * data.diameter(overlap.cells[0]);
    for (unsigned int q = 0; q < rule.portions.size(); ++q)
      is_found = is_found || mapped[0].point(q).distance(mapped[1].point(q)) >
                                 tolerance + 16 * epsilon * mapped[0].point(q).norm();
  }
  return data.communicator.any(is_found);
}

} // namespace

template <int dim>
EnergyBounds reconstructed_bounds(const Reconstruction<dim> &reconstruction, unsigned int axis) {
  const DualData<dim> &data = reconstruction.data;
  const dealii::Quadrature<dim> &rule = reconstruction.space.rule;
  double work = 0;
  for (unsigned int v = 0; v < data.reference.n_vertices(); ++v) {
    const SubCell<dim> &sub_cell = data.reference.sub_cells[v];
    std::vector<Point<dim>> points;
    std::vector<Tensor<2, dim>> jacobians;
    for (unsigned int q = 0; q < rule.size(); ++q) {
      points.push_back(sub_cell.map(rule.point(q)));
      jacobians.push_back(rule.weight(q) * sub_cell.jacobian(rule.point(q)));
    }
    auto mapped = data.mapped(points);
    for (unsigned int c = 0; c < data.n_owned_cells; ++c) {
      mapped.reinit(data.cells[c]);
      const Eigen::VectorXd values = reconstruction.values_on_unit_cube(c, v);
      // Piola's map: σ dx = J σ̂ dx̂.
      for (unsigned int q = 0; q < rule.size(); ++q)
        for (unsigned int d = 0; d < dim; ++d)
          work += (mapped.jacobian(q)[axis] * jacobians[q])[d] * values[q * dim + d];
    }
  }
  work = data.communicator.sum(work);
  return {reconstruction.dissipation > 0 ? work / reconstruction.dissipation * work : 0.,
          reconstruction.least_pressure_energy};
}

template <int dim>
EnergyBounds bounds_of_means(const Discretization<dim> &discretization, unsigned int axis,
                             double box_volume) {
  const DualData<dim> &data = discretization.data;
  const Mobility<dim> &mobility = discretization.model.mobility;
  if (mobility.varies_within_cells() ||
      (data.torn && (data.torn->seams.has_links || has_gaps(data))))
    return {};
  const VolumeRule<dim> rule = data.reference.cell_rule(is_straight(data.mapping) ? 2 : 6);
  auto mapped = data.mapped(rule.points);
  // The volume, and the integrals of Λ and of its inverse.
  std::vector<double> sums(3, 0.);
  for (unsigned int c = 0; c < data.n_owned_cells; ++c) {
    mapped.reinit(data.cells[c]);
    const SymmetricTensor<2, dim> value = mobility.value(data.cells[c], data.cells[c]->center());
    const double scale = trace(value);
    double volume = 0;
    for (unsigned int q = 0; q < mapped.size(); ++q)
      volume += rule.weights[q] * mapped.determinant(q);
    sums[0] += volume;
    sums[1] += volume * value[axis][axis];
    sums[2] += volume * invert(value / scale)[axis][axis] / scale;
  }
  data.communicator.reduce(sums, MPI_SUM);
  const bool is_all_open =
      sums[0] >= (1 - 1e-9) * box_volume && !(data.torn && data.torn->seams.has_barriers);
  return {is_all_open ? sums[0] / sums[2] * sums[0] : 0., sums[1]};
}

#define DUALFLUX_INSTANTIATE(dim)                                                                  \
  template EnergyBounds reconstructed_bounds(const Reconstruction<dim> &, unsigned int);           \
  template EnergyBounds bounds_of_means(const Discretization<dim> &, unsigned int, double);
DUALFLUX_INSTANTIATE(2)
DUALFLUX_INSTANTIATE(3)
#undef DUALFLUX_INSTANTIATE

} // namespace dualflux::internal
