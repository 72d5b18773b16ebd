#include "assembly/overlap_terms.h"

#include "assembly/discretization.h"
#include "assembly/seam_weights.h"

namespace dualflux::internal {

template <int dim>
OverlapTerms<dim>::OverlapTerms(const DualData<dim> &data, const FlowModel<dim> &model,
                                TraceBounds<dim> &bounds, bool between_ghosts)
    : PairTerms<dim, Overlap>(data, data.torn->seams.overlaps, data.overlap_faces), model(model),
      face_dofs(dofs_on_faces(data.element, data.reference)), gap(2 * face_dofs[0].size()),
      shapes(data.element), jumps(gap + 1 + CellPair::max_portions),
      slopes(2 * data.dofs_per_cell + 2), rates(jumps.size()), forces(slopes.size()) {
  const std::size_t count = between_ghosts ? this->pairs.items.size() : this->pairs.n_with_halo;
  integrals.reserve(count);
  for (std::size_t index = 0; index < count; ++index)
    integrals.push_back(integrate(this->pairs.items[index], bounds));
}

template <int dim>
template <typename Visitor>
void OverlapTerms<dim>::for_each_face_dof(const Overlap &overlap, const Visitor &visit) const {
  for (unsigned int side = 0, position = 0; side < 2; ++side)
    for (const unsigned int i : face_dofs[overlap.faces[side].number])
      visit(position++, side * this->data.dofs_per_cell + i);
}

template <int dim>
auto OverlapTerms<dim>::integrate(const Overlap &overlap, TraceBounds<dim> &bounds) const
    -> Integrals {
  const DualData<dim> &data = this->data;
  const OverlapRule<dim> rule(overlap.faces, overlap.portions, data.reference, data.element.degree);
  const Eigen::Index n_points = rule.portions.size();
  const Eigen::Index n = data.dofs_per_cell;
  // One column for each point.
  Eigen::MatrixXd of_jumps = Eigen::MatrixXd::Zero(gap + 1 + overlap.portions.size(), n_points);
  Eigen::MatrixXd of_slopes(2 * n + 2, n_points);
  Eigen::VectorXd weights = Eigen::VectorXd::Zero(n_points);
  std::array<MappedPoints<dim>, 2> mapped = {data.mapped(rule.sides[0].points),
                                             data.mapped(rule.sides[1].points)};
  for (unsigned int side = 0; side < 2; ++side) {
    mapped[side].reinit(data.cells[overlap.cells[side]]);
    for (Eigen::Index q = 0; q < n_points; ++q)
      weights[q] += mapped[side].area(q, rule.sides[side].areas[q]).norm() / 2;
  }

  Integrals result;
  for (unsigned int side = 0; side < 2; ++side) {
    const CellIterator<dim> cell = data.cells[overlap.cells[side]];
    const CellAtSeam<dim> &known = bounds.of_cell(overlap.cells[side]);
    const std::vector<unsigned int> &on_face = face_dofs[overlap.faces[side].number];
    const double sign = side == 0 ? 1 : -1;
    double conductivity = 0;
    for (Eigen::Index q = 0; q < n_points; ++q) {
      const Tensor<1, dim> area = sign * mapped[side].area(q, rule.sides[side].areas[q]);
      const Tensor<1, dim> conormal =
          (known.mobility
               ? *known.mobility
               : model.mobility.value(cell, just_inside<dim>(cell, mapped[side].point(q)))) *
          area;
      conductivity += conormal * area / area.norm();
      const Tensor<1, dim> direction = mapped[side].inverse_jacobian(q) * conormal / weights[q];
      shapes.move_to(rule.sides[side].points[q]);
      for (Eigen::Index i = 0; i < n; ++i)
        of_slopes(side * n + i, q) = direction * shapes.gradients[i];
      of_slopes(2 * n + side, q) = -(conormal * model.gravity) / weights[q];
      for (std::size_t i = 0; i < on_face.size(); ++i)
        of_jumps(side * on_face.size() + i, q) = sign * shapes.values[on_face[i]];
    }
    result.resistivities[side] = n_points > 0 ? weights.sum() / conductivity : 1;
    result.stiffnesses[side] = known.stiffnesses[overlap.faces[side].number];
    of_slopes.middleRows(side * n, n) *= result.resistivities[side];
    of_slopes.row(2 * n + side) *= result.resistivities[side];
  }
  for (Eigen::Index q = 0; q < n_points; ++q) {
    of_jumps(gap, q) =
        overlap.period > 0 ? 0 : model.gravity * (mapped[1].point(q) - mapped[0].point(q));
    of_jumps(gap + 1 + rule.portions[q], q) = 1;
  }

  const Eigen::MatrixXd weighted = of_jumps * weights.asDiagonal();
  result.jumps_jumps = weighted * of_jumps.transpose();
  result.jumps_slopes = weighted * of_slopes.transpose();
  if (overlap.resistance > 0)
    result.slopes_slopes = of_slopes * weights.asDiagonal() * of_slopes.transpose();
  return result;
}

template <int dim>
NodePairs OverlapTerms<dim>::node_pairs(unsigned int index) const {
  std::vector<unsigned int> dofs;
  for_each_face_dof(this->pairs.items[index],
                    [&](unsigned int, unsigned int dof) { dofs.push_back(dof); });
  return pair_nodes(dofs, integrals[index].jumps_jumps);
}

template <int dim>
void OverlapTerms<dim>::multiply(unsigned int index, const CellScaling &scaling,
                                 const LocalProduct &product) const {
  const Overlap &overlap = this->pairs.items[index];
  const Integrals &of = integrals[index];
  const SeamWeights weights(of.resistivities, of.stiffnesses, overlap.resistance, overlap.cells,
                            scaling);
  const Eigen::Index n_links = overlap.portions.size();
  const Eigen::Index n_dofs = slopes.size() - 2;
  auto own_jumps = jumps.head(gap + 1 + n_links);
  auto own_rates = rates.head(own_jumps.size());
  own_jumps.setZero();
  slopes.setZero();
  if (product.pressure != nullptr) {
    for_each_face_dof(overlap, [&](unsigned int position, unsigned int dof) {
      jumps[position] = product.pressure[dof];
    });
    std::copy_n(product.pressure, n_dofs, slopes.data());
    for (unsigned int side = 0; side < 2 && product.with == Data::included; ++side) {
      slopes[n_dofs + side] = scaling.density(overlap.cells[side], model.density);
      jumps[gap] += slopes[n_dofs + side] / 2;
    }
  }
  own_rates.noalias() = of.jumps_jumps * own_jumps;
  own_rates *= weights.damping * weights.penalty;
  own_rates.noalias() -= weights.damping * weights.mean * (of.jumps_slopes * slopes);
  for (Eigen::Index l = 0; l < n_links && product.fluxes != nullptr; ++l)
    product.fluxes[l] += rates[gap + 1 + l];
  if (product.forces == nullptr)
    return;

  // The multiplier's drop enters Gᵀ as [p] enters A.
  if (product.drops != nullptr) {
    std::copy_n(product.drops, n_links, &jumps[gap + 1]);
    own_rates.noalias() += weights.damping * weights.penalty *
                           (of.jumps_jumps.rightCols(n_links) * own_jumps.tail(n_links));
  }
  forces.noalias() = weights.damping * (of.jumps_slopes.transpose() * own_jumps);
  if (overlap.resistance > 0)
    forces.noalias() += weights.damped_resistance * weights.mean * (of.slopes_slopes * slopes);
  Eigen::VectorXd::Map(product.forces, n_dofs) -= weights.mean * forces.head(n_dofs);
  for_each_face_dof(overlap, [&](unsigned int position, unsigned int dof) {
    product.forces[dof] += rates[position];
  });
}

template <int dim>
void OverlapTerms<dim>::apply(const CellScaling &scaling, const Sweep &sweep) const {
  sweep_terms(this->data, *this, scaling, sweep);
}

template class OverlapTerms<2>;
template class OverlapTerms<3>;

} // namespace dualflux::internal
