#include "assembly/system_operator.h"

namespace dualflux::internal {

template <int dim>
SystemOperator<dim>::SystemOperator(std::shared_ptr<const Discretization<dim>> shared,
                                    CellScaling scaling)
    : data(shared->data), discretization(std::move(shared)), scaling(std::move(scaling)),
      pressure_work(data.dofs), multiplier_work(data.volumes) {
  for (unsigned int v = 0; v < data.n_owned_volumes(); ++v)
    if (data.volume_kinds[v] != VolumeKind::constrained)
      free_volumes.push_back(v);
}

template <int dim>
const double *SystemOperator<dim>::prepare_pressure(const DistributedVector &pressure,
                                                    Data with) const {
  std::copy(pressure.begin(), pressure.end(), pressure_work.begin());
  data.distribute(pressure_work, with == Data::left_out);
  return pressure_work.begin();
}

template <int dim>
void SystemOperator<dim>::clear_free_volumes(DistributedVector &vector) const {
  for (const unsigned int v : free_volumes)
    vector.local_element(v) = 0;
}

template <int dim>
const double *SystemOperator<dim>::prepare_multiplier(const DistributedVector &multiplier) const {
  std::copy(multiplier.begin(), multiplier.end(), multiplier_work.begin());
  clear_free_volumes(multiplier_work);
  multiplier_work.update_ghost_values();
  return multiplier_work.begin();
}

template <int dim>
void SystemOperator<dim>::apply(const DistributedVector *pressure,
                                const DistributedVector *multiplier, DistributedVector *dof_result,
                                DistributedVector *volume_result, Data with) const {
  // A rank without cells has null storage, but must still take part in this.
  if (pressure != nullptr && dof_result != nullptr)
    discretization->integrate_stiffness();
  const double *p = pressure != nullptr ? prepare_pressure(*pressure, with) : nullptr;
  const double *lambda = multiplier != nullptr ? prepare_multiplier(*multiplier) : nullptr;
  const auto cleared = [](DistributedVector *vector) -> double * {
    return vector != nullptr ? (*vector = 0).begin() : nullptr;
  };
  const Sweep sweep = {p, lambda, cleared(dof_result), cleared(volume_result), nullptr, with};
  for (const TermList *terms : discretization->terms)
    terms->apply(scaling, sweep);
  if (discretization->bores)
    discretization->bores->apply(scaling, sweep);
  if (dof_result != nullptr)
    data.condense(*dof_result);
  if (volume_result != nullptr) {
    volume_result->compress(dealii::VectorOperation::add);
    clear_free_volumes(*volume_result);
  }
}

template <int dim>
void SystemOperator<dim>::add_forces(DistributedVector &pressure, DistributedVector &forces) const {
  discretization->integrate_stiffness();
  data.distribute(pressure, true);
  const Sweep sweep = {pressure.begin(), nullptr, forces.begin()};
  for (const TermList *terms : discretization->terms)
    terms->apply(scaling, sweep);
  if (discretization->bores)
    discretization->bores->apply(scaling, sweep);
  data.condense(forces);
  for (const unsigned int dof : data.constrained_dofs)
    pressure.local_element(dof) = 0;
  pressure.zero_out_ghost_values();
}

template <int dim>
void SystemOperator<dim>::vmult(SystemVector &result, const SystemVector &x) const {
  apply(&x.block(0), &x.block(1), &result.block(0), &result.block(1));
}

template <int dim>
void SystemOperator<dim>::residual(SystemVector &result, const SystemVector &x) const {
  apply(&x.block(0), &x.block(1), &result.block(0), nullptr, Data::included);
  result.block(0).sadd(-1., 1., discretization->loads.galerkin);
  Withdrawals withdrawn;
  const std::vector<double> fluxes = face_fluxes(x.block(0), Data::included, &withdrawn);
  discretization->imbalances(fluxes, withdrawn, result.block(1));
  result.block(1) *= -1.;
}

template <int dim>
DistributedVector SystemOperator<dim>::load_from(const TermList &terms) const {
  DistributedVector load(data.dofs);
  terms.apply(scaling, {prepare_pressure(load, Data::included), nullptr, load.begin(), nullptr,
                        nullptr, Data::included});
  data.condense(load);
  load *= -1.;
  return load;
}

template <int dim>
std::vector<double> SystemOperator<dim>::sum_on_faces(const double *pressure, Data with) const {
  std::vector<double> fluxes(data.faces.size(), 0.);
  for (const TermList *terms : discretization->terms)
    if (terms != discretization->storage.get())
      terms->apply(scaling, {pressure, nullptr, nullptr, nullptr, fluxes.data(), with});
  data.sum_over_ranks(fluxes);
  return fluxes;
}

template <int dim>
std::vector<double> SystemOperator<dim>::face_fluxes(const DistributedVector &pressure, Data with,
                                                     Withdrawals *withdrawn) const {
  const double *values = prepare_pressure(pressure, with);
  if (withdrawn != nullptr)
    *withdrawn = withdrawals(pressure_work, with);
  return with == Data::included ? face_fluxes_as_given(pressure_work) : sum_on_faces(values, with);
}

template <int dim>
std::vector<double>
SystemOperator<dim>::face_fluxes_as_given(const DistributedVector &pressure) const {
  std::vector<double> fluxes = sum_on_faces(pressure.begin(), Data::included);
  for (unsigned int f = 0; f < fluxes.size(); ++f)
    fluxes[f] += discretization->loads.outflows[f];
  for (unsigned int f = 0; f < discretization->loads.carried.size(); ++f)
    fluxes[f] += discretization->loads.carried[f];
  return fluxes;
}

template <int dim>
Withdrawals SystemOperator<dim>::withdrawals(const DistributedVector &pressure, Data with) const {
  Withdrawals result;
  if (discretization->storage) {
    DistributedVector stored(data.volumes);
    discretization->storage->apply(
        scaling, {pressure.begin(), nullptr, nullptr, stored.begin(), nullptr, with});
    stored.compress(dealii::VectorOperation::add);
    result.stored.assign(stored.begin(), stored.end());
  }
  if (discretization->bores)
    result.bores = discretization->bores->flow(scaling, pressure.begin(), with);
  return result;
}

template <int dim>
std::vector<double> SystemOperator<dim>::gravity_fluxes() const {
  const std::vector<double> level(data.n_local_dofs(), 0.);
  std::vector<double> fluxes = sum_on_faces(level.data(), Data::included);
  for (unsigned int f = 0; f < fluxes.size(); ++f)
    if (data.faces[f].outside == no_index)
      fluxes[f] = 0;
  return fluxes;
}

template class SystemOperator<2>;
template class SystemOperator<3>;

} // namespace dualflux::internal
