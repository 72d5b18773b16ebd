#include "solvers/block_preconditioner.h"

#include "solvers/gathered_solver.h"

#include <deal.II/lac/vector.h>

namespace dualflux::internal {

template <int dim>
BlockPreconditioner<dim>::BlockPreconditioner(const SystemOperator<dim> &system,
                                              bool with_multipliers,
                                              IterationSettings::Multigrid kind)
    : system(system), has_vertex_volumes(with_multipliers && !system.data.has_chosen_volumes),
      residual(system.data.dofs), dof_work(system.data.dofs), volume_work(system.data.volumes) {
  const bool is_high = system.data.element.degree > 1;
  if (is_high && PolynomialSmoother<dim>::suits(*system.discretization))
    polynomial.emplace(system, has_vertex_volumes);
  else if (is_high && suits_network(*system.discretization))
    network.emplace(system, kind);
  else if (is_high)
    smoother.emplace(system);
  if (has_vertex_volumes || !network) {
    vertex_space = std::make_unique<VertexSpace<dim>>(system, has_vertex_volumes, kind);
    vertex_load.reinit(vertex_space->layout());
    vertex_values.reinit(vertex_space->layout());
  }
  if (with_multipliers && !has_vertex_volumes)
    factorize_regions();
}

template <int dim>
void BlockPreconditioner<dim>::solve_stiffness(DistributedVector &pressure,
                                               const DistributedVector &load) const {
  if (network)
    return network->solve(pressure, load);
  if (polynomial) {
    residual.equ(-1., load);
    pressure = 0;

    polynomial->smooth(pressure, residual, true);
    vertex_space->restrict(vertex_load, residual);
    vertex_space->solve(vertex_values, vertex_load);
    vertex_values *= -1.;
    vertex_space->prolongate(dof_work, vertex_values);
    pressure += dof_work;
    system.add_forces(dof_work, residual);
    return polynomial->smooth(pressure, residual, false);
  }
  vertex_space->restrict(vertex_load, load);
  vertex_space->solve(vertex_values, vertex_load);
  vertex_space->prolongate(pressure, vertex_values);
  if (smoother) {
    system.apply(&pressure, nullptr, &residual, nullptr);
    residual.sadd(-1., 1., load);
    smoother->add_correction(pressure, residual);
  }
}

template <int dim>
void BlockPreconditioner<dim>::solve_multiplier(DistributedVector &multiplier,
                                                const DistributedVector &load) const {
  vertex_space->restrict(vertex_load, load);
  vertex_space->solve(multiplier, vertex_load);
}

template <int dim>
void BlockPreconditioner<dim>::solve_vertex_volumes(SystemVector &x,
                                                    const SystemVector &load) const {
  // p = P F⁻¹ s;  λ = F⁻ᵀ Pᵀ (r - A p);  p += A_WW⁻¹ (r - A p - Bᵀ λ) away from the vertices
  solve_balance(x.block(0), load.block(1));
  if (polynomial) {
    residual.equ(-1., load.block(0));
    system.add_forces(x.block(0), residual);
    solve_multiplier(x.block(1), residual);
    x.block(1) *= -1.;
    system.apply(nullptr, &x.block(1), &dof_work, nullptr);
    residual += dof_work;
    return polynomial->smooth(x.block(0), residual, false);
  }
  system.apply(&x.block(0), nullptr, &residual, nullptr);
  residual.sadd(-1., 1., load.block(0));
  vertex_space->restrict(vertex_load, residual);
  vertex_space->solve(x.block(1), vertex_load);
  if (smoother) {
    system.apply(nullptr, &x.block(1), &dof_work, nullptr);
    residual -= dof_work;
    smoother->add_correction(x.block(0), residual);
  }
}

/// Patankar's SIMPLE, in which A⁻¹Bᵀ is taken to be P:  p = A⁻¹ r;  λ = F⁻¹ (B p - s);  p -= P λ.
/// On flat cells it needs half the iterations of the order above.
template <int dim>
void BlockPreconditioner<dim>::solve_with_network(SystemVector &x, const SystemVector &load) const {
  solve_stiffness(x.block(0), load.block(0));
  system.apply(&x.block(0), nullptr, nullptr, &volume_work);
  volume_work -= load.block(1);
  vertex_space->solve(x.block(1), volume_work);
  vertex_space->prolongate(dof_work, x.block(1));
  x.block(0) -= dof_work;
}

template <int dim>
void BlockPreconditioner<dim>::vmult(SystemVector &x, const SystemVector &load) const {
  if (has_vertex_volumes)
    return network ? solve_with_network(x, load) : solve_vertex_volumes(x, load);
  solve_stiffness(x.block(0), load.block(0));
  x.block(1) = 0;
  if (regions.empty())
    return;
  system.apply(&x.block(0), nullptr, nullptr, &volume_work);
  volume_work -= load.block(1);
  solve_regions(x.block(1), volume_work);
  system.apply(nullptr, &x.block(1), &dof_work, nullptr);
  dof_work.sadd(-1., 1., load.block(0));
  solve_stiffness(x.block(0), dof_work);
}

template <int dim>
void BlockPreconditioner<dim>::solve_balance(DistributedVector &pressure,
                                             const DistributedVector &outflows) const {
  if (has_vertex_volumes) {
    vertex_space->solve(vertex_values, outflows);
    vertex_space->prolongate(pressure, vertex_values);
  } else {
    solve_regions(volume_work, outflows);
    system.apply(nullptr, &volume_work, &dof_work, nullptr);
    solve_stiffness(pressure, dof_work);
  }
}

template <int dim>
std::vector<double>
BlockPreconditioner<dim>::gather_regions(const DistributedVector &vector) const {
  std::vector<double> values(regions.size(), 0.);
  for (std::size_t i = 0; i < regions.size(); ++i)
    if (vector.in_local_range(regions[i]))
      values[i] = vector(regions[i]);
  system.data.communicator.reduce(values, MPI_SUM);
  return values;
}

template <int dim>
void BlockPreconditioner<dim>::factorize_regions() {
  const DualData<dim> &data = system.data;
  // One region of a fully constrained component follows from the others, and is left out.
  std::vector<std::array<GlobalIndex, 2>> candidates;
  for (unsigned int v = 0; v < data.n_owned_volumes(); ++v)
    if (data.volume_kinds[v] == VolumeKind::constrained)
      candidates.push_back(
          {data.volumes->local_to_global(v), system.discretization->components.of_volume[v]});
  std::vector<Component> components = system.discretization->components.parts;
  for (const auto &[volume, part] : data.communicator.all_gather(candidates))
    if (!std::exchange(components[part].is_fully_constrained, false))
      regions.push_back(volume);
  if (regions.empty())
    return;

  const unsigned int n = regions.size();
  schur_complement.reinit(n, n);
  DistributedVector pressure(data.dofs);
  for (unsigned int j = 0; j < n; ++j) {
    volume_work = 0;
    if (volume_work.in_local_range(regions[j]))
      volume_work(regions[j]) = 1;
    system.apply(nullptr, &volume_work, &dof_work, nullptr);
    solve_stiffness(pressure, dof_work);
    system.apply(&pressure, nullptr, nullptr, &volume_work);
    const std::vector<double> column = gather_regions(volume_work);
    for (unsigned int i = 0; i < n; ++i)
      schur_complement(i, j) = column[i];
    if (column[j] == 0)
      refuse_dependent_constraints();
    region_scales.push_back(1 / std::sqrt(std::abs(column[j])));
  }
  for (unsigned int i = 0; i < n; ++i)
    for (unsigned int j = 0; j < n; ++j)
      schur_complement(i, j) *= region_scales[i] * region_scales[j];
  dealii::LAPACKFullMatrix<double> copy(schur_complement);
  copy.compute_svd();
  if (copy.singular_value(n - 1) < 1e-12 * copy.singular_value(0))
    refuse_dependent_constraints();
  schur_complement.compute_lu_factorization();
}

template <int dim>
void BlockPreconditioner<dim>::solve_regions(DistributedVector &multiplier,
                                             const DistributedVector &load) const {
  const std::vector<double> gathered = gather_regions(load);
  multiplier = 0;
  if (regions.empty())
    return;
  dealii::Vector<double> values(regions.size());
  for (unsigned int i = 0; i < regions.size(); ++i)
    values[i] = region_scales[i] * gathered[i];
  schur_complement.solve(values);
  for (unsigned int i = 0; i < regions.size(); ++i)
    if (multiplier.in_local_range(regions[i]))
      multiplier(regions[i]) = region_scales[i] * values[i];
}

template class BlockPreconditioner<2>;
template class BlockPreconditioner<3>;

} // namespace dualflux::internal
