#include "solvers/null_space.h"

namespace dualflux::internal {

namespace {

using ComponentFlag = bool Component::*;

bool any_component(const std::vector<Component> &components, ComponentFlag flag) {
  return std::any_of(components.begin(), components.end(),
                     [&](const Component &part) { return part.*flag; });
}

template <int dim>
double remove_sums(const DualData<dim> &data, const std::vector<unsigned int> &component_of,
                   ComponentFlag is_singular, DistributedVector &load) {
  if (!any_component(data.components, is_singular))
    return 0;
  const std::size_t n = data.components.size();
  std::vector<long double> exact_sums(2 * n, 0);
  for (unsigned int i = 0; i < load.locally_owned_size(); ++i) {
    exact_sums[component_of[i]] += load.local_element(i);
    exact_sums[n + component_of[i]] += std::abs(load.local_element(i));
  }
  std::vector<double> sums(exact_sums.begin(), exact_sums.end());
  data.communicator.reduce(sums, MPI_SUM);
  double largest = 0;
  for (std::size_t c = 0; c < n; ++c) {
    sums[c] = data.components[c].*is_singular && sums[n + c] > 0 ? sums[c] / sums[n + c] : 0.;
    largest = std::max(largest, std::abs(sums[c]));
  }
  for (unsigned int i = 0; i < load.locally_owned_size(); ++i)
    load.local_element(i) -= sums[component_of[i]] * std::abs(load.local_element(i));
  return largest;
}

/// Holds ∫v, then ∫1, for each component.
template <int dim>
void subtract_means(const DualData<dim> &data, std::vector<double> integrals,
                    const std::vector<unsigned int> &component_of, ComponentFlag is_singular,
                    DistributedVector &vector) {
  data.communicator.reduce(integrals, MPI_SUM);
  for (unsigned int i = 0; i < vector.locally_owned_size(); ++i)
    if (const unsigned int c = component_of[i]; data.components[c].*is_singular)
      vector.local_element(i) -= integrals[c] / integrals[data.components.size() + c];
}

template <int dim>
std::vector<double> pressure_integrals(const DualData<dim> &data, const DistributedVector &p) {
  const VolumeRule<dim> rule = data.reference.cell_rule(data.element.degree + 1);
  auto mapped = data.mapped(rule.points);
  std::vector<double> shapes;
  for (const auto &point : rule.points)
    for (unsigned int i = 0; i < data.dofs_per_cell; ++i)
      shapes.push_back(data.element.shape_value(i, point));
  std::vector<double> integrals(2 * data.components.size(), 0.);
  for (unsigned int c = 0; c < data.n_owned_cells; ++c) {
    mapped.reinit(data.cells[c]);
    for (unsigned int q = 0; q < mapped.size(); ++q) {
      double value = 0;
      for (unsigned int i = 0; i < data.dofs_per_cell; ++i)
        value += shapes[q * data.dofs_per_cell + i] * p.local_element(data.dofs_of(c)[i]);
      const double weight = rule.weights[q] * mapped.determinant(q);
      integrals[data.component_of_cell(c)] += weight * value;
      integrals[data.components.size() + data.component_of_cell(c)] += weight;
    }
  }
  return integrals;
}

} // namespace

template <int dim>
double make_dof_load_consistent(const DualData<dim> &data, DistributedVector &load) {
  return remove_sums(data, data.dof_components, &Component::is_closed, load);
}

template <int dim>
double make_volume_load_consistent(const DualData<dim> &data, DistributedVector &load) {
  return remove_sums(data, data.volume_components, &Component::is_fully_constrained, load);
}

template <int dim>
void normalize_solution(const DualData<dim> &data, DistributedVector &pressure,
                        DistributedVector &multiplier) {
  data.distribute(pressure, false);
  if (any_component(data.components, &Component::is_closed)) {
    subtract_means(data, pressure_integrals(data, pressure), data.dof_components,
                   &Component::is_closed, pressure);
    std::vector<double> integrals(2 * data.components.size(), 0.);
    for (unsigned int v = 0; v < data.n_owned_volumes(); ++v) {
      integrals[data.volume_components[v]] += data.volume_measures[v] * multiplier.local_element(v);
      integrals[data.components.size() + data.volume_components[v]] += data.volume_measures[v];
    }
    subtract_means(data, integrals, data.volume_components, &Component::is_fully_constrained,
                   multiplier);
  }
  pressure.update_ghost_values();
  multiplier.update_ghost_values();
}

template <int dim>
void clear_constrained_entries(const DualData<dim> &data, SystemVector &vector) {
  for (const unsigned int dof : data.constrained_dofs)
    vector.block(0).local_element(dof) = 0;
  for (unsigned int v = 0; v < data.n_owned_volumes(); ++v)
    if (data.volume_kinds[v] != VolumeKind::constrained)
      vector.block(1).local_element(v) = 0;
}

template <int dim>
void prepare_right_hand_side(const DualData<dim> &data, SystemVector &load) {
  clear_constrained_entries(data, load);
  const auto is_finite = [](const DistributedVector &block) {
    return std::all_of(block.begin(), block.end(), [](double x) { return std::isfinite(x); });
  };
  if (data.communicator.any(!is_finite(load.block(0)) || !is_finite(load.block(1))))
    refuse("The right-hand side has an entry that is not a finite number. Check its assembly.");
  // The user's quadrature for f may be coarse, while g comes balanced from the assembler.
  const double f_excess = make_dof_load_consistent(data, load.block(0));
  const double g_excess = make_volume_load_consistent(data, load.block(1));
  if (f_excess > 0.1 || g_excess > 1e-9)
    refuse("The right-hand side does not add up to zero in a closed domain, so there is no "
           "solution. Balance the sources, or give a boundary pressure.");
}

#define DUALFLUX_INSTANTIATE(dim)                                                                  \
  template double make_dof_load_consistent(const DualData<dim> &, DistributedVector &);            \
  template double make_volume_load_consistent(const DualData<dim> &, DistributedVector &);         \
  template void normalize_solution(const DualData<dim> &, DistributedVector &,                     \
                                   DistributedVector &);                                           \
  template void clear_constrained_entries(const DualData<dim> &, SystemVector &);                  \
  template void prepare_right_hand_side(const DualData<dim> &, SystemVector &);
DUALFLUX_INSTANTIATE(2)
DUALFLUX_INSTANTIATE(3)
#undef DUALFLUX_INSTANTIATE

} // namespace dualflux::internal
