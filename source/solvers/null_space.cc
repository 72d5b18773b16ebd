#include "solvers/null_space.h"

namespace dualflux::internal {

namespace {

using ComponentFlag = bool Component::*;

bool any_component(const Components &components, ComponentFlag flag) {
  return std::any_of(components.parts.begin(), components.parts.end(),
                     [&](const Component &part) { return part.*flag; });
}

template <int dim>
double remove_sums(const DualData<dim> &data, const Components &components,
                   const std::vector<unsigned int> &component_of, ComponentFlag is_singular,
                   DistributedVector &load) {
  if (!any_component(components, is_singular))
    return 0;
  const std::size_t n = components.size();
  std::vector<long double> exact_sums(2 * n, 0);
  for (unsigned int i = 0; i < load.locally_owned_size(); ++i) {
    exact_sums[component_of[i]] += load.local_element(i);
    exact_sums[n + component_of[i]] += std::abs(load.local_element(i));
  }
  std::vector<double> sums(exact_sums.begin(), exact_sums.end());
  data.communicator.reduce(sums, MPI_SUM);
  double largest = 0;
  for (std::size_t c = 0; c < n; ++c) {
    sums[c] = components[c].*is_singular && sums[n + c] > 0 ? sums[c] / sums[n + c] : 0.;
    largest = std::max(largest, std::abs(sums[c]));
  }
  for (unsigned int i = 0; i < load.locally_owned_size(); ++i)
    load.local_element(i) -= sums[component_of[i]] * std::abs(load.local_element(i));
  return largest;
}

/// Holds ∫v, then ∫1, for each component.
template <int dim>
void subtract_means(const DualData<dim> &data, const Components &components,
                    std::vector<double> integrals, const std::vector<unsigned int> &component_of,
                    ComponentFlag is_singular, DistributedVector &vector) {
  data.communicator.reduce(integrals, MPI_SUM);
  for (unsigned int i = 0; i < vector.locally_owned_size(); ++i)
    if (const unsigned int c = component_of[i]; components[c].*is_singular)
      vector.local_element(i) -= integrals[c] / integrals[components.size() + c];
}

template <int dim>
std::vector<double> pressure_integrals(const DualData<dim> &data, const Components &components,
                                       const DistributedVector &p) {
  const VolumeRule<dim> rule = data.reference.cell_rule(data.element.degree + 1);
  auto mapped = data.mapped(rule.points);
  std::vector<double> shapes;
  for (const auto &point : rule.points)
    for (unsigned int i = 0; i < data.dofs_per_cell; ++i)
      shapes.push_back(data.element.shape_value(i, point));
  std::vector<double> integrals(2 * components.size(), 0.);
  for (unsigned int c = 0; c < data.n_owned_cells; ++c) {
    mapped.reinit(data.cells[c]);
    for (unsigned int q = 0; q < mapped.size(); ++q) {
      double value = 0;
      for (unsigned int i = 0; i < data.dofs_per_cell; ++i)
        value += shapes[q * data.dofs_per_cell + i] * p.local_element(data.dofs_of(c)[i]);
      const double weight = rule.weights[q] * mapped.determinant(q);
      integrals[components.of_dof[data.dofs_of(c)[0]]] += weight * value;
      integrals[components.size() + components.of_dof[data.dofs_of(c)[0]]] += weight;
    }
  }
  return integrals;
}

} // namespace

template <int dim>
double NullSpace<dim>::make_dof_load_consistent(DistributedVector &load) const {
  return remove_sums(data, components, components.of_dof, &Component::is_closed, load);
}

template <int dim>
double NullSpace<dim>::make_volume_load_consistent(DistributedVector &load) const {
  return remove_sums(data, components, components.of_volume, &Component::is_fully_constrained,
                     load);
}

template <int dim>
void NullSpace<dim>::normalize(DistributedVector &pressure, DistributedVector &multiplier) const {
  data.distribute(pressure, false);
  if (any_component(components, &Component::is_closed)) {
    subtract_means(data, components, pressure_integrals(data, components, pressure),
                   components.of_dof, &Component::is_closed, pressure);
    std::vector<double> integrals(2 * components.size(), 0.);
    for (unsigned int v = 0; v < data.n_owned_volumes(); ++v) {
      integrals[components.of_volume[v]] += data.volume_measures[v] * multiplier.local_element(v);
      integrals[components.size() + components.of_volume[v]] += data.volume_measures[v];
    }
    subtract_means(data, components, integrals, components.of_volume,
                   &Component::is_fully_constrained, multiplier);
  }
  pressure.update_ghost_values();
  multiplier.update_ghost_values();
}

template struct NullSpace<2>;
template struct NullSpace<3>;

} // namespace dualflux::internal
