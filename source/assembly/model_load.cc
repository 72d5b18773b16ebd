#include "assembly/model_load.h"

#include "assembly/source_rule.h"

namespace dualflux::internal {

namespace {

/// ∫ ρ Λ g·∇v by a rule with n points per direction.
template <int dim>
DistributedVector gravity_load_by(const Discretization<dim> &discretization, unsigned int n) {
  const DualData<dim> &data = discretization.data;
  const FlowModel<dim> &model = discretization.model;
  DistributedVector load(data.dofs);
  data.communicator.together([&] {
    CellIntegrator<dim> integrator(data, model,
                                   WeakForm<dim>::stiffness(data, data.reference.cell_rule(n)));
    std::vector<double> forces(data.dofs_per_cell);
    for (unsigned int c = 0; c < data.n_owned_cells; ++c) {
      integrator.reinit(c);
      integrator.add_gravity(forces.data());
      for (unsigned int i = 0; i < data.dofs_per_cell; ++i)
        load.local_element(data.dofs_of(c)[i]) -= model.density * std::exchange(forces[i], 0.);
    }
  });
  data.condense(load);
  return load;
}

/// From a rule that is one point short of what a deal.II tutorial takes, and from a finer one.
template <int dim>
double quadrature_allowance(const Discretization<dim> &discretization, bool has_gravity) {
  const DualData<dim> &data = discretization.data;
  const unsigned int degree = data.element.degree;
  const auto distance = [](DistributedVector a, const DistributedVector &b) {
    a -= b;
    return a.l1_norm();
  };
  double sum = 0;
  if (!discretization.model.source.is_zero() || !discretization.model.outflows.empty()) {
    const auto load_by = [&](unsigned int n_points) {
      return galerkin_load_by(data, discretization.components, discretization.model, n_points);
    };
    const DistributedVector ours = load_by(n_source_points(data));
    sum += distance(load_by(degree), ours) + distance(load_by(n_source_points(data) + 3), ours);
  }
  if (has_gravity) {
    const DistributedVector ours = gravity_load_by(discretization, degree + 1);
    sum += distance(gravity_load_by(discretization, degree), ours) +
           distance(gravity_load_by(discretization, degree + 3), ours);
  }
  return 5 * sum;
}

template <int dim>
DistributedVector dofs_near_wells(const Discretization<dim> &discretization) {
  constexpr unsigned int n_layers = 4;
  const DualData<dim> &data = discretization.data;
  DistributedVector volumes(data.volumes);
  DistributedVector dofs(data.dofs);
  for (const WellShare &share : discretization.loads.wells)
    volumes.local_element(share.volume) = 1;
  for (unsigned int layer = 0; layer < n_layers && !discretization.model.wells.empty(); ++layer) {
    volumes.update_ghost_values();
    DistributedVector reached(data.volumes);
    for (unsigned int c = 0; c < data.n_owned_cells; ++c) {
      const unsigned int *first = data.volumes_of(c);
      const unsigned int *last = first + data.reference.n_vertices();
      if (std::none_of(first, last, [&](unsigned int v) { return volumes.local_element(v) > 0; }))
        continue;
      std::for_each(first, last, [&](unsigned int v) { reached.local_element(v) = 1; });
      for (const unsigned int dof : data.dof_range(c))
        dofs.local_element(dof) = 1;
    }
    reached.compress(dealii::VectorOperation::add);
    // Seams part the volumes of neighbouring cells, but faces join them.
    for (unsigned int v = 0; v < data.n_owned_volumes(); ++v)
      for (const unsigned int f : data.volume_faces[v])
        if (const auto &face = data.faces[f]; face.outside != no_index)
          reached.local_element(v) +=
              volumes.local_element(face.inside == v ? face.outside : face.inside);
    volumes.swap(reached);
  }
  data.condense(dofs);
  return dofs;
}

} // namespace

template <int dim>
SystemVector rows_beside_fixed_dofs(const DualData<dim> &data) {
  SystemVector marks;
  reinit_system_vector(marks, data);
  // A hanging unknown has lost one if its weights no longer add up to 1.
  DistributedVector ones(data.dofs);
  ones = 1;
  data.distribute(ones, true);
  ones.update_ghost_values();
  DistributedVector offsets(data.dofs);
  data.distribute(offsets, false);
  offsets.update_ghost_values();
  const auto mark = [&](unsigned int cell, unsigned int source) {
    const auto dofs = data.dof_range(source);
    if (std::all_of(dofs.begin(), dofs.end(), [&](unsigned int i) {
          return std::abs(ones.local_element(i) - 1) < 1e-9 && offsets.local_element(i) == 0;
        }))
      return;
    for (const unsigned int dof : data.dof_range(cell))
      marks.block(0).local_element(dof) = 1;
    for (unsigned int v = 0; v < data.reference.n_vertices(); ++v)
      marks.block(1).local_element(data.volumes_of(cell)[v]) = 1;
  };
  for (unsigned int c = 0; c < data.n_owned_cells; ++c)
    mark(c, c);
  for (const SidePiece &piece : data.side_pieces)
    if (piece.neighbor_cell != no_index)
      mark(piece.neighbor_cell, piece.cell);
  const auto mark_both = [&](const auto &joints) {
    for (unsigned int i = 0; i < joints.n_with_halo; ++i)
      for (unsigned int side = 0; side < 2; ++side)
        mark(joints.items[i].cells[side], joints.items[i].cells[1 - side]);
  };
  if (data.torn) {
    mark_both(data.torn->seams.pieces);
    mark_both(data.torn->seams.contacts);
    mark_both(data.torn->seams.overlaps);
    mark_both(data.torn->seams.links);
  }
  for (unsigned int i = 0; i < data.masters.size(); ++i)
    for (const Weighted &master : data.masters[i])
      if (marks.block(0).local_element(data.constrained_dofs[i]) > 0)
        marks.block(0).local_element(master.index) = 1;
  marks.compress(dealii::VectorOperation::add);
  return marks;
}

template <int dim>
ModelLoad::ModelLoad(const SystemOperator<dim> &model, const DistributedVector &g)
    : is_near_well(dofs_near_wells(*model.discretization)) {
  const Discretization<dim> &discretization = *model.discretization;
  const bool has_gravity = discretization.model.density * discretization.model.gravity.norm() != 0;
  reinit_system_vector(load, model.data);
  // Away from given pressures, only gravity needs the stiffness.
  if (has_gravity)
    model.residual(load, SystemVector(load));
  else
    load.block(0) = discretization.loads.galerkin;
  load.block(1) = g;
  for (const WellShare &share : discretization.loads.wells)
    well_rates += std::abs(share.rate);
  well_rates = model.data.communicator.sum(well_rates);
  allowance = 1e-10 * load.l1_norm() + quadrature_allowance(discretization, has_gravity);
}

template ModelLoad::ModelLoad(const SystemOperator<2> &, const DistributedVector &);
template ModelLoad::ModelLoad(const SystemOperator<3> &, const DistributedVector &);
template SystemVector rows_beside_fixed_dofs(const DualData<2> &);
template SystemVector rows_beside_fixed_dofs(const DualData<3> &);

} // namespace dualflux::internal
