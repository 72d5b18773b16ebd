#include "fields/flow_state.h"

namespace dualflux::internal {

namespace {
double largest_magnitude(const std::vector<double> &values) {
  double largest = 0;
  for (const double value : values)
    largest = std::max(largest, std::abs(value));
  return largest;
}
} // namespace

template <int dim>
PressureRanges given_pressure_ranges(const Discretization<dim> &discretization,
                                     const DistributedVector &pressure,
                                     const CellScaling &scaling) {
  const DualData<dim> &data = discretization.data;
  const Components &components = discretization.components;
  PressureRanges ranges = {std::vector<double>(components.size(), infinity),
                           std::vector<double>(components.size(), -infinity)};
  const auto add = [&](unsigned int part, double value) {
    ranges.lowest[part] = std::min(ranges.lowest[part], value);
    ranges.highest[part] = std::max(ranges.highest[part], value);
  };
  for (const unsigned int dof : data.constrained_dofs)
    if (dof < data.n_owned_dofs() && data.dof_kinds[dof] == DofKind::fixed)
      add(components.of_dof[dof], pressure.local_element(dof));
  for (unsigned int index = 0; discretization.leaks && index < discretization.leaks->size();
       ++index)
    for (const double value : discretization.leaks->outer_pressures[index])
      add(components.of_dof[data.dofs_of(discretization.leaks->cell(index))[0]], value);
  for (unsigned int dof = 0; scaling.stored_pressure && dof < data.n_owned_dofs(); ++dof)
    add(components.of_dof[dof], scaling.stored_pressure->local_element(dof));
  const auto &bores = discretization.bores;
  for (unsigned int w = 0; bores && w < bores->controls.size(); ++w)
    if (bores->controls[w] == WellControl::pressure && bores->totals[w] > 0)
      add(bores->components[w], bores->given_pressure(w));
  data.communicator.reduce(ranges.lowest, MPI_MIN);
  data.communicator.reduce(ranges.highest, MPI_MAX);
  return ranges;
}

namespace {

template <int dim>
double largest_gravity_flux(const SystemOperator<dim> &system) {
  double largest = largest_magnitude(system.gravity_fluxes());
  if (!system.data.torn || !system.data.torn->options.connections)
    return largest;
  // In a period of one cell, what leaves through a face returns through the same one.
  const std::vector<double> level(system.data.dofs_per_cell, 0.);
  for (unsigned int c = 0; c < system.data.n_owned_cells; ++c) {
    LinkValues fluxes = {};
    static_cast<const TermList &>(*system.discretization->cells)
        .multiply(c, system.scaling,
                  {level.data(), nullptr, nullptr, fluxes.data(), Data::included});
    for (const double flux : fluxes)
      largest = std::max(largest, std::abs(flux));
  }
  return largest;
}

} // namespace

template <int dim>
FlowState<dim>::FlowState(const SystemOperator<dim> &system,
                          const DistributedVector &owned_pressure, double gravity_flux)
    : shared_discretization(system.discretization), discretization(*shared_discretization),
      data(system.data), scaling(system.scaling), pressure(data.dofs), multiplier(data.volumes),
      imbalance(data.volumes) {
  std::copy(owned_pressure.begin(), owned_pressure.end(), pressure.begin());
  pressure.update_ghost_values();
  multiplier.update_ghost_values();
  least_throughput = 1e-3 * data.communicator.max(gravity_flux);

  const PressureRanges ranges = given_pressure_ranges(discretization, pressure, scaling);
  bool drives = data.has_periodicity || largest_magnitude(discretization.loads.carried) > 0 ||
                least_throughput > 0 || largest_magnitude(discretization.loads.given_inflows) > 0 ||
                largest_magnitude(discretization.loads.outflows) > 0 ||
                largest_magnitude(discretization.loads.volume_rates()) > 0;
  for (std::size_t part = 0; part < discretization.components.size(); ++part)
    drives = drives || ranges.highest[part] - ranges.lowest[part] >
                           8 * epsilon * std::abs(ranges.highest[part]);
  for (unsigned int w = 0; discretization.bores && w < discretization.model.wells.size(); ++w)
    drives = drives || discretization.bores->given_rate(w) != 0;
  is_driven = data.communicator.any(drives);
  withdrawals = system.withdrawals(pressure, Data::included);
}

template <int dim>
FlowState<dim>::FlowState(const SystemOperator<dim> &system,
                          const DistributedVector &owned_pressure)
    : FlowState(system, owned_pressure,
                system.discretization->model.gravity.norm() > 0 ? largest_gravity_flux(system)
                                                                : 0.) {
  fluxes = system.face_fluxes_as_given(pressure);
  evaluate_balance();
}

template <int dim>
FlowState<dim>::FlowState(const SystemOperator<dim> &system,
                          const DistributedVector &owned_pressure, std::vector<double> face_fluxes,
                          double gravity_flux)
    : FlowState(system, owned_pressure, gravity_flux) {
  fluxes = std::move(face_fluxes);
  evaluate_balance();
}

template <int dim>
std::shared_ptr<FlowState<dim>> FlowState<dim>::clone() const {
  auto copy = std::make_shared<FlowState>(*this);
  for (const DistributedVector *vector : {&copy->pressure, &copy->multiplier, &copy->imbalance})
    vector->update_ghost_values();
  if (copy->lost_digits)
    copy->lost_digits->update_ghost_values();
  return copy;
}

template <int dim>
void FlowState<dim>::evaluate_balance() {
  const std::vector<double> rates = volume_rates();
  const std::vector<double> &areas = discretization.pressure_measures;
  double inflow = 0;
  for (const unsigned int v : discretization.open_volumes) {
    double area = 0;
    for (const unsigned int f : data.volume_faces[v])
      area += areas[f];
    const double remainder = (rates[v] - data.net_outflow(v, fluxes)) / area;
    for (const unsigned int f : data.volume_faces[v])
      if (areas[f] > 0) {
        fluxes[f] += remainder * areas[f];
        inflow += std::max(-fluxes[f], 0.);
      }
  }
  for (const double stored : withdrawals.stored)
    inflow += std::max(-stored, 0.);
  for (const double outflow : withdrawals.bores.outflows)
    inflow += data.communicator.rank() == 0 ? std::max(-outflow, 0.) : 0.;
  for (unsigned int f = 0; discretization.leaks && f < fluxes.size(); ++f)
    if (const FaceData<dim> &face = data.faces[f];
        face.outside == no_index && face.inside < data.n_owned_volumes() &&
        entry_on(discretization.model.leaks, face.boundary_id) != nullptr)
      inflow += std::max(-fluxes[f], 0.);
  const std::vector<double> &given = discretization.loads.given_inflows;
  throughput = std::max(std::accumulate(given.begin(), given.end(), data.communicator.sum(inflow)),
                        least_throughput);
  // What circulates, or what a periodic pressure drop drives, never enters, and inflow can cancel
  // against outflow on a merged face. The largest flux then stands in.
  if (data.has_periodicity || data.has_chosen_volumes || !discretization.is_all_in_model)
    throughput = std::max(throughput, data.communicator.max(largest_magnitude(fluxes)));
  if (!is_driven)
    throughput = 0;

  discretization.imbalances(fluxes, withdrawals, imbalance);
  imbalance.update_ghost_values();
  const bool is_finite =
      std::all_of(fluxes.begin(), fluxes.end(), [](double flux) { return std::isfinite(flux); });
  if (data.communicator.any(!is_finite))
    throw SolverError("The fluxes overflow or are not numbers. Check the scale of the data.");
  max_relative_imbalance = relative_to_throughput(imbalance.linfty_norm());
}

template <int dim>
void FlowState<dim>::take_outflows_as_reactions() {
  std::vector<double> &rates = reactions.emplace(discretization.boundary_ids.size(), 0.);
  for (std::size_t b = 0; b < rates.size(); ++b)
    data.for_each_boundary_face(discretization.boundary_ids[b],
                                [&](unsigned int f) { rates[b] += fluxes[f]; });
  data.communicator.reduce(rates, MPI_SUM);
}

template <int dim>
std::vector<WellShare> FlowState<dim>::well_shares() const {
  std::vector<WellShare> shares;
  if (discretization.bores)
    shares = discretization.bores->shares_of(withdrawals.bores);
  shares.insert(shares.end(), discretization.loads.wells.begin(), discretization.loads.wells.end());
  return shares;
}

template <int dim>
std::vector<WellResult> FlowState<dim>::wells() const {
  std::vector<WellResult> results(discretization.model.wells.size());
  const auto &bores = discretization.bores;
  for (unsigned int w = 0; w < results.size(); ++w) {
    results[w].rate = discretization.model.wells[w].rate;
    if (bores && bores->totals[w] > 0)
      results[w] = {bores->given_rate(w), withdrawals.bores.pressures[w], bores->controls[w]};
  }
  for (std::size_t i = 0; i < withdrawals.bores.outflows.size(); ++i)
    if (WellResult &result = results[bores->pieces->all[i].well];
        result.control == WellControl::pressure)
      result.rate -= withdrawals.bores.outflows[i];
  return results;
}

template <int dim>
Tensor<1, dim> FlowState<dim>::velocity(unsigned int cell, const Point<dim> &x,
                                        const Tensor<1, dim> &gradient) const {
  const FlowModel<dim> &model = discretization.model;
  return factor(cell) * (model.mobility.value(data.cells[cell], x) *
                         (scaling.density(cell, model.density) * model.gravity - gradient));
}

template <int dim>
PressureEvaluator<dim>::PressureEvaluator(const DualData<dim> &data,
                                          const std::vector<Point<dim>> &unit_points)
    : mapped(data.mapped(unit_points)), data(&data),
      kernels(DenseKernels::for_columns(data.dofs_per_cell)),
      table(unit_points.size() * (dim + 1) * data.dofs_per_cell), differences(data.dofs_per_cell),
      results(unit_points.size() * (dim + 1)) {
  const std::size_t n = data.dofs_per_cell;
  for (std::size_t q = 0; q < unit_points.size(); ++q)
    for (unsigned int i = 0; i < n; ++i) {
      const Tensor<1, dim> gradient = data.element.shape_grad(i, unit_points[q]);
      for (unsigned int d = 0; d < dim; ++d)
        table[(q * (dim + 1) + d) * n + i] = gradient[d];
      table[(q * (dim + 1) + dim) * n + i] = data.element.shape_value(i, unit_points[q]);
    }
}

template <int dim>
void PressureEvaluator<dim>::reinit(unsigned int cell, const DistributedVector &pressure) {
  mapped.reinit(data->cells[cell]);
  level = pressure.local_element(data->dofs_of(cell)[0]);
  read_differences(pressure.begin(), data->dof_range(cell), differences.data());
  std::fill(results.begin(), results.end(), 0.);
  kernels.add_product(table.data(), results.size(), differences.size(), 1., differences.data(),
                      results.data());
}

template struct FlowState<2>;
template struct FlowState<3>;
template class PressureEvaluator<2>;
template class PressureEvaluator<3>;
template PressureRanges given_pressure_ranges(const Discretization<2> &, const DistributedVector &,
                                              const CellScaling &);
template PressureRanges given_pressure_ranges(const Discretization<3> &, const DistributedVector &,
                                              const CellScaling &);

} // namespace dualflux::internal
