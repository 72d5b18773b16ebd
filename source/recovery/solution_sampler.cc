#include "recovery/solution_sampler.h"

namespace dualflux {

template <int dim>
double Sample<dim>::evaluate(const internal::VectorView &vector,
                             std::optional<unsigned int> component) const {
  if (sampler == nullptr)
    internal::refuse("This Sample does not come from a FluxRecovery. Use it in a callback.");
  return sampler->value_of(vector, component, index);
}

template class Sample<2>;
template class Sample<3>;

namespace internal {

template <int dim>
SolutionSampler<dim>::SolutionSampler(const ScalarSpace<dim> &space, const DualData<dim> &data,
                                      const std::vector<Point<dim>> &unit_points)
    : space(&space), data(&data), evaluator(data, unit_points),
      shapes(unit_points.size(), space.user_handler.get_fe().n_dofs_per_cell()) {
  const auto &element = space.user_handler.get_fe();
  for (unsigned int i = 0; i < shapes.n(); ++i)
    for (unsigned int q = 0; q < shapes.m() && element.is_primitive(i); ++q)
      shapes(q, i) = element.shape_value(i, unit_points[q]);
}

template <int dim>
void SolutionSampler<dim>::reinit(unsigned int cell, const DistributedVector &solution) {
  evaluator.reinit(cell, solution);
  sample.cell = space->user_cell(data->cells[cell]);
  sample.sampler = this;
  entries.clear();
}

template <int dim>
const Sample<dim> &SolutionSampler<dim>::at(unsigned int q) {
  sample.index = q;
  sample.point = mapped().point(q);
  sample.unit_point = mapped().unit_point(q);
  sample.value = evaluator.value(q);
  sample.gradient = evaluator.gradient(q);
  return sample;
}

template <int dim>
void SolutionSampler<dim>::test_values(unsigned int q, double value,
                                       std::vector<double> &tested) const {
  for (unsigned int i = 0; i < tested.size(); ++i)
    tested[i] += value * shapes(q, space->user_shapes[i]);
}

template <int dim>
void SolutionSampler<dim>::test_gradients(unsigned int q, const Tensor<1, dim> &vector,
                                          std::vector<double> &tested) const {
  const Tensor<1, dim> pulled_back = mapped().inverse_jacobian(q) * vector;
  for (unsigned int i = 0; i < tested.size(); ++i)
    tested[i] += pulled_back * evaluator.shape_gradient(i, q);
}

template <int dim>
const std::vector<double> &SolutionSampler<dim>::cell_entries(const VectorView &vector) const {
  std::vector<double> &values = entries[vector.object];
  if (values.empty()) {
    space->check_vector(vector, true);
    std::vector<GlobalIndex> indices(shapes.n());
    sample.cell->get_dof_indices(indices);
    for (const GlobalIndex dof : indices)
      values.push_back(vector.entry(vector.object, dof));
  }
  return values;
}

template <int dim>
double SolutionSampler<dim>::value_of(const VectorView &vector, std::optional<unsigned int> chosen,
                                      unsigned int q) const {
  const auto &element = space->user_handler.get_fe();
  const unsigned int component = chosen.value_or(space->component);
  const std::vector<double> &values = cell_entries(vector);
  double sum = 0;
  bool is_found = false;
  for (unsigned int i = 0; i < values.size(); ++i)
    if (element.is_primitive(i) && element.system_to_component_index(i).first == component) {
      sum += values[i] * shapes(q, i);
      is_found = true;
    }
  if (!is_found)
    refuse("Sample::value_of() was asked for component ", component, ", which is no scalar one of ",
           element.get_name(), ". Name another, or evaluate it yourself on the sample's cell.");
  return sum;
}

template class SolutionSampler<2>;
template class SolutionSampler<3>;

} // namespace internal
} // namespace dualflux
