#include <dualflux/fields/conservative_velocity.h>

#include "bounds/streamlines.h"
#include "fields/point_values.h"

namespace dualflux {

template <int dim>
ConservativeVelocity<dim>::ConservativeVelocity(const FlowSolution<dim> &solution) {
  unsigned int iterations = 0;
  const auto &state = solution.internal_data();
  const auto built = std::make_shared<internal::Reconstruction<dim>>(
      state, internal::flow_of_a_gradient(state, {}, iterations));
  built->n_iterations = iterations;
  reconstruction = built;
}

template <int dim>
dealii::Tensor<1, dim>
ConservativeVelocity<dim>::value(const CellIterator<dim> &cell,
                                 const dealii::Point<dim> &unit_point) const {
  const auto &data = reconstruction->data;
  data.check_unchanged();
  const unsigned int sub_cells = data.reference.sub_cells_at(unit_point, 1e-12);
  if (!cell->is_active() || !cell->is_locally_owned() || sub_cells == 0)
    internal::refuse("value() needs an active, locally owned cell and a point of its reference "
                     "cell. For real points, call values_at().");
  return reconstruction->value({data.number_of(cell), unit_point, sub_cells});
}

template <int dim>
std::vector<std::optional<dealii::Tensor<1, dim>>>
ConservativeVelocity<dim>::values_at(const std::vector<dealii::Point<dim>> &points) const {
  const auto &data = reconstruction->data;
  data.check_unchanged();
  const auto in_cell = [&](const internal::Location<dim> &at, const auto &add) {
    add(internal::position_of(dealii::Point<dim>(reconstruction->value(at))));
  };
  std::vector<std::optional<dealii::Tensor<1, dim>>> values;
  for (const auto &means : internal::means_at_points<3>(data, points, in_cell))
    values.push_back(means ? std::optional(internal::point_of<dim>(*means)) : std::nullopt);
  return values;
}

template <int dim>
std::vector<std::vector<dealii::Point<dim>>>
ConservativeVelocity<dim>::streamlines(const std::vector<dealii::Point<dim>> &seeds) const {
  std::vector<std::vector<dealii::Point<dim>>> lines;
  lines.reserve(seeds.size());
  for (Streamline<dim> &line : streamlines(seeds, {}))
    lines.push_back(std::move(line.points));
  return lines;
}

template <int dim>
std::vector<Streamline<dim>>
ConservativeVelocity<dim>::streamlines(const std::vector<dealii::Point<dim>> &seeds,
                                       const Porosity<dim> &porosity) const {
  reconstruction->data.check_unchanged();
  if (!reconstruction->data.communicator.agree(internal::checksum(seeds)))
    internal::refuse("The ranks have different seeds for the streamlines. Pass the same on all.");
  return internal::trace_streamlines(*reconstruction, seeds, porosity);
}

template <int dim>
std::vector<dealii::Point<dim>> ConservativeVelocity<dim>::inflow_seeds(unsigned int n) const {
  return internal::find_inflow_seeds(*reconstruction->state, n);
}

template <int dim>
const dealii::Vector<double> &ConservativeVelocity<dim>::indicators() const {
  return reconstruction->indicators;
}

template <int dim>
double ConservativeVelocity<dim>::error_estimate() const {
  return reconstruction->estimate;
}

template <int dim>
std::optional<double> ConservativeVelocity<dim>::error_bound() const {
  return reconstruction->obstacle.empty() ? std::optional(reconstruction->estimate) : std::nullopt;
}

template <int dim>
const std::string &ConservativeVelocity<dim>::obstacle_to_bound() const {
  return reconstruction->obstacle;
}

template <int dim>
std::optional<RateBounds> ConservativeVelocity<dim>::rate_bounds() const {
  return reconstruction->rate_bounds;
}

template <int dim>
dealii::Point<dim> ConservativeVelocity<dim>::largest_error_position() const {
  return reconstruction->worst_position;
}

template <int dim>
double ConservativeVelocity<dim>::energy_norm() const {
  return reconstruction->energy_norm;
}

template <int dim>
unsigned int ConservativeVelocity<dim>::n_iterations() const {
  return reconstruction->n_iterations;
}

template class ConservativeVelocity<2>;
template class ConservativeVelocity<3>;

} // namespace dualflux
