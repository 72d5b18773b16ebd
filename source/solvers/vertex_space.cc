#include "solvers/vertex_space.h"

#include "solvers/regular_rows.h"
#include "solvers/row_assembly.h"
#include "solvers/vertex_matrices.h"

namespace dualflux::internal {

template <int dim>
VertexSpace<dim>::VertexSpace(const SystemOperator<dim> &system, bool for_box_matrix,
                              IterationSettings::Multigrid kind)
    : vertices(system.data.has_chosen_volumes
                   ? std::make_shared<DualData<dim>>(system.data.mapping, system.data.dof_handler,
                                                     system.data.constraints, VolumeChoice<dim>())
                   : system.discretization->shared_data),
      ghosted(vertices->volumes) {
  const DualData<dim> &data = *vertices;
  system.discretization->integrate_stiffness();
  Lists<Weighted> rows;
  {
    const Lists<Weighted> expansion = expand_vertices();
    build_prolongation(expansion);
    const VertexMatrices<dim> matrices(system, for_box_matrix);
    rows = assemble_for_multigrid(
        *system.discretization,
        {expansion, data.n_local_volumes(), data.reference.n_vertices(), false, false},
        data.n_owned_volumes(), [&](auto... arguments) { matrices.get_row(arguments...); });
  }
  // Chosen volumes are numbered otherwise, but lie in the same parts.
  scale = make_regular(
      data, system.data.has_chosen_volumes ? data.components : system.discretization->components,
      rows);
  const auto &bores = system.discretization->bores;
  multigrid = Multigrid::create(
      kind, std::move(rows), *data.volumes, dim,
      bores ? bores->network(system.scaling, true) : std::vector<MatrixEntry>(), scale);
}

template <int dim>
Lists<Weighted> VertexSpace<dim>::expand_vertices() const {
  const DualData<dim> &data = *vertices;
  std::vector<unsigned int> volume_of(data.n_local_dofs(), no_index);
  for (unsigned int c = 0; c < data.cells.size(); ++c)
    for (unsigned int v = 0; v < data.reference.n_vertices(); ++v)
      volume_of[data.dofs_of(c)[v]] = data.volumes_of(c)[v];

  Lists<Weighted> expansion;
  const auto add = [&](unsigned int dof, double weight) {
    if (volume_of[dof] != no_index && data.volume_kinds[volume_of[dof]] == VolumeKind::constrained)
      expansion.items.push_back({volume_of[dof], weight});
  };
  for (unsigned int dof = 0; dof < volume_of.size(); ++dof) {
    if (const auto hanging = data.hanging_vertices.find(dof);
        hanging == data.hanging_vertices.end())
      add(dof, 1.);
    else
      for (const unsigned int corner : hanging->second)
        add(corner, 1. / static_cast<double>(hanging->second.size()));
    expansion.close_list();
  }
  return expansion;
}

template <int dim>
void VertexSpace<dim>::build_prolongation(const Lists<Weighted> &expansion) {
  const DualData<dim> &data = *vertices;
  const RowMajorMatrix hats = cell_prolongation(data);
  prolongation = Lists<Weighted>::from_pairs(data.n_owned_dofs(), [&](const auto &add) {
    std::vector<bool> is_done(data.n_owned_dofs(), false);
    for (unsigned int c = 0; c < data.n_owned_cells; ++c)
      for (unsigned int i = 0; i < data.dofs_per_cell; ++i) {
        const unsigned int dof = data.dofs_of(c)[i];
        if (dof >= is_done.size() || is_done[dof] || data.dof_kinds[dof] != DofKind::free)
          continue;
        is_done[dof] = true;
        for (unsigned int v = 0; v < hats.cols(); ++v)
          if (hats(i, v) != 0)
            for (const Weighted &term : expansion[data.dofs_of(c)[v]])
              add(dof, Weighted{term.index, hats(i, v) * term.weight});
      }
  });
}

template <int dim>
void VertexSpace<dim>::prolongate(DistributedVector &pressure,
                                  const DistributedVector &values) const {
  std::copy(values.begin(), values.end(), ghosted.begin());
  ghosted.update_ghost_values();
  const double *source = ghosted.begin();
  for (unsigned int i = 0; i < prolongation.size(); ++i) {
    double sum = 0;
    for (const Weighted &term : prolongation[i])
      sum += term.weight * source[term.index];
    pressure.local_element(i) = sum;
  }
}

template <int dim>
void VertexSpace<dim>::restrict(DistributedVector &values, const DistributedVector &load) const {
  values = 0;
  double *target = values.begin();
  for (unsigned int i = 0; i < prolongation.size(); ++i)
    for (const Weighted &term : prolongation[i])
      target[term.index] += term.weight * load.local_element(i);
  values.compress(dealii::VectorOperation::add);
}

template <int dim>
void VertexSpace<dim>::solve(DistributedVector &values, const DistributedVector &load) const {
  multigrid->vmult(values, load);
  values *= scale;
}

template class VertexSpace<2>;
template class VertexSpace<3>;

} // namespace dualflux::internal
