#include "solvers/vertex_space.h"

#include "solvers/regular_rows.h"
#include "solvers/row_assembly.h"
#include "solvers/vertex_matrices.h"

namespace dualflux::internal {

namespace {

/// Calls `work` with a vector that has one entry for each vertex of a cell.
template <int dim, typename Work>
void with_corners(const DualData<dim> &data, const Work &work) {
  if (data.reference.is_simplex)
    work(Eigen::Matrix<double, dim + 1, 1>::Zero().eval());
  else
    work(Eigen::Matrix<double, 1 << dim, 1>::Zero().eval());
}

} // namespace

template <int dim>
VertexSpace<dim>::VertexSpace(const SystemOperator<dim> &system, bool for_box_matrix,
                              IterationSettings::Multigrid kind)
    : vertices(system.data.has_chosen_volumes
                   ? std::make_shared<DualData<dim>>(system.data.mapping, system.data.dof_handler,
                                                     system.data.constraints, VolumeChoice<dim>())
                   : system.discretization->shared_data),
      hats(*vertices), ghosted(vertices->volumes) {
  const DualData<dim> &data = *vertices;
  system.discretization->integrate_stiffness();
  Lists<Weighted> rows;
  {
    const Lists<Weighted> expansion = expand_vertices();
    build_prolongation(expansion);
    const VertexMatrices<dim> matrices(system, for_box_matrix);
    rows = assemble_for_multigrid(
        *system.discretization,
        {expansion, data.n_local_volumes(), data.reference.n_vertices(), false, false,
         [&](unsigned int list, unsigned int index, std::vector<char> &marks) {
           matrices.mark_rows(list, index, marks);
         }},
        data.n_owned_volumes(), [&](auto... arguments) { matrices.get_row(arguments...); });
  }
  // Chosen volumes are numbered otherwise, but lie in the same parts.
  scale = make_regular(
      data, system.data.has_chosen_volumes ? data.components : system.discretization->components,
      rows);
  const auto &bores = system.discretization->bores;
  multigrid = Multigrid::create(
      kind, std::move(rows), *data.volumes, origin_on(*system.discretization, !for_box_matrix),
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
  const unsigned int n = data.reference.n_vertices();
  for (unsigned int v = 0; v < data.n_owned_volumes(); ++v)
    if (data.volume_kinds[v] != VolumeKind::constrained)
      free_volumes.push_back(v);
  std::vector<bool> is_done(data.n_owned_dofs(), false);
  for (unsigned int c = 0; c < data.n_owned_cells; ++c) {
    const unsigned int *dofs = data.dofs_of(c);
    const bool hangs =
        !data.hanging_vertices.empty() && std::any_of(dofs, dofs + n, [&](unsigned int dof) {
          return data.hanging_vertices.count(dof) > 0;
        });
    for (unsigned int i = 0; i < data.dofs_per_cell; ++i) {
      const unsigned int dof = dofs[i];
      if (dof >= is_done.size() || is_done[dof])
        continue;
      is_done[dof] = true;
      const bool is_free = data.dof_kinds[dof] == DofKind::free;
      if (is_free && i >= n && !hangs) {
        interpolated.items.push_back(static_cast<unsigned short>(i));
        continue;
      }
      for (unsigned int v = 0; v < n && is_free; ++v)
        if (const double hat = hats.values[std::size_t{i} * n + v]; hat != 0)
          for (const Weighted &term : expansion[dofs[v]])
            listed_rows.add(term.index, hat * term.weight);
      listed_rows.close_row();
      listed_dofs.push_back(dof);
    }
    if (data.element.degree > 1)
      interpolated.close_list();
  }
}

template <int dim>
void VertexSpace<dim>::prolongate(DistributedVector &pressure,
                                  const DistributedVector &values) const {
  std::copy(values.begin(), values.end(), ghosted.begin());
  for (const unsigned int v : free_volumes)
    ghosted.local_element(v) = 0;
  ghosted.update_ghost_values();
  const double *source = ghosted.begin();
  double *target = pressure.begin();
  for (std::size_t row = 0; row < listed_dofs.size(); ++row) {
    double sum = 0;
    for (unsigned int k = listed_rows.starts[row]; k < listed_rows.starts[row + 1]; ++k)
      sum += listed_rows.values[k] * source[listed_rows.columns[k]];
    target[listed_dofs[row]] = sum;
  }
  with_corners(*vertices, [&](auto corners) {
    for (unsigned int c = 0; c < interpolated.size(); ++c) {
      for (int v = 0; v < corners.size(); ++v)
        corners[v] = source[vertices->volumes_of(c)[v]];
      const unsigned int *dofs = vertices->dofs_of(c);
      for (const std::size_t i : interpolated[c])
        target[dofs[i]] = corners.dot(corners.Map(&hats.values[i * corners.size()]));
    }
  });
}

template <int dim>
void VertexSpace<dim>::restrict(DistributedVector &values, const DistributedVector &load) const {
  double *target = (values = 0).begin();
  const double *source = load.begin();
  for (std::size_t row = 0; row < listed_dofs.size(); ++row)
    for (unsigned int k = listed_rows.starts[row]; k < listed_rows.starts[row + 1]; ++k)
      target[listed_rows.columns[k]] += listed_rows.values[k] * source[listed_dofs[row]];
  with_corners(*vertices, [&](auto corners) {
    for (unsigned int c = 0; c < interpolated.size(); ++c) {
      corners.setZero();
      const unsigned int *dofs = vertices->dofs_of(c);
      for (const std::size_t i : interpolated[c])
        corners += source[dofs[i]] * corners.Map(&hats.values[i * corners.size()]);
      for (int v = 0; v < corners.size(); ++v)
        target[vertices->volumes_of(c)[v]] += corners[v];
    }
  });
  values.compress(dealii::VectorOperation::add);
  for (const unsigned int v : free_volumes)
    target[v] = 0;
}

template <int dim>
void VertexSpace<dim>::solve(DistributedVector &values, const DistributedVector &load) const {
  multigrid->scaled_vmult(values, scale, load);
}

template class VertexSpace<2>;
template class VertexSpace<3>;

} // namespace dualflux::internal
