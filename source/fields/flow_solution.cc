#include <dualflux/fields/flow_solution.h>

#include "assembly/block_access.h"
#include "fields/contact_flow.h"
#include "fields/error_norms.h"
#include "geometry/point_locator.h"

namespace dualflux {

namespace internal {
namespace {

template <typename Vector>
void copy_owned(const Vector &from, DistributedVector &to) {
  if (from.size() != to.size())
    refuse("The solution vector has ", from.size(), " entries where the DualMesh needs ", to.size(),
           ". Pass the vector that belongs to this mesh.");
  for (unsigned int i = 0; i < to.locally_owned_size(); ++i)
    to.local_element(i) = from(to.get_partitioner()->local_to_global(i));
}

} // namespace
} // namespace internal

template <int dim>
template <typename VectorType>
FlowSolution<dim>::FlowSolution(const FluxConstraintAssembler<dim> &assembler,
                                const VectorType &solution) {
  const internal::SystemOperator<dim> system(assembler.internal_data());
  auto fresh = std::make_shared<internal::FlowState<dim>>(system);
  if constexpr (dealii::IsBlockVector<VectorType>::value) {
    internal::check_vector_layout(system.data, solution);
    internal::copy_owned(solution.block(0), fresh->pressure);
    internal::copy_owned(solution.block(1), fresh->multiplier);
  } else
    internal::copy_owned(solution, fresh->pressure);
  system.data.distribute(fresh->pressure, false);
  fresh->pressure.update_ghost_values();
  fresh->multiplier.update_ghost_values();
  fresh->fluxes = system.face_fluxes(fresh->pressure, internal::Data::included);
  fresh->evaluate_balance();
  state = std::move(fresh);
}

template <int dim>
FlowSolution<dim>::FlowSolution(std::shared_ptr<const internal::FlowState<dim>> state)
    : state(std::move(state)) {}

template <int dim>
const std::shared_ptr<const internal::FlowState<dim>> &FlowSolution<dim>::internal_data() const {
  state->data.check_unchanged();
  return state;
}

template <int dim>
const DistributedVector &FlowSolution<dim>::pressure() const {
  return state->pressure;
}

template <int dim>
const DistributedVector &FlowSolution<dim>::multiplier() const {
  return state->multiplier;
}

template <int dim>
const DistributedVector &FlowSolution<dim>::imbalance() const {
  return state->imbalance;
}

template <int dim>
double FlowSolution<dim>::flux(const typename DualMesh<dim>::Face &face) const {
  return state->fluxes.at(face.index());
}

template <int dim>
double FlowSolution<dim>::throughput() const {
  return state->throughput;
}

template <int dim>
double FlowSolution<dim>::max_relative_imbalance() const {
  return state->max_relative_imbalance;
}

template <int dim>
double FlowSolution<dim>::balance_correction() const {
  return state->discretization.loads.balance_correction;
}

template <int dim>
double FlowSolution<dim>::boundary_outflow(dealii::types::boundary_id id) const {
  const auto &data = state->data;
  double sum = 0;
  data.for_each_boundary_face(id, [&](unsigned int f) { sum += state->fluxes[f]; });
  return data.communicator.sum(sum);
}

template <int dim>
double FlowSolution<dim>::energy() const {
  const auto &data = internal_data()->data;
  const auto &discretization = state->discretization;
  discretization.integrate_stiffness();
  // Each term has p·(½ A p + gravity), which constants do not change.
  std::vector<double> differences(std::size_t{2} * data.dofs_per_cell);
  std::vector<double> forces;
  internal::LocalTerm term;
  long double sum = 0;
  for (const internal::TermList *terms : discretization.terms)
    for (unsigned int index = 0; index < terms->size() && terms->has_stiffness(); ++index) {
      terms->describe(index, term);
      internal::read_differences(state->pressure.begin(), term.dofs, differences.data());
      for (double &difference : differences)
        difference /= 2;
      forces.assign(term.dofs.size(), 0.);
      terms->multiply(
          index, state->scaling,
          {differences.data(), nullptr, forces.data(), nullptr, internal::Data::included});
      sum += 2 * std::inner_product(forces.begin(), forces.end(), differences.begin(), 0.);
    }
  DistributedVector given(data.dofs);
  data.distribute(given, false);
  for (std::size_t i = 0; i < data.constrained_dofs.size(); ++i)
    sum -=
        discretization.loads.on_constrained_dofs[i] * given.local_element(data.constrained_dofs[i]);
  return data.communicator.sum(static_cast<double>(sum)) -
         discretization.loads.galerkin * state->pressure;
}

template <int dim>
std::vector<std::optional<PointValues>>
FlowSolution<dim>::values_at(const std::vector<dealii::Point<dim>> &points) const {
  if (points.empty())
    return {};
  const auto &data = internal_data()->data;
  const internal::PointLocator<dim> locator(data);
  // For each point: the sums of p and λ over the sub-cells that hold it, and their number.
  std::vector<double> sums(3 * points.size(), 0.);
  for (std::size_t k = 0; k < points.size(); ++k)
    for (const auto &at : locator.find(points[k])) {
      double value = 0;
      for (unsigned int i = 0; i < data.dofs_per_cell; ++i)
        value += state->pressure.local_element(data.dofs_of(at.cell)[i]) *
                 data.element.shape_value(i, at.unit_point);
      for (unsigned int v = 0; v < data.reference.n_vertices(); ++v)
        if ((at.sub_cells >> v & 1U) != 0) {
          sums[3 * k] += value;
          sums[3 * k + 1] += state->multiplier.local_element(data.volumes_of(at.cell)[v]);
          sums[3 * k + 2] += 1;
        }
    }
  data.communicator.reduce(sums, MPI_SUM);
  std::vector<std::optional<PointValues>> values(points.size());
  for (std::size_t k = 0; k < points.size(); ++k)
    if (const double count = sums[3 * k + 2]; count > 0)
      values[k] = PointValues{sums[3 * k] / count, sums[3 * k + 1] / count};
  return values;
}

template <int dim>
ErrorNorms FlowSolution<dim>::errors(const ScalarField<dim> &exact_pressure,
                                     const VectorField<dim> &exact_gradient) const {
  return internal::integrate_errors(*internal_data(), exact_pressure, exact_gradient);
}

template <int dim>
ContactFlow<dim> FlowSolution<dim>::contact_flow() const {
  return internal::find_contact_flow(*internal_data());
}

template class FlowSolution<2>;
template class FlowSolution<3>;

#define DUALFLUX_INSTANTIATE(Vector)                                                               \
  template FlowSolution<2>::FlowSolution(const FluxConstraintAssembler<2> &, const Vector &);      \
  template FlowSolution<3>::FlowSolution(const FluxConstraintAssembler<3> &, const Vector &);
DUALFLUX_INSTANTIATE(internal::SerialVector)
DUALFLUX_INSTANTIATE(internal::TrilinosVector)
DUALFLUX_INSTANTIATE(dealii::Vector<double>)
DUALFLUX_INSTANTIATE(dealii::TrilinosWrappers::MPI::Vector)
DUALFLUX_INSTANTIATE(DistributedVector)
#undef DUALFLUX_INSTANTIATE

} // namespace dualflux
