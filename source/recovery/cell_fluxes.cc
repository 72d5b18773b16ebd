#include <dualflux/recovery/cell_fluxes.h>

#include "fields/flow_solver.h"
#include "recovery/raviart_thomas.h"

namespace dualflux {

namespace internal {
namespace {

template <int dim>
unsigned int number_of_users_cell(const DualData<dim> &data, const CellIterator<dim> &cell) {
  data.check_unchanged();
  const auto *triangulation = &cell->get_triangulation();
  if ((triangulation != &data.user_triangulation() &&
       triangulation != &data.dof_handler.get_triangulation()) ||
      !cell->is_active() || data.number_of(cell) == no_index)
    refuse(
        "CellFluxes has no values for the cell at ", describe(cell->center()),
        ". Ask for an active cell of the flow's triangulation that is locally owned or a ghost.");
  return data.number_of(cell);
}

/// Collective.
template <int dim>
bool has_contacts_along_hanging_edges(const DualData<dim> &data) {
  const Seams<dim> &seams = data.torn->seams;
  bool is_found = false;
  for (const Contact &contact : seams.contacts.items)
    for (unsigned int s = 0; dim == 3 && s < contact.n_sectors; ++s)
      for (const Wedge &wedge : seams.sectors[contact.first_sector + s])
        is_found = is_found ||
                   data.user_cell(wedge.cell)->level() != data.user_cell(contact.cells[0])->level();
  return data.communicator.any(is_found);
}

} // namespace
} // namespace internal

template <int dim>
CellFluxes<dim>::CellFluxes(const FlowSolution<dim> &flow) {
  std::shared_ptr<const internal::FlowState<dim>> state = flow.internal_data();
  if (state->data.has_chosen_volumes || !(state->max_relative_imbalance <= internal::balance_limit))
    internal::refuse("The cells cannot balance unless the volume of every vertex does. Use the "
                     "conservative or the equilibrated method without chosen control volumes, or a "
                     "FluxRecovery.");
  if (const auto &torn = state->data.torn;
      torn && torn->options.connections &&
      torn->options.connections->overlaps.size() + torn->options.connections->links.size() > 0)
    internal::refuse("Faults and links join cells that are no neighbours in the triangulation, so "
                     "fluxes on its faces "
                     "cannot describe the flow. Use those of the dual mesh.");
  if (state->data.torn && state->data.torn->has_interior_boundaries)
    internal::refuse("Fluid leaves through interior faces, which then have no single flux. Use the "
                     "fluxes of the dual mesh.");
  if (state->discretization.bridges && internal::has_contacts_along_hanging_edges(state->data)) {
    internal::SolveOptions options;
    options.equilibrates = state->is_equilibrated;
    options.with_multipliers = !options.equilibrates;
    unsigned int n_iterations = 0;
    state = internal::solve_without_bridges(*state, options, n_iterations);
  }
  fluxes = std::make_shared<internal::SubCellFluxes<dim>>(state);
}

template <int dim>
double CellFluxes<dim>::outflow(const CellIterator<dim> &cell, unsigned int face) const {
  const auto &reference = fluxes->data.reference;
  const unsigned int number = internal::number_of_users_cell(fluxes->data, cell);
  if (face >= cell->n_faces())
    internal::refuse("A cell has no face ", face, ". Count them from 0 to ", cell->n_faces() - 1,
                     ".");
  double sum = 0;
  for (unsigned int v = 0; v < reference.n_vertices(); ++v)
    if (const unsigned int axis = reference.sub_cells[v].axis_towards(face); axis < dim)
      sum += fluxes->table.outflow({number, v, axis});
  return sum;
}

template <int dim>
double CellFluxes<dim>::source(const CellIterator<dim> &cell) const {
  const double *sources = fluxes->table.sources(internal::number_of_users_cell(fluxes->data, cell));
  return std::accumulate(sources, sources + cell->n_vertices(), 0.);
}

template <int dim>
std::vector<std::pair<dealii::types::global_dof_index, double>>
CellFluxes<dim>::velocity_entries(const dealii::DoFHandler<dim> &dof_handler,
                                  dealii::types::global_dof_index size) const {
  const auto &data = fluxes->data;
  data.check_unchanged();
  if (!dof_handler.has_active_dofs() ||
      &dof_handler.get_triangulation() != &data.user_triangulation() ||
      dof_handler.get_fe_collection().size() != 1)
    internal::refuse(
        "The velocity needs a DoFHandler with one element on the flow's triangulation, "
        "or on the original of a TornMesh. Distribute its unknowns there.");
  if (size != dof_handler.n_dofs())
    internal::refuse("The vector for the velocity has ", size, " entries where the DoFHandler has ",
                     dof_handler.n_dofs(), ". Call reinit() on it first.");
  std::vector<std::pair<dealii::types::global_dof_index, double>> entries;
  data.communicator.together(
      [&] { entries = internal::raviart_thomas_entries(*fluxes, dof_handler); });
  return entries;
}

template class CellFluxes<2>;
template class CellFluxes<3>;

} // namespace dualflux
