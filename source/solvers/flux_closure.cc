#include "solvers/flux_closure.h"

#include "solvers/gathered_factors.h"
#include "solvers/regular_rows.h"

#include <deal.II/lac/solver_cg.h>

namespace dualflux::internal {

template <int dim>
FluxClosure<dim>::FluxClosure(const DualData<dim> &data, const Components &components,
                              std::vector<double> face_conductances, SolverType type,
                              IterationSettings::Multigrid kind)
    : conductances(std::move(face_conductances)), type(type), data(data), components(components),
      kind(kind), tree(data, components) {}

template <int dim>
bool FluxClosure<dim>::add_tree_fluxes(const DistributedVector &outflows, double harmless_drop,
                                       std::vector<double> &fluxes) const {
  const std::vector<double> changes = tree.fluxes_for(outflows);
  bool is_harmful = false;
  for (unsigned int v = 0; v < data.n_owned_volumes(); ++v)
    for (const unsigned int f : data.volume_faces[v])
      is_harmful = is_harmful || std::abs(changes[f]) > harmless_drop * conductances[f];
  if (data.communicator.any(is_harmful))
    return false;
  for (std::size_t f = 0; f < fluxes.size(); ++f)
    fluxes[f] += changes[f];
  return true;
}

template <int dim>
void FluxClosure<dim>::prepare_solver() {
  const auto is_unknown = [&](unsigned int v) {
    return data.volume_kinds[v] == VolumeKind::constrained;
  };
  for (unsigned int v = 0; v < data.n_owned_volumes(); ++v) {
    const std::size_t diagonal = rows.items.size();
    rows.items.push_back({v, 0.});
    for (const unsigned int f : data.volume_faces[v])
      if (const auto &face = data.faces[f]; is_unknown(v) && conductances[f] > 0) {
        rows.items[diagonal].weight += conductances[f];
        if (const unsigned int other = face.inside == v ? face.outside : face.inside;
            is_unknown(other))
          rows.items.push_back({other, -conductances[f]});
      }
    rows.close_list();
  }
  scale = make_regular(data, components, rows);
  // Periodicity can merge a whole part into one volume.
  for (unsigned int v = 0; v < rows.size(); ++v)
    if (double &diagonal = rows.items[rows.starts[v]].weight; diagonal == 0)
      diagonal = 1;
  if (type == SolverType::direct)
    multigrid =
        std::make_unique<GatheredFactors>(global_entries(rows, *data.volumes), *data.volumes);
  else
    multigrid = Multigrid::create(kind, rows, *data.volumes, {dim});
}

template <int dim>
void FluxClosure<dim>::vmult(DistributedVector &result, const DistributedVector &potentials) const {
  potentials.update_ghost_values();
  for (unsigned int v = 0; v < rows.size(); ++v) {
    double sum = 0;
    for (const Weighted &entry : rows[v])
      sum += entry.weight * potentials.local_element(entry.index);
    result.local_element(v) = sum;
  }
  potentials.zero_out_ghost_values();
}

template <int dim>
unsigned int FluxClosure<dim>::add_fluxes(const DistributedVector &outflows, double reduction,
                                          double harmless_drop, std::vector<double> &fluxes) {
  if (add_tree_fluxes(outflows, harmless_drop, fluxes))
    return 0;
  if (!multigrid)
    prepare_solver();
  constexpr unsigned int max_iterations = 200;
  DistributedVector load(outflows);
  load *= scale;
  DistributedVector potentials(data.volumes);
  dealii::ReductionControl control(max_iterations, 0., std::max(reduction, 1e-8), false, false);
  if (type == SolverType::direct)
    multigrid->vmult(potentials, load);
  else
    try {
      dealii::PrimitiveVectorMemory<DistributedVector> memory;
      dealii::SolverFlexibleCG<DistributedVector>(control, memory)
          .solve(*this, potentials, load, *multigrid);
    } catch (const dealii::SolverControl::NoConvergence &) {
      // The caller measures the balance, and tries again from there.
    }
  potentials.update_ghost_values();
  for (unsigned int f = 0; f < fluxes.size(); ++f)
    if (const auto &face = data.faces[f]; conductances[f] > 0)
      fluxes[f] += conductances[f] *
                   (potentials.local_element(face.inside) - potentials.local_element(face.outside));
  return type != SolverType::direct ? control.last_step() : 0;
}

template class FluxClosure<2>;
template class FluxClosure<3>;

} // namespace dualflux::internal
