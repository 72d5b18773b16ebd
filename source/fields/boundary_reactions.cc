// Testing div u = q with the shape function φ of a fixed unknown, and integrating by parts, gives
//
//     ∫ u·n φ over the boundary  =  f - A p - Bᵀ λ  in its row.
//
// The error of that is a product of two errors in energy, so it has order 2r.

#include "fields/boundary_reactions.h"

#include "geometry/hanging_constraints.h"

namespace dualflux::internal {

namespace {

/// Subtracts A p + Bᵀ λ, of those terms that have a constrained unknown. The reaction of a leak is
/// the sum of its forces.
template <int dim>
void subtract_forces(const FlowState<dim> &state, DistributedVector &residual,
                     std::vector<double> &reactions) {
  const DualData<dim> &data = state.data;
  const auto is_constrained = [&](unsigned int dof) {
    return data.dof_kinds[dof] != DofKind::free;
  };
  const auto multiplier = [&](unsigned int v) {
    return v != no_index && data.volume_kinds[v] == VolumeKind::constrained
               ? state.multiplier.local_element(v)
               : 0.;
  };
  LocalTerm term;
  std::vector<double> differences(std::size_t{2} * data.dofs_per_cell);
  std::vector<double> forces;
  LinkValues drops = {};
  for (const TermList *terms : state.discretization.terms)
    for (unsigned int index = 0; index < terms->size(); ++index) {
      terms->describe(index, term);
      const bool is_leak = terms == state.discretization.leaks.get();
      if (!is_leak && std::none_of(term.dofs.begin(), term.dofs.end(), is_constrained))
        continue;
      for (unsigned int l = 0; l < term.n_links; ++l)
        drops[l] = multiplier(term.links[l].from) - multiplier(term.links[l].to);
      forces.assign(term.dofs.size(), 0.);
      double level = read_differences(state.pressure.begin(), term.dofs, differences.data());
      terms->multiply(
          index, state.scaling,
          {differences.data(), drops.data(), forces.data(), nullptr, Data::included, level});
      if (state.lost_digits) {
        level = read_differences(state.lost_digits->begin(), term.dofs, differences.data());
        terms->multiply(
            index, state.scaling,
            {differences.data(), nullptr, forces.data(), nullptr, Data::left_out, level});
      }
      for (unsigned int i = 0; i < forces.size(); ++i)
        residual.local_element(term.dofs[i]) -= forces[i];
      if (is_leak)
        reactions[state.discretization.boundary_number(
            data.faces[term.links[0].face].boundary_id)] +=
            std::accumulate(forces.begin(), forces.end(), 0.);
    }

  const auto &bores = state.discretization.bores;
  for (unsigned int k = 0; bores && k < bores->pieces->shapes.size(); ++k)
    for (unsigned int i = 0, piece = bores->pieces->first_owned + k; i < data.dofs_per_cell; ++i)
      residual.local_element(data.dofs_of(bores->pieces->all[piece].cell)[i]) -=
          state.withdrawals.bores.outflows[piece] * bores->pieces->shapes[k][i];
}

template <int dim>
void pass_hanging_rows_to_masters(const DualData<dim> &data, DistributedVector &residual) {
  const dealii::AffineConstraints<double> hanging = hanging_constraints(data);
  for (const unsigned int dof : data.constrained_dofs)
    if (const auto *masters = hanging.get_constraint_entries(data.dofs->local_to_global(dof))) {
      const double value = std::exchange(residual.local_element(dof), 0.);
      for (const auto &[master, weight] : *masters)
        residual(master) += weight * value;
    }
}

/// Calls `visit(boundary number, unknown, ∫ u·n φ, area)` for the unknowns of each piece of given
/// pressure.
template <int dim, typename Visitor>
void for_each_boundary_moment(const FlowState<dim> &state, const Visitor &visit) {
  const DualData<dim> &data = state.data;
  const Discretization<dim> &discretization = state.discretization;
  const SideTerms<dim> &sides = *discretization.pressure_sides;
  const auto face_dofs = dofs_on_faces(data.element, data.reference);
  std::vector<double> rates;
  for (unsigned int side = 0; side < dim * data.reference.n_vertices(); ++side) {
    const SubCell<dim> &sub_cell = data.reference.sub_cells[side / dim];
    const SurfaceRule<dim> rule = sub_cell.side_rule(side % dim, 0, data.element.degree + 1);
    const std::vector<unsigned int> &dofs = face_dofs[sub_cell.cell_face[side % dim]];
    std::vector<double> shapes;
    for (const unsigned int i : dofs)
      for (const Point<dim> &point : rule.points)
        shapes.push_back(data.element.shape_value(i, point));
    PressureEvaluator<dim> pressure(data, rule.points);
    PressureEvaluator<dim> lost(data, rule.points);

    for (unsigned int index = 0; index < sides.size(); ++index) {
      const SidePiece &piece = sides.piece(index);
      if (piece.vertex * dim + piece.axis != side)
        continue;
      pressure.reinit(piece.cell, state.pressure);
      if (state.lost_digits)
        lost.reinit(piece.cell, *state.lost_digits);
      rates.clear();
      for (unsigned int q = 0; q < rule.points.size(); ++q) {
        const Tensor<1, dim> gradient =
            pressure.gradient(q) + (state.lost_digits ? lost.gradient(q) : Tensor<1, dim>());
        rates.push_back(
            pressure.mapped.area(q, rule.areas[q]) *
            state.velocity(piece.cell,
                           just_inside<dim>(data.cells[piece.cell], pressure.mapped.point(q)),
                           gradient));
      }
      const unsigned int number =
          discretization.boundary_number(data.faces[piece.face].boundary_id);
      for (std::size_t k = 0; k < dofs.size(); ++k)
        visit(number, data.dofs_of(piece.cell)[dofs[k]],
              std::inner_product(rates.begin(), rates.end(), &shapes[k * rates.size()], 0.),
              sides.measure(index));
    }
  }
}

} // namespace

template <int dim>
std::vector<double> boundary_reactions(const FlowState<dim> &state) {
  const DualData<dim> &data = state.data;
  const Discretization<dim> &discretization = state.discretization;
  discretization.integrate_stiffness();
  DistributedVector residual(data.dofs);
  for (std::size_t i = 0; i < data.constrained_dofs.size(); ++i)
    residual.local_element(data.constrained_dofs[i]) = discretization.loads.on_constrained_dofs[i];

  // An unknown on two boundaries gives each its own integrated flux, and the rest by area.
  struct Share {
    unsigned int boundary, dof;
    double area;
  };
  std::vector<Share> shares;
  std::vector<double> reactions(discretization.boundary_ids.size(), 0.);
  DistributedVector areas(data.dofs);
  data.communicator.together([&] {
    subtract_forces(state, residual, reactions);
    for_each_boundary_moment(
        state, [&](unsigned int boundary, unsigned int dof, double moment, double area) {
          reactions[boundary] += moment;
          residual.local_element(dof) -= moment;
          areas.local_element(dof) += area;
          shares.push_back({boundary, dof, area});
        });
  });
  if (data.has_hanging_nodes)
    pass_hanging_rows_to_masters(data, residual);
  sum_and_share(residual);
  sum_and_share(areas);
  for (const Share &share : shares)
    reactions[share.boundary] +=
        residual.local_element(share.dof) * share.area / areas.local_element(share.dof);
  for (unsigned int f = 0; f < data.faces.size(); ++f)
    if (const auto &face = data.faces[f];
        discretization.loads.outflows[f] != 0 && face.inside < data.n_owned_volumes())
      reactions[discretization.boundary_number(face.boundary_id)] +=
          discretization.loads.outflows[f];
  data.communicator.reduce(reactions, MPI_SUM);
  return reactions;
}

template std::vector<double> boundary_reactions(const FlowState<2> &);
template std::vector<double> boundary_reactions(const FlowState<3> &);

} // namespace dualflux::internal
