#include <dualflux/fields/flow_solution.h>

#include "assembly/block_access.h"
#include "fields/boundary_reactions.h"
#include "fields/budget_rates.h"
#include "fields/contact_flow.h"
#include "fields/error_norms.h"
#include "fields/point_values.h"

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

/// A solver leaves zeros at the fixed unknowns, for the constraints to fill. But constraints that
/// are zero, as those for increments are, must not wipe out the boundary values of a whole
/// solution.
template <int dim>
void fill_constrained_entries(const DualData<dim> &data, DistributedVector &pressure) {
  DistributedVector filled(pressure);
  data.distribute(filled, false);
  // The largest magnitudes at fixed unknowns: the vector's, the constraints', and their difference.
  std::vector<double> largest(3, 0.);
  for (const unsigned int dof : data.constrained_dofs)
    if (dof < data.n_owned_dofs() && data.dof_kinds[dof] == DofKind::fixed) {
      const double own = pressure.local_element(dof);
      const double given = filled.local_element(dof);
      largest = {std::max(largest[0], std::abs(own)), std::max(largest[1], std::abs(given)),
                 std::max(largest[2], std::abs(own - given))};
    }
  data.communicator.reduce(largest, MPI_MAX);
  // An iteration from a non-zero start leaves its tolerance there.
  const double negligible = 1e-6 * filled.linfty_norm();
  const double variation = std::accumulate(filled.begin(), filled.end(), 0.,
                                           [mean = filled.mean_value()](double most, double p) {
                                             return std::max(most, std::abs(p - mean));
                                           });
  const double harmless =
      std::min(negligible, 1e-3 * data.communicator.max(variation) + 1e-2 * negligible);
  if (largest[0] <= negligible || largest[2] <= harmless)
    pressure.swap(filled);
  else if (largest[1] > 0)
    refuse(
        "The vector's boundary values differ from those of the constraints by up to ", largest[2],
        ". Call distribute() on it, or give the DualMesh the constraints that it was solved with.");
}

} // namespace
} // namespace internal

template <int dim>
template <typename VectorType, typename>
FlowSolution<dim>::FlowSolution(const FluxConstraintAssembler<dim> &assembler,
                                const VectorType &solution) {
  const internal::SystemOperator<dim> system(internal::without_exchange(assembler.internal_data()));
  system.data.check_numbering();
  DistributedVector pressure(system.data.dofs);
  DistributedVector multiplier(system.data.volumes);
  if constexpr (dealii::IsBlockVector<VectorType>::value) {
    internal::check_vector_layout(system.data, solution);
    internal::copy_owned(solution.block(0), pressure);
    internal::copy_owned(solution.block(1), multiplier);
  } else
    internal::copy_owned(solution, pressure);
  internal::fill_constrained_entries(system.data, pressure);
  auto fresh = std::make_shared<internal::FlowState<dim>>(system, pressure);
  fresh->multiplier.swap(multiplier);
  fresh->multiplier.update_ghost_values();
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
  state->discretization.boundary_number(id);
  double sum = 0;
  data.for_each_boundary_face(id, [&](unsigned int f) { sum += state->fluxes[f]; });
  return data.communicator.sum(sum);
}

template <int dim>
double FlowSolution<dim>::boundary_reaction(dealii::types::boundary_id id) const {
  const unsigned int number = state->discretization.boundary_number(id);
  if (!state->reactions)
    state->reactions = internal::boundary_reactions(*internal_data());
  return state->reactions.value()[number];
}

template <int dim>
WellResult FlowSolution<dim>::well(unsigned int number) const {
  if (number >= state->discretization.model.wells.size())
    internal::refuse("The model has no well number ", number, ". Count its wells from 0.");
  return state->wells()[number];
}

template <int dim>
FlowBudget FlowSolution<dim>::budget() const {
  return internal::budget_from(internal::budget_rates(*state), state->discretization);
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
    for (unsigned int index = 0;
         index < terms->size() && terms->has_stiffness() && !terms->is_exchange(); ++index) {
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
  // The condensed load has the work on all that the free unknowns determine.
  DistributedVector determined(state->pressure);
  data.distribute(determined, true);
  for (std::size_t i = 0; i < data.constrained_dofs.size(); ++i)
    sum -= discretization.loads.on_constrained_dofs[i] *
           (state->pressure.local_element(data.constrained_dofs[i]) -
            determined.local_element(data.constrained_dofs[i]));
  return data.communicator.sum(static_cast<double>(sum)) -
         discretization.loads.galerkin * state->pressure;
}

template <int dim>
std::vector<std::optional<PointValues>>
FlowSolution<dim>::values_at(const std::vector<dealii::Point<dim>> &points) const {
  const auto &data = internal_data()->data;
  const auto in_sub_cells = [&](const internal::Location<dim> &at, const auto &add) {
    double value = 0;
    for (unsigned int i = 0; i < data.dofs_per_cell; ++i)
      value += state->pressure.local_element(data.dofs_of(at.cell)[i]) *
               data.element.shape_value(i, at.unit_point);
    for (unsigned int v = 0; v < data.reference.n_vertices(); ++v)
      if ((at.sub_cells >> v & 1U) != 0)
        add({value, state->multiplier.local_element(data.volumes_of(at.cell)[v])});
  };
  std::vector<std::optional<PointValues>> values;
  for (const auto &means : internal::means_at_points<2>(data, points, in_sub_cells))
    values.push_back(means ? std::optional(PointValues{(*means)[0], (*means)[1]}) : std::nullopt);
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
