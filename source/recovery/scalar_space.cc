#include "recovery/scalar_space.h"

#include "base/compat.h"
#include "flow/given_pressures.h"

#include <deal.II/dofs/dof_tools.h>

#include <unordered_map>
#include <unordered_set>

namespace dualflux::internal {

namespace {

template <int dim>
unsigned int checked_component(const dealii::DoFHandler<dim> &dof_handler,
                               std::optional<unsigned int> component) {
  if (!dof_handler.has_active_dofs())
    refuse("The DoFHandler has no unknowns. Call distribute_dofs() before building the "
           "FluxRecovery.");
  if (dof_handler.get_fe_collection().size() != 1)
    refuse("An hp::FECollection of several elements is not supported. Use one on all cells.");
  if (TornData<dim>::of(dof_handler.get_triangulation()))
    refuse("A solution on a TornMesh needs the terms of its seams. Solve with a DarcyProblem or a "
           "FluxConstraintAssembler, whose fluxes balance already.");
  const auto &element = dof_handler.get_fe();
  if (component ? *component >= element.n_components() : element.n_components() > 1)
    refuse("The element ", element.get_name(), " has ", element.n_components(),
           " components. Set AdditionalData::component to one of them, counted from 0.");
  return component.value_or(0);
}

} // namespace

template <int dim>
ScalarSpace<dim>::ScalarSpace(const dealii::Mapping<dim> &user_mapping,
                              const dealii::DoFHandler<dim> &user_handler,
                              const dealii::AffineConstraints<double> &user_constraints,
                              std::optional<unsigned int> chosen,
                              const std::vector<BoundaryValue<dim>> &pressures)
    : user_handler(user_handler), component(checked_component(user_handler, chosen)),
      mapping(user_mapping.clone()), dof_handler(user_handler.get_triangulation()) {
  // Systems may be nested.
  const dealii::FiniteElement<dim> *element = &user_handler.get_fe();
  for (unsigned int within = component; element != &element->base_element(0);) {
    const auto [base, index] = element->component_to_base_index(within);
    element = &element->base_element(base);
    within = index;
  }
  dof_handler.distribute_dofs(*element);
  for (unsigned int i = 0; i < supported_element(dof_handler).n_dofs_per_cell(); ++i)
    user_shapes.push_back(user_handler.get_fe().component_to_system_index(component, i));

  dealii::AffineConstraints<double> given;
  Communicator(compat::communicator_of(dof_handler.get_triangulation())).together([&] {
    translate(user_constraints, given);
  });
  make_pressure_constraints(*mapping, dof_handler, given, pressures, constraints);
}

template <int dim>
void ScalarSpace<dim>::translate(const dealii::AffineConstraints<double> &user_constraints,
                                 dealii::AffineConstraints<double> &translated) const {
  std::unordered_map<GlobalIndex, GlobalIndex> ours;
  for (const auto &line : user_constraints.get_lines()) {
    if (line.index >= user_handler.n_dofs())
      refuse("The constraints have unknowns that the DoFHandler lacks. Pass those of this mesh.");
    ours[line.index] = dealii::numbers::invalid_dof_index;
    for (const auto &entry : line.entries)
      ours[entry.first] = dealii::numbers::invalid_dof_index;
  }
  std::vector<GlobalIndex> indices(user_shapes.size());
  std::vector<GlobalIndex> user_indices(user_handler.get_fe().n_dofs_per_cell());
  std::unordered_set<GlobalIndex> on_owned_cells;
  for (const auto &cell : dof_handler.active_cell_iterators()) {
    if (cell->is_artificial())
      continue;
    cell->get_dof_indices(indices);
    user_cell(cell)->get_dof_indices(user_indices);
    for (unsigned int i = 0; i < indices.size(); ++i)
      if (const auto found = ours.find(user_indices[user_shapes[i]]); found != ours.end()) {
        found->second = indices[i];
        if (cell->is_locally_owned())
          on_owned_cells.insert(indices[i]);
      }
  }

  compat::reinit(translated, dof_handler.locally_owned_dofs(),
                 dealii::DoFTools::extract_locally_relevant_dofs(dof_handler));
  for (const auto &line : user_constraints.get_lines()) {
    const GlobalIndex dof = ours[line.index];
    if (on_owned_cells.count(dof) == 0)
      continue;
    translated.add_line(dof);
    for (const auto &[master, weight] : line.entries) {
      if (ours[master] == dealii::numbers::invalid_dof_index)
        refuse("Unknown ", line.index, " is constrained to unknown ", master,
               ", which is of another component or on no ghost cell. Only given values, hanging "
               "nodes and periodicity that the triangulation knows of are supported.");
      translated.add_entry(dof, ours[master], weight);
    }
  }
}

template <int dim>
void ScalarSpace<dim>::check_vector(const VectorView &vector, bool needs_ghosts) const {
  if (vector.size != user_handler.n_dofs())
    refuse("A vector has ", vector.size, " entries where the DoFHandler has ",
           user_handler.n_dofs(), ". Pass one that belongs to it.");
  if (vector.has_ghosts)
    return;
  const dealii::IndexSet held = vector.owned_entries(vector.object);
  const dealii::IndexSet &owned = user_handler.locally_owned_dofs();
  if (needs_ghosts && held.n_elements() < vector.size)
    refuse("The vector in Sample::value_of() has no ghost entries. Pass a ghosted copy, as for "
           "FEValues::get_function_values().");
  if ((held & owned).n_elements() < owned.n_elements())
    refuse("The vector lacks entries that this rank owns in the DoFHandler. Copy it into a vector "
           "with those, or into a serial Vector<double>.");
}

template <int dim>
DistributedVector ScalarSpace<dim>::read(const DualData<dim> &data,
                                         const VectorView &vector) const {
  DistributedVector values(data.dofs);
  data.communicator.together([&] {
    if (!user_handler.has_active_dofs() || user_handler.get_fe().get_name() != user_element)
      refuse("The DoFHandler no longer has the element ", user_element,
             ". Build a new FluxRecovery.");
    check_vector(vector, false);
    std::vector<GlobalIndex> indices(user_handler.get_fe().n_dofs_per_cell());
    for (unsigned int c = 0; c < data.n_owned_cells; ++c) {
      user_cell(data.cells[c])->get_dof_indices(indices);
      for (unsigned int i = 0; i < user_shapes.size(); ++i)
        if (const GlobalIndex dof = indices[user_shapes[i]];
            user_handler.locally_owned_dofs().is_element(dof)) {
          const double value = values.local_element(data.dofs_of(c)[i]) =
              vector.entry(vector.object, dof);
          if (!std::isfinite(value))
            refuse("Entry ", dof, " of the solution, near ", describe(data.cells[c]->center()),
                   ", is not a finite number. Check that your solver converged.");
        }
    }
  });
  sum_and_share(values);
  return values;
}

template class ScalarSpace<2>;
template class ScalarSpace<3>;

} // namespace dualflux::internal
